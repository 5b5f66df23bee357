"""Samples, time and achieved error against the NMSE target."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scalemc import paper
from scalemc._support.arrays import Floats
from scalemc._support.words import number, raised, short
from scalemc.estimation.estimators.methods import AUTOMATIC, CONTROLLED, MULTILEVEL, PLAIN, Method
from scalemc.estimation.forecast import predict
from scalemc.estimation.goal import Goal
from scalemc.estimation.sampling import SOBOL
from scalemc.estimation.statistics import BOTH, VARIANCE
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.plots.content.colours import BLUE, GREEN, GREY, PURPLE, RED, SKY, colour_of
from scalemc.plots.content.decay import normaliser_in_unit
from scalemc.plots.content.lines import LineFigure, Series, axis_label, line_figure
from scalemc.results.costs import (
    compare_with_plain,
    has_times,
    met_a_target,
    sampling_seconds,
    with_costs_as_times,
)
from scalemc.results.result import Result

_TARGET = "NMSE target"
_CONTROLLED = "MLMC-CV, both"
_AUTOMATIC = "Auto, both"
_PLAIN = "MC, either"
_DISTRIBUTION = "with distribution"
_DASHES = {_PLAIN: "solid", _DISTRIBUTION: "dotdash", _CONTROLLED: "dotted", _AUTOMATIC: "dashdot"}
"""The patterns that tell predicted curves apart without colour. The others are dashed."""
_TARGET_LOOKS = [
    (SKY, "triangle"),
    (GREEN, "square"),
    (RED, "inverted_triangle"),
    (GREY, "diamond"),
]


def has_every_level(result: Result) -> bool:
    """Whether every level has the samples that a forecast needs."""
    return result.ready and len(result.state.coupled_streams) > result.finest_level


def panels(
    result: Result, sweep: Sequence[Result], with_paper: bool, pilot: Result | None = None
) -> dict[str, LineFigure]:
    """The figures of cost and error by name. The runs to other targets in `sweep` become dots.

    `pilot` is a short run of Auto. It predicts the curves for the control variate and Sobol
    points if `result` uses neither.
    """
    runs = measured_runs(result, sweep)
    return {
        "time": cost(result, runs, with_paper, pilot),
        "speed_up": speed_up(result, with_paper, pilot),
        "achieved": achieved(result, runs, with_paper),
        **{f"{s.name}_mse": absolute(result, runs, s) for s in result.estimate.statistics},
    }


def measured_runs(result: Result, sweep: Sequence[Result] = ()) -> list[Result]:
    return [*sweep, result] if met_a_target(result) else list(sweep)


def root_error(result: Result, statistic: Statistic, nmse: Any) -> Any:
    """The root mean squared error that an NMSE stands for, in the statistic's unit."""
    return np.sqrt(np.multiply(nmse, normaliser_in_unit(result, statistic)))


def _targets(result: Result) -> Floats:
    return result.state.goal.nmse * np.geomspace(30, 0.1, 8)


def _seconds(
    result: Result, targets: Floats, method: Method, statistics: Sequence[Statistic] = BOTH
) -> Floats:
    """The time that each of `targets` is predicted to take."""
    forecasts = [predict(result.state, t, method, statistics, method.chooses) for t in targets]
    return np.array([forecast.seconds for forecast in forecasts])


def _quicker_curves(result: Result, pilot: Result | None) -> list[tuple[str, str, Floats]]:
    """The label, colour and predicted times of MLMC-CV and of Auto, if either run can give them."""
    targets, runs, curves = _targets(result), [result, *filter(None, [pilot])], []
    if controlled := [run for run in runs if any(map(run.state.is_controlled, run.state.streams))]:
        curves.append((_CONTROLLED, GREEN, _seconds(controlled[0], targets, CONTROLLED)))
    if automatic := [run for run in runs if run.state.goal.method.chooses]:
        best = next((run for run in automatic if run.points == SOBOL), automatic[0])
        curves.append((_AUTOMATIC, RED, _seconds(best, targets, AUTOMATIC)))
    return curves


def _from_paper(label: str, values: Floats, colour: str) -> Series:
    look: dict[str, Any] = {"hollow": True, "size": 10, "legend": "the paper"}
    return Series(f"the paper, {label}", paper.TARGETS, values, colour, None, "diamond", **look)


