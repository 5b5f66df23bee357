"""Figures that explain the method: the coupling, a race of methods, and repeated runs."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from scalemc._support.arrays import Floats
from scalemc._support.words import subscript
from scalemc.estimation.error.estimate import Estimate
from scalemc.estimation.estimators.methods import AUTOMATIC, CONTROLLED, PLAIN, Method
from scalemc.estimation.statistics import BOTH
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.plots.content.colours import BRIGHT_BLUE, GREEN, GREY, ORANGE, RED
from scalemc.plots.content.lines import Limits, LineFigure, Series, axis_label, line_figure
from scalemc.results.result import Result

_BINS = 41


class IntervalEstimate(NamedTuple):
    """An estimate with its 95% interval."""

    value: float
    low: float
    high: float

    @property
    def width(self) -> float:
        return self.high - self.low

    def holds(self, value: float) -> bool:
        """Whether `value` lies in the interval, to within rounding."""
        slack = 1e-12 * abs(value)
        return self.low - slack <= value <= self.high + slack


IntervalEstimates = Mapping[Statistic, IntervalEstimate]


class RaceStep(NamedTuple):
    """One step of the race: a method's cost and estimates after a further round of samples."""

    method: Method
    nmse: float
    """The target of this round."""
    seconds: float
    """The time of one core that the method has used so far, discarded samples included."""
    estimates: IntervalEstimates


def estimates_at(estimate: Estimate, point: int) -> IntervalEstimates:
    """The mean and the variance at a point, in the model's own unit."""
    found = {}
    for statistic in BOTH:
        values = np.reshape([estimate.value(statistic), *estimate.interval(statistic)], (3, -1))
        found[statistic] = IntervalEstimate(
            *(values[:, point] / estimate.scale**statistic.unit_power).tolist()
        )
    return found


def unrelated(coarse: Floats) -> Floats:
    """The coarse outputs in an order that pairs each fine one with that of another input."""
    return np.roll(coarse, 1)


def coupling(
    fine: Floats, coarse: Floats, level: int, unit: str, is_broken: bool = False
) -> dict[str, LineFigure]:
    """The pairs as a scatter, and the histograms of an output and of the difference.

    The axes follow from each level's own samples, so they stay as they are if the pairs change.
    `is_broken` says that `coarse` is `unrelated`.
    """
    upper, lower = subscript(f"u{level}"), subscript(f"u{level - 1}")
    both = _padded(np.concatenate([fine, coarse]))
    dot = "one random input, solved on both levels"
    if is_broken:
        dot = "two unrelated inputs, one for each level"
    scatter = line_figure(
        "Fine against coarse",
        f"Each dot is {dot}. On the dashed line they agree.",
        [
            Series("equal", both, both, GREY, "dashed", None, legend=""),
            Series("pairs", coarse, fine, BRIGHT_BLUE, None, size=4, legend=""),
        ],
        axis_label(f"{lower}, on level {level - 1}", unit),
        axis_label(f"{upper}, on level {level}", unit),
        log_y=False,
        x_limits=both,
        y_limits=both,
    )
    reach = 4.5 * max(fine.std(), coarse.std()) or 0.1 * abs(fine.mean()) or 1.0
    counted = [_histogram(values, reach) for values in (fine, fine - coarse)]
    tallest = 1.06 * max(shares.max() for _, shares in counted)
    titles = ("The output", "The correction")
    captions = (
        "Plain Monte Carlo has to average this scatter away, on the expensive level.",
        "On the same scale. The narrower it is, the fewer expensive samples are needed.",
    )
    names, colours = (upper, f"{upper} − {lower}"), (GREY, ORANGE)
    output, correction = (
        line_figure(
            title,
            caption,
            [Series(name, x, y, colour, marker=None, legend="", spread="band", low=0 * y, high=y)],
            axis_label(name, unit),
            "share of the samples (%)",
            log_y=False,
            x_limits=(x[0], x[-1]),
            y_limits=(0, tallest),
        )
        for title, caption, name, colour, (x, y) in zip(
            titles, captions, names, colours, counted, strict=True
        )
    )
    return {"pairs": scatter, "output": output, "correction": correction}


