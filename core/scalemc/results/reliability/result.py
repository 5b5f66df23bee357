"""The result of a run for a small chance."""

from pathlib import Path
from typing import Any

from scalemc.results.reliability import file as stored
from scalemc.results.reliability.assessment import USUAL_TARGET, Assessment, Verdict, index_of
from scalemc.results.reliability.plain_data import as_dict
from scalemc.results.reliability.summary import TailSummary

__all__ = ["USUAL_TARGET", "Reliability", "Verdict", "index_of"]


class Reliability(Assessment):
    """A small probability of failure with its threshold, as `scalemc.reliability` returns it.

    Printing it gives a summary. The main answers are `Reliability.probability`, `Reliability.index`
    and `Reliability.threshold`. Each is a `Band`, with `value`, `lower` and `upper` at a confidence
    of 95%. If the samples do not resolve a probability, its `lower` is 0 and the warnings say why.
    The "peak" of a sample is its output's extreme value over all points.

    Examples
    --------
    >>> from scipy import stats
    >>> inputs = {"strength": stats.norm(10, 1), "load": stats.norm(5, 0.75)}
    >>> margin = scalemc.Simulator(lambda level, strength, load: strength - load, inputs, levels=0)
    >>> risk = scalemc.reliability(margin, below=0)
    >>> print(f"{risk.index.value:.1f}, {risk.importance['strength']:.2f}")
    4.0, 0.64
    >>> risk.verdict(target=1e-4).outcome
    'met'
    """

    def save(self, path: str | Path) -> None:
        """Write the result to a NetCDF file, which `load` reads and a run can resume.

        Parameters
        ----------
        path : str or Path
            The file to write. A suffix that names another format, such as .pdf, is refused.
        """
        stored.save(self, path)

    @classmethod
    def load(cls, path: str | Path) -> "Reliability":
        """Read a result file that `scalemc.reliability` or `Reliability.save` has written.

        Parameters
        ----------
        path : str or Path
            The NetCDF file.

        Returns
        -------
        Reliability
            The whole result, with its samples, and with its study if it has one.
        """
        return cls(*stored.load(path))

    def to_dict(self, target: float = USUAL_TARGET) -> dict[str, Any]:
        """Return the result as plain lists and numbers, as `--json` prints it.

        Parameters
        ----------
        target : float
            The largest probability of failure that the verdict allows.

        Returns
        -------
        dict
            The attributes by their names. What is unknown or not finite is None.
        """
        return as_dict(self, target)

    def __str__(self) -> str:
        return TailSummary(self).as_text()

    def __repr__(self) -> str:
        return f"<Reliability: {TailSummary(self).in_brief()}>"

    def _repr_html_(self) -> str:
        return TailSummary(self).as_html()
