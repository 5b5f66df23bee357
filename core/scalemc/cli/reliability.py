"""The command for a small chance, and its report."""

from pathlib import Path
from typing import Any

import scalemc
from scalemc import plots
from scalemc._support.warning import warn
from scalemc.cli.console import print_json, progress_bar
from scalemc.cli.flags import NO_RELIABILITY_FLAGS, ReliabilityFlags, Switch
from scalemc.cli.opening import open_model, open_study
from scalemc.cli.running import printing
from scalemc.errors import InputError, RunError
from scalemc.estimation.reliability.question import USUAL_ERROR
from scalemc.files.atomic import check_writable
from scalemc.files.suffixes import check_suffix
from scalemc.results.exports import NETCDF
from scalemc.results.reliability.assessment import USUAL_TARGET, checked_target
from scalemc.results.reliability.result import Reliability
from scalemc.results.reliability.summary import TailSummary
from scalemc.runner.checkpoints import kept_elsewhere

_REPORTS = (".html", ".htm")


def reliability(
    study: Path | None = None,
    /,
    *,
    above: float | None = None,
    below: float | None = None,
    probability: float | None = None,
    relative_error: float = USUAL_ERROR,
    output: str | None = None,
    target: float | None = None,
    model: str | None = None,
    out: Path | None = None,
    flags: ReliabilityFlags = NO_RELIABILITY_FLAGS,
    json: Switch = False,
) -> None:
    """Estimate a small chance of failure, or the threshold that has such a chance.

    With no threshold and no probability, the study's strengths say what failure is.

    Parameters
    ----------
    study
        A study file, a result file for the study in it, or an example. The default is femur.
    above
        Give the chance that the output is above this anywhere, in the results' unit.
    below
        Give the chance that the output is below this anywhere.
    probability
        Give the threshold that is passed with this chance, and the allowable load.
    relative_error
        The target for the standard error of the chance, divided by the chance.
    output
        The name of the output, if it is not the first or the utilisation.
    target
        The largest chance that the verdict allows. Default: 7e-5.
    model
        Your own model in place of a study, as module:name or file.py:name.
    out
        A file for the result: .nc, which is saved as the run goes, or .html for a short report.
    json
        Print one JSON object in place of the text.
    """
    aim = target_of(target)
    report = out if out and is_report(out) else None
    given: dict[str, Any] = flags.for_model() if model else flags.given()
    if report and given.get("resume"):
        raise InputError(
            f"Cannot resume from {report}: a report holds no samples. Use --out RESULT.nc, and "
            "make the report with scalemc export."
        )
    with progress_bar() as progress:
        risk = scalemc.reliability(
            open_model(model, study) if model else open_study(study),
            above=above,
            below=below,
            probability=probability,
            relative_error=relative_error,
            output=output,
            out=None if report else out,
            progress=progress,
            **given,
        )
    try:
        with printing(risk):
            print_risk(risk, target, json)
    finally:  # The report is wanted even if the reader of the summary has left.
        if report:
            _report_or_keep(risk, report, aim)


def target_of(target: float | None) -> float:
    return USUAL_TARGET if target is None else checked_target(target, "--target")


def print_risk(risk: Reliability, target: float | None, json: bool) -> None:
    aim = target_of(target)
    if target is not None and risk.limit is None:
        warn("--target has no effect, because a verdict needs a strength or a threshold.")
    if json:
        print_json(risk.to_dict(aim))
    else:
        print(TailSummary(risk, aim).as_text())


def is_report(out: Path) -> bool:
    """Refuse a file that a small chance cannot be written to, and say whether it is a report."""
    advice = "Use .nc for the whole result of a small chance, or .html for its report."
    check_suffix(out, (*NETCDF, *_REPORTS), advice)
    check_writable(out)
    return out.suffix.lower() in _REPORTS


def _report_or_keep(risk: Reliability, path: Path, target: float) -> None:
    try:
        plots.report(risk, path, target)
    except Exception as error:  # No fault in the report may cost the result itself.
        kept = kept_elsewhere(risk, path.with_suffix(".nc"))
        raise RunError(f"The report was not written. {error} {kept}") from error