def race(
    steps: Sequence[RaceStep],
    statistic: Statistic,
    result: Result,
    shown: int,
    methods: Sequence[Method] = (),
    budget: float = 0,
) -> dict[str, LineFigure]:
    """Each method's estimate and error against its cost, for the first `shown` steps of a race.

    The axes cover all steps and `budget` seconds, and the legend all `methods`, so that a replay
    changes neither. The unit is that of `result`.
    """
    scale, power = result.estimate.scale**statistic.unit_power, statistic.unit_power
    estimates, widths = [], []
    for method in methods or dict.fromkeys(step.method for step in steps):
        own = [step for step in steps[:shown] if step.method == method]
        seconds, value, low, high = _columns(own, statistic, scale)
        label, colour = method.label, _colour(method)
        spread: dict[str, Any] = {"spread": "band", "low": low, "high": high}
        estimates.append(Series(label, seconds, value, colour, size=4, **spread))
        widths.append(Series(label, seconds, (high - low) / 2, colour, size=5))
    seconds, _, low, high = _columns(steps, statistic, scale)
    reach = ((high - low) / 2)[high > low]
    common: dict[str, Any] = {
        "log_x": True,
        "x_limits": (max(seconds.min(), 1e-7) / 1.3, 1.3 * max(seconds.max(), budget)),
    }
    return {
        "estimates": line_figure(
            "The race",
            "Each band is a method's 95% interval. All close in on the same value.",
            estimates,
            "cost (s of one core)",
            axis_label(statistic.name, result.unit, power),
            log_y=False,
            y_limits=_padded(np.concatenate([low, high])),
            **common,
        ),
        "errors": line_figure(
            "Error against cost",
            "With random points, four times the cost halves the error. Sobol points do better.",
            widths,
            "cost (s of one core)",
            axis_label("half the interval", result.unit, power),
            y_limits=(reach.min() / 1.5, 1.5 * reach.max()) if len(reach) else (0.1, 1.0),
            **common,
        ),
    }


def repeats(
    found: Sequence[IntervalEstimate],
    truth: IntervalEstimate,
    statistic: Statistic,
    result: Result,
    planned: int,
) -> LineFigure:
    """The intervals of some of `planned` runs, coloured by whether they hold the reference.

    The unit is that of `result`.
    """
    scale = result.estimate.scale**statistic.unit_power
    value, low, high = scale * np.array(found).T
    reference = scale * np.array([truth] * 2).T
    runs, holds = 1 + np.arange(len(value)), np.array([run.holds(truth.value) for run in found])
    ends = (0, planned + 1)
    series = [
        Series(
            label,
            runs[some],
            value[some],
            colour,
            None,
            size=size,
            spread="bars",
            low=low[some],
            high=high[some],
        )
        for label, some, colour, size in (
            ("holds it", holds, BRIGHT_BLUE, 3),
            ("misses", ~holds, RED, 7),
        )
    ]
    band: dict[str, Any] = {"spread": "band", "low": reference[1], "high": reference[2]}
    grey = "band is that of the reference" if truth.width else "line is the reference"
    return line_figure(
        f"{planned} intervals",
        f"Each bar is the 95% interval of one run. The grey {grey}.",
        [*series, Series("reference", ends, reference[0], GREY, marker=None, **band)],
        "run",
        axis_label(statistic.name, result.unit, statistic.unit_power),
        log_y=False,
        x_limits=ends,
        y_limits=_padded(np.concatenate([low, high, reference.ravel()])),
    )


def _colour(method: Method) -> str:
    return {PLAIN: GREY, CONTROLLED: GREEN, AUTOMATIC: RED}.get(method, BRIGHT_BLUE)


def _columns(steps: Sequence[RaceStep], statistic: Statistic, scale: float) -> Floats:
    """The seconds, values, lower limits and upper limits of `steps`, as four rows."""
    rows = [(step.seconds, *step.estimates[statistic]) for step in steps]
    return (np.reshape(rows, (-1, 4)) * [1, scale, scale, scale]).T


def _histogram(values: Floats, reach: float) -> tuple[Floats, Floats]:
    """The outline of a histogram of `values`, in per cent. The outer bars include any outliers."""
    edges = values.mean() + np.linspace(-reach, reach, _BINS + 1)
    counts, _ = np.histogram(values.clip(edges[0], edges[-1]), edges)
    return np.repeat(edges, 2), np.pad(np.repeat(100 * counts / len(values), 2), 1)


def _padded(values: Floats) -> Limits:
    low, high = float(values.min()), float(values.max())
    margin = 0.05 * (high - low) or 0.05 * abs(high) or 1.0
    return low - margin, high + margin
