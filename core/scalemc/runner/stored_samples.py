"""A result from samples that were computed elsewhere."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scalemc._support.keywords import check_keywords
from scalemc.errors import InputError, positive
from scalemc.estimation.estimators.reduction import OutputSamples, RawSamples
from scalemc.estimation.outputs import UNNAMED
from scalemc.estimation.planning.validation import check_output_names
from scalemc.estimation.state import RunState
from scalemc.estimation.stored import with_samples
from scalemc.estimation.stream import Stream
from scalemc.results.exports import check_destination
from scalemc.results.questions import Questions
from scalemc.results.result import Result
from scalemc.results.subject import Subject
from scalemc.runner.call import CALL_OPTIONS
from scalemc.study.sections.options import RUN_OPTIONS, Options
from scalemc.study.study import STUDY_OPTIONS

if TYPE_CHECKING:
    import pandas as pd

    from scalemc.files.samples import StoredLevel

Cost = Callable[[int], float] | Sequence[float] | None

_OPTIONS = ("nmse", "statistic", "targets", "distribution", "peak", "thresholds", "quantiles")
_KEYWORDS = (*_OPTIONS, "skip_failures", "out", "cost")
_REASONS = {
    ("levels", "samples"): "the rows of the table set the levels and their counts",
    ("method", "control"): "they are always added up as a multilevel sum, with no control variate",
    ("points", "seed"): "they are drawn already, and are taken to be independent and random",
    ("resume",): "more samples are added as rows of the table, which is then read again",
    ("unit",): "their unit is a label in the headings, as in 'fine (mm)', and is not converted",
    ("quantity",): "the columns of the table are the outputs",
}


def from_samples(
    source: "str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any]",
    cost: Cost = None,
    *,
    nmse: float = RUN_OPTIONS["nmse"].default,
    skip_failures: bool = False,
    out: str | Path | None = None,
    **options: Any,
) -> Result:
    """Make a multilevel Monte Carlo estimate from samples that were computed elsewhere.

    The result also says how many more samples each level needs to meet a target.

    Parameters
    ----------
    source : str, Path, DataFrame or dict
        A CSV, text or .xlsx file, a data frame, or a dict of columns, with one sample in each row.
        Its columns are `level`, `fine`, `coarse` and optionally `seconds`. `coarse` is the output
        of the level below for the same random input, and is empty on level 0. Pairs of columns such
        as `stress_fine` and `stress_coarse` are named outputs.
    cost : callable or list of float, optional
        The cost of one coupled sample in any unit, as a function of the table's level or with one
        number for each level. By default it is the mean of the column `cost` or `seconds`. Without
        any of these, γ and all times are unknown, and the plan assumes a cost of 4^level.
    nmse : float
        The target that `further_samples` are planned for. It changes no estimate.
    skip_failures : bool
        Whether to leave out the rows with a value that is missing or not finite. That biases the
        result.
    out : str or Path, optional
        A file for the result: .nc, or .csv for the estimates alone.
    **options
        `statistic`, `targets`, `distribution`, `peak`, `thresholds` and `quantiles`, as for
        `estimate`.

    Returns
    -------
    Result
        The estimates of every output, with their errors, rates and bias. Its `further_samples` are
        those that each level still needs for the target.

    Raises
    ------
    InputError
        If a coarse value is missing, the levels have a gap, or a cell is not a number. The message
        names the row.

    Examples
    --------
    >>> table = {
    ...     "level": [0, 0, 0, 0, 1, 1, 1, 1],
    ...     "fine": [1.0, 2.0, 3.0, 6.0, 1.7, 2.2, 4.6, 5.5],
    ...     "coarse": [None, None, None, None, 1.1, 1.8, 4.1, 5.0],
    ... }
    >>> result = scalemc.from_samples(table, cost=[1, 3], nmse=0.01, statistic="mean")
    >>> print(f"{result.mean:.2f}", result.samples, result.further_samples)
    3.50 [4, 4] [111, 2]
    """
    from scalemc.files.samples import by_level, read_table  # Most programs never need the reader.

    refuse_other_options(options)
    # Python's values are not converted as typed text is. Making the goal checks them as they are.
    given = {name: value for name, value in options.items() if value is not None}
    goal = Options.model_construct(nmse=nmse, **given).goal()
    asked = {name: given[name] for name in ("quantiles", "thresholds") if name in given}
    subject = Subject(questions=Questions.of(Options.parse(asked, "")))
    if out is not None:
        _check_out(out, source, subject)

    levels, units, notes = by_level(read_table(source), skip_failures)
    check_output_names("targets", dict(goal.targets), list(units))
    counts = [len(next(iter(level.outputs.values()))[0]) for level in levels]
    goal = Options.model_construct(nmse=nmse, samples=tuple(counts), **given).goal()
    samples = [_raw(level, count) for level, count in zip(levels, counts, strict=True)]
    start = replace(
        RunState.starting(goal).revised(costs=_costs(cost, levels)),
        failed={Stream(index): own.failed for index, own in enumerate(levels) if own.failed},
        seconds=sum(own.seconds for own in samples),
        notes=tuple(notes),
        table_levels=tuple(level.number for level in levels),
    )
    result = Result(with_samples(start, samples), replace(subject, units=units.get(UNNAMED, units)))
    if out is not None:
        result.save(out)
    return result


def refuse_other_options(names: Collection[str], spelled: Callable[[str], str] = str) -> None:
    """Refuse the options of a run that mean nothing for stored samples, and say why."""
    for name in names:
        if name not in _KEYWORDS and (name in STUDY_OPTIONS or name in CALL_OPTIONS):
            reasons = (reason for group, reason in _REASONS.items() if name in group)
            reason = next(reasons, "no model is run")
            raise InputError(f"{spelled(name)} does not apply to stored samples: {reason}.")
    check_keywords(names, _KEYWORDS)


def _check_out(out: str | Path, source: object, subject: Subject) -> None:
    is_file = isinstance(source, str | os.PathLike) and Path(source).exists()
    if is_file and Path(out).exists() and Path(out).samefile(str(source)):
        raise InputError(f"The result would replace the samples in {out}. Give it another name.")
    check_destination(out, subject)


def _raw(level: "StoredLevel", count: int) -> RawSamples:
    outputs = {name: OutputSamples(values) for name, values in level.outputs.items()}
    return RawSamples(outputs, 0, count * (level.seconds or 0.0))


def _costs(cost: Cost, levels: Sequence["StoredLevel"]) -> dict[Stream, float]:
    """Return the declared costs, or else those of the table. It is empty if they are unknown."""
    if cost is None:
        known = [level.cost or level.seconds for level in levels]
        return {Stream(index): own for index, own in enumerate(known) if own}
    if callable(cost):
        declared = [cost(level.number) for level in levels]
    else:
        is_list = isinstance(cost, Iterable) and not isinstance(cost, str | Mapping)
        declared = list(cost) if is_list else []
    if len(declared) != len(levels):
        raise InputError(
            "cost must be a function of the level, such as lambda level: 2**level, or a list with "
            f"one number for each of the table's {len(levels)} levels."
        )
    return {
        Stream(index): positive(f"The cost of level {level.number}", own)
        for index, (level, own) in enumerate(zip(levels, declared, strict=True))
    }
