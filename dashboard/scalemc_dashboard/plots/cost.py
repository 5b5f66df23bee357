"""Samples, cost and achieved error against the target."""

from collections.abc import Sequence

import numpy as np

from scalemc import Result, paper
from scalemc.estimation import forecast
from scalemc.estimation.sums import STATISTICS, Statistic
from scalemc_dashboard.markup import short
from scalemc_dashboard.plots.chart import (
    BLUE,
    GREEN,
    GREY,
    PURPLE,
    SKY,
    STATISTIC_COLOURS,
    Chart,
    Series,
    line_chart,
)

_TARGET = "NMSE target"
_CONTROLLED = "MLMC-CV, both"


def charts(
    result: Result, sweep: Sequence[Result], with_paper: bool, controlled: Result | None = None
) -> list[Chart]:
    """`controlled` is a run with the control variate, from which its curve is predicted."""
    runs = [*sweep, result] if result.status == "done" and not result.settings.samples else sweep
    return [
        samples(result, with_paper),
        cost(result, runs, with_paper, controlled),
        speed_up(result, with_paper, controlled),
        achieved(result, runs, with_paper),
        *(absolute(result, runs, statistic) for statistic in STATISTICS),
    ]


def _targets(result: Result) -> np.ndarray:
    return result.settings.nmse * np.geomspace(30, 0.1, 8)


def samples(result: Result, with_paper: bool) -> Chart:
    levels, wanted = range(result.finest_level + 1), result.settings
    series = []
    for factor, colour in ((10, SKY), (1, BLUE), (0.1, GREEN)):
        counts = forecast.multilevel(
            result, factor * wanted.nmse, wanted.statistics, wanted.method == "mlmc-cv"
        ).samples
        series.append(
            Series(f"for {short(factor * wanted.nmse, 1)}", levels, counts, colour, "dashed", None)
        )
    series.append(Series("this run", levels, result.samples, BLUE, None, size=10))
    if with_paper:
        counts = list(paper.SAMPLES[wanted.statistics[-1]][-1])
        series.append(
            Series("the paper, 2e-4", range(4), counts, PURPLE, "dotted", "diamond", True, 11)
        )
    caption = "Dashed lines are the predicted counts for each target: most samples are cheap ones."
    return line_chart(
        "Samples per level", caption, series, "level", "samples", x_ticks=range(max(len(levels), 4))
    )


def cost(
    result: Result, runs: Sequence[Result], with_paper: bool, controlled: Result | None = None
) -> Chart:
    targets = _targets(result)
    curves = [
        (f"MLMC {s}", STATISTIC_COLOURS[s], [forecast.multilevel(result, t, [s]) for t in targets])
        for s in STATISTICS
    ]
    if controlled:
        curves.append((_CONTROLLED, GREEN, _with_control(controlled, targets)))
    curves.append(("MC, either", GREY, [forecast.plain(result, t) for t in targets]))
    series = [
        Series(label, targets, [f.seconds for f in forecasts], colour, "dashed", None)
        for label, colour, forecasts in curves
    ]
    measured: dict[tuple[str, str], list[Result]] = {}
    for run in runs:
        method, statistic = run.settings.method, run.settings.statistics[-1]
        usual = f"MLMC {statistic}", STATISTIC_COLOURS[statistic]
        style = {"mc": ("MC, either", GREY), "mlmc-cv": (_CONTROLLED, GREEN)}.get(method, usual)
        measured.setdefault(style, []).append(run)
    for (label, colour), group in measured.items():
        seconds = [forecast.sampling_seconds(run) for run in group]
        series.append(Series(label, [run.settings.nmse for run in group], seconds, colour, None))
    if with_paper:
        for name, hours in paper.HOURS.items():
            colour = STATISTIC_COLOURS.get(name, GREY)
            label = f"the paper, {'MC' if name == 'mc' else name}"
            series.append(
                Series(
                    label, paper.TARGETS, 3600 * np.array(hours), colour, None, "diamond", True, 10
                )
            )
    caption = "Dashed lines are predicted and filled dots are measured; lower is cheaper."
    return line_chart(
        "Cost against accuracy", caption, series, _TARGET, "core time (s)", log_x=True
    )


def _with_control(controlled: Result, targets: np.ndarray) -> list[forecast.Forecast]:
    return [forecast.multilevel(controlled, t, STATISTICS, controlled=True) for t in targets]


def speed_up(result: Result, with_paper: bool, controlled: Result | None = None) -> Chart:
    targets, series = _targets(result), []
    for s in STATISTICS:
        gains = [
            forecast.plain(result, t).seconds / forecast.multilevel(result, t, [s]).seconds
            for t in targets
        ]
        series.append(Series(f"MLMC {s}", targets, gains, STATISTIC_COLOURS[s], "dashed", None))
        if with_paper:
            theirs = np.divide(paper.HOURS["mc"], paper.HOURS[s])
            series.append(
                Series(
                    f"the paper, {s}",
                    paper.TARGETS,
                    theirs,
                    STATISTIC_COLOURS[s],
                    None,
                    "diamond",
                    True,
                    10,
                )
            )
    if controlled:
        seconds = [f.seconds for f in _with_control(controlled, targets)]
        gains = [
            forecast.plain(result, t).seconds / s for t, s in zip(targets, seconds, strict=True)
        ]
        series.append(Series(_CONTROLLED, targets, gains, GREEN, "dashed", None))
    caption = "Predicted time of plain MC over that of MLMC; screening limits it at loose targets."
    return line_chart(
        "Speed-up over plain MC",
        caption,
        series,
        _TARGET,
        "times faster",
        log_x=True,
    )


def _meeting(runs: Sequence[Result], statistic: Statistic) -> list[Result]:
    """The runs in which `statistic` had to meet the target."""
    return [run for run in runs if statistic in run.settings.statistics]


def achieved(result: Result, runs: Sequence[Result], with_paper: bool) -> Chart:
    ends = _targets(result)[[0, -1]]
    series = [Series("on target", ends, ends, GREY, "dashed", None)]
    for s, marker in zip(STATISTICS, ("circle", "square"), strict=True):
        group = _meeting(runs, s)
        x, y = [run.settings.nmse for run in group], [run.nmse[s] for run in group]
        series.append(Series(s, x, y, STATISTIC_COLOURS[s], None, marker, hollow=s == "variance"))
    if with_paper:
        theirs = list(paper.ACHIEVED_NMSE.values())
        series.append(
            Series("the paper", [paper.TARGETS[-1]] * 2, theirs, PURPLE, None, "diamond", True, 14)
        )
    caption = "A run has met its target if its marker lies on or below the line."
    return line_chart(
        "Achieved against target", caption, series, _TARGET, "achieved NMSE", log_x=True
    )


def absolute(result: Result, runs: Sequence[Result], statistic: Statistic) -> Chart:
    power, superscript = (2, "²") if statistic == "mean" else (4, "⁴")
    scale, ends, group = result.scale**power, _targets(result)[[0, -1]], _meeting(runs, statistic)
    errors = [run.nmse[statistic] * run.normalisers[statistic] * scale for run in group]
    series = [
        Series(
            "target × λ", ends, ends * result.normalisers[statistic] * scale, GREY, "dashed", None
        ),
        Series(
            "measured",
            [run.settings.nmse for run in group],
            errors,
            STATISTIC_COLOURS[statistic],
            None,
        ),
    ]
    return line_chart(
        f"Absolute error of the {statistic}",
        "The same errors before normalising: unlike the NMSE, these move with the unit.",
        series,
        _TARGET,
        f"MSE ({result.unit}{superscript})" if result.unit else "MSE",
        log_x=True,
    )