def _predicted(label: str, targets: Floats, values: Floats, colour: str) -> Series:
    return Series(label, targets, values, colour, _DASHES.get(label, "dashed"), None)


def samples(
    result: Result,
    with_paper: bool = False,
    targets: Sequence[float] | None = None,
    error_of: Statistic | None = None,
    statistic: Statistic | None = None,
) -> LineFigure:
    """The run's samples, and those predicted for `targets`: by default, three about its own.

    With `error_of`, a target is named by the error that it allows that statistic, in its unit.
    With `statistic`, that alone has to meet the targets, in place of all that the run's had to.
    """
    levels, goal = range(result.finest_level + 1), result.state.goal
    method = goal.method if goal.method.is_multilevel else MULTILEVEL
    targeted, series = goal.targeted if statistic is None else [statistic], []
    colours = {}
    for index, nmse in enumerate(targets or [factor * goal.nmse for factor in (10, 1, 0.1)]):
        counts = predict(
            result.state, nmse, method, targeted, keeps_distribution=not statistic
        ).samples
        label = _target_name(result, nmse, error_of)
        label = label if method == goal.method else f"MLMC, {label}"
        colour, marker = _TARGET_LOOKS[index % len(_TARGET_LOOKS)]
        colours[nmse] = colour
        series.append(Series(label, levels, counts, colour, "dashed", marker, hollow=True, size=7))
    series.append(Series("this run", levels, result.samples, BLUE, None, size=10))
    if with_paper and (theirs := paper.SAMPLES.get(targeted[-1].name)):
        by_target = dict(zip(paper.TARGETS, theirs, strict=True))
        shared = {nmse: colour for nmse, colour in colours.items() if nmse in by_target}
        for nmse, colour in (shared if targets and shared else {paper.TARGETS[-1]: PURPLE}).items():
            look = colour, "dotted", "diamond", True, 11
            series.append(Series("the paper", range(4), by_target[nmse], *look))
    caption = "Most samples are cheap. The lines are predicted, each for its target."
    return line_figure(
        "Samples per level", caption, series, "level", "samples", x_ticks=range(max(len(levels), 4))
    )


def _target_name(result: Result, nmse: float, error_of: Statistic | None) -> str:
    if error_of is None:
        return f"NMSE {short(nmse).replace('.0e', 'e')}"
    error = number(root_error(result, error_of, nmse), 2)
    return f"ε = {error} {raised(result.unit, error_of.unit_power)}".strip()


def cost(
    result: Result,
    runs: Sequence[Result],
    with_paper: bool = False,
    pilot: Result | None = None,
    error_of: Statistic | None = None,
) -> LineFigure:
    """Time against the target or, with `error_of`, against that statistic's error in its unit."""
    unit = "cost" if result.state.plan.costs else "assumed cost"
    y_label, result = "core time (s)" if has_times(result) else unit, with_costs_as_times(result)
    targets = _targets(result)
    curves = [
        (f"MLMC {s.name}", colour_of(s), _seconds(result, targets, MULTILEVEL, [s])) for s in BOTH
    ]
    curves += _quicker_curves(result, pilot)
    if (goal := result.state.goal).distribution and not result.state.is_plain:
        forecasts = [
            predict(result.state, t, goal.method, goal.targeted, keeps_distribution=True)
            for t in targets
        ]
        curves.append((_DISTRIBUTION, PURPLE, np.array([own.seconds for own in forecasts])))
    curves.append((_PLAIN, GREY, _seconds(result, targets, PLAIN)))
    series = [_predicted(label, targets, seconds, colour) for label, colour, seconds in curves]
    measured: dict[tuple[str, str], list[Result]] = {}
    for run in runs:
        measured.setdefault(_label_and_colour(run.state.goal), []).append(run)
    for (label, colour), group in measured.items():
        spent = [sampling_seconds(run) for run in group]
        reached = [run.state.goal.nmse for run in group]
        series.append(Series(label, reached, spent, colour, None, legend="measured"))
    if with_paper:
        for s in BOTH:
            series.append(_from_paper(s.name, 3600 * np.array(paper.HOURS[s.name]), colour_of(s)))
        series.append(_from_paper("MC", 3600 * np.array(paper.HOURS["mc"]), GREY))
    caption = "Lines are predicted and dots are measured; lower is cheaper."
    label = _TARGET
    if error_of:
        series = [replace(line, x=root_error(result, error_of, line.x)) for line in series]
        label = axis_label(f"error ε of the {error_of.name}", result.unit, error_of.unit_power)
    return line_figure("Cost against accuracy", caption, series, label, y_label, log_x=True)


