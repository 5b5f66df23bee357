"""The public function of the short report."""

from importlib.metadata import version
from pathlib import Path

from scalemc._support.keywords import spell_checked
from scalemc.errors import InputError
from scalemc.files.atomic import check_writable, replacing
from scalemc.plots.content.far_tail import as_reliability
from scalemc.plots.short_report import findings, grounds
from scalemc.plots.short_report.layout import document
from scalemc.results.reliability.assessment import checked_target
from scalemc.results.reliability.result import USUAL_TARGET, Reliability

__all__ = ["report"]


@spell_checked
def report(risk: Reliability, path: str | Path | None = None, target: float = USUAL_TARGET) -> str:
    """Make the report of a reliability run, as HTML that prints on two pages.

    The first page has the verdict, the probability, the allowable load and the most likely failure.
    The second has the inputs, the balance of forces, a check of the mesh, the warnings and what the
    model leaves out. The file has no scripts and needs no network.

    Parameters
    ----------
    risk : Reliability
        The result of `scalemc.reliability`.
    path : str or Path, optional
        A file to write, whose name ends in .html.
    target : float
        The largest chance of failure that is allowed. The default is that of EN 1990 for 50 years.

    Returns
    -------
    str
        The HTML text, which is also written to `path` if that is given.

    Examples
    --------
    >>> risk = scalemc.reliability(scalemc.Study.femur(), probability=7e-5, levels=1)
    >>> "The target of 7.0e-5 is met" in scalemc.plots.report(risk, "femur.html")
    True
    """
    risk, target = as_reliability(risk), checked_target(target)
    if path is not None:
        if Path(path).suffix.lower() not in (".html", ".htm"):
            raise InputError(
                f"Cannot write {path}: the report is saved as .html. For a PDF, print that file "
                "from a browser."
            )
        check_writable(path)
    pages = findings.sections(risk, target), grounds.sections(risk)
    page = document(findings.banner(risk, target), pages, f"scalemc {version('scalemc')}")
    if path is not None:
        with replacing(path) as temporary:
            temporary.write_text(page, encoding="utf-8")
    return page
