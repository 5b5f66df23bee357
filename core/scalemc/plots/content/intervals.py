"""Estimates with their confidence intervals."""

from typing import Any, NamedTuple

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc._support.words import sentence_case
from scalemc.estimation.statistics import MEAN
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.plots.content.colours import GREY, colour_of
from scalemc.plots.content.lines import LineFigure, Series, axis_label, line_figure
from scalemc.results.estimates import Estimates
from scalemc.results.result import Result
from scalemc.results.terms import terms_at

MOST_POINTS = 2000
"""A longer curve is thinned to about this many points. Its table keeps them all."""


class Abscissa(NamedTuple):
    """Where the points of a curve lie on the horizontal axis."""

    label: str
    values: Floats | Indices


def abscissa_of(result: Result) -> Abscissa:
    """The distance along a line of probes, or the numbers of the points of a user's model."""
    points = result.output.points
    if result.study is None or points is None:
        return Abscissa("point", np.arange(np.size(result.mean)))
    distances = np.linalg.norm(points - points[0], axis=1)
    return Abscissa(axis_label("distance along the line", result.study.geometry.unit), distances)


def name_of(estimates: Estimates) -> str:
    """The words for an output on an axis: a study's quantity, or the name that a model gives."""
    output = estimates.output
    return output.declared.quantity.label if output.declared else output.name


def curve(
    result: Result, statistic: Statistic, abscissa: Abscissa | None = None, as_root: bool = False
) -> LineFigure:
    """A statistic with its interval: along a curve, by level for one number, or a field by rank.

    The mean of a curve also gets the samples' scatter. With `as_root`, the variance is drawn as
    the standard deviation.
    """
    if np.size(result.mean) == 1:
        return by_level(result, statistic)
    if result.output.is_field and abscissa is None:
        order = np.argsort(np.ravel(result.estimate.value(statistic)))
        ranks = Abscissa("nodes, in order of value", np.arange(len(order)))
        return _with_interval(result, statistic, order, ranks, as_root, with_scatter=False)
    label, x = abscissa or abscissa_of(result)
    order = np.argsort(x, kind="stable")
    places = Abscissa(label, x[order])
    return _with_interval(result, statistic, order, places, as_root, statistic == MEAN)


def by_level(result: Result, statistic: Statistic, point: int = 0) -> LineFigure:
    """One point's estimate as its corrections are added, with the interval of each partial sum."""
    terms = terms_at(result, statistic, point)
    levels = [term.level for term in terms]
    sums = np.cumsum([term.value for term in terms])
    half_width = np.sqrt(np.cumsum([term.half_width**2 for term in terms]))
    label = axis_label(statistic.name, result.unit, statistic.unit_power)
    low, high = sums - half_width, sums + half_width
    spread: dict[str, Any] = {"spread": "bars", "low": low, "high": high}
    return line_figure(
        f"{sentence_case(statistic.name)}, level by level",
        "Each level corrects the one before; the last is the estimate. Bars are 95% intervals.",
        [Series("estimate", levels, sums, colour_of(statistic), legend="", **spread)],
        "level",
        label,
        {"level": levels, label: sums, "lower": low, "upper": high},
        log_y=False,
        x_ticks=levels,
    )


def _with_interval(
    result: Result,
    statistic: Statistic,
    order: Indices,
    abscissa: Abscissa,
    as_root: bool,
    with_scatter: bool,
) -> LineFigure:
    estimate, colour = result.estimate, colour_of(statistic)
    rows = np.reshape([estimate.value(statistic), *estimate.interval(statistic)], (3, -1))
    name, power = ("standard deviation", 1) if as_root else (statistic.name, statistic.unit_power)
    value, low, high = (np.sqrt(np.maximum(rows, 0)) if as_root else rows)[:, order]
    label = axis_label(name, result.unit, power)
    some = slice(None, None, len(order) // MOST_POINTS + 1)
    x, y = abscissa.values[some], value[some]

    def band(entry: str, colour: str, lower: Floats, upper: Floats) -> Series:
        limits: dict[str, Any] = {"low": lower[some], "high": upper[some]}
        return Series(entry, x, y, colour, dash=None, marker=None, spread="band", **limits)

    marker = "circle" if len(x) < 40 else None
    series = [
        band("95% interval", colour, low, high),
        Series("estimate", x, y, colour, marker=marker, size=5),
    ]
    columns: dict[str, Any] = {"point": order, label: value, "lower": low, "upper": high}
    caveat = ", which high kurtosis makes doubtful" * (statistic.name in result.doubtful_intervals)
    caption = f"The band, often thinner than the line, is the 95% confidence interval{caveat}."
    if with_scatter:
        deviation = np.sqrt(np.maximum(np.ravel(result.variance)[order], 0))
        series.insert(0, band("± 1 deviation", GREY, value - deviation, value + deviation))
        columns[axis_label("standard deviation", result.unit)] = deviation
        caption += " Grey shows how single samples scatter."
    title = f"{sentence_case(name)} with its interval"
    return line_figure(title, caption, series, abscissa.label, label, columns, log_y=False)