def _label_and_colour(goal: Goal) -> tuple[str, str]:
    """The label and colour of the curve that a measured run with this goal belongs to."""
    if goal.distribution and goal.method.is_multilevel:
        return _DISTRIBUTION, PURPLE
    if goal.method.chooses:
        return _AUTOMATIC, RED
    if goal.points == SOBOL:
        return f"{goal.method.label}, Sobol", SKY
    if not goal.method.is_multilevel:
        return ("MC with a control", PURPLE) if goal.needs_control else (_PLAIN, GREY)
    if goal.needs_control:
        return _CONTROLLED, GREEN
    return f"MLMC {goal.targeted[-1].name}", colour_of(goal.targeted[-1])


def speed_up(result: Result, with_paper: bool, pilot: Result | None = None) -> LineFigure:
    result = with_costs_as_times(result)
    targets, series = _targets(result), []
    plain = _seconds(result, targets, PLAIN)
    for statistic in BOTH:
        name, colour = statistic.name, colour_of(statistic)
        gains = plain / _seconds(result, targets, MULTILEVEL, [statistic])
        series.append(_predicted(f"MLMC {name}", targets, gains, colour))
        if with_paper:
            series.append(
                _from_paper(name, np.divide(paper.HOURS["mc"], paper.HOURS[name]), colour)
            )
    for label, colour, seconds in _quicker_curves(result, pilot):
        series.append(_predicted(label, targets, plain / seconds, colour))
    if own := compare_with_plain(result):
        series.append(Series("this run", [own.nmse], [own.speed_up], SKY, None, "star", size=14))
    caption = "Plain MC's time over each method's; below 1, plain MC is the quicker."
    return line_figure(
        "Speed-up over plain MC",
        caption,
        series,
        _TARGET,
        "times faster",
        log_x=True,
    )


def _meeting(runs: Sequence[Result], statistic: Statistic) -> list[Result]:
    """The runs in which `statistic` had to meet the target."""
    return [run for run in runs if statistic in run.state.goal.targeted]


def achieved(result: Result, runs: Sequence[Result], with_paper: bool) -> LineFigure:
    ends = _targets(result)[[0, -1]]
    series = [Series("on target", ends, ends, GREY, "dashed", None)]
    for s, marker in zip(BOTH, ("circle", "square"), strict=True):
        group = _meeting(runs, s)
        x, y = [run.state.goal.nmse for run in group], [run.nmse[s.name] for run in group]
        series.append(Series(s.name, x, y, colour_of(s), None, marker, hollow=s == VARIANCE))
    if with_paper:
        theirs = list(paper.ACHIEVED_NMSE.values())
        series.append(
            Series("the paper", [paper.TARGETS[-1]] * 2, theirs, PURPLE, None, "diamond", True, 14)
        )
    caption = "A run has met its target if its marker lies on or below the line."
    return line_figure(
        "Achieved against target", caption, series, _TARGET, "achieved NMSE", log_x=True
    )


def absolute(result: Result, runs: Sequence[Result], statistic: Statistic) -> LineFigure:
    name, power = statistic.name, 2 * statistic.unit_power
    scale = result.estimate.scale**power
    ends, group = _targets(result)[[0, -1]], _meeting(runs, statistic)
    errors = [run.nmse[name] * run.normalisers[name] * scale for run in group]
    series = [
        Series("target × λ", ends, ends * result.normalisers[name] * scale, GREY, "dashed", None),
        Series(
            "measured",
            [run.state.goal.nmse for run in group],
            errors,
            colour_of(statistic),
            None,
        ),
    ]
    return line_figure(
        f"Absolute error of the {name}",
        "The same errors before normalising: unlike the NMSE, these move with the unit.",
        series,
        _TARGET,
        axis_label("MSE", result.unit, power),
        log_x=True,
    )
