"""Estimates with their confidence intervals."""

from typing import Any

import holoviews as hv
import numpy as np

from scalemc import Result
from scalemc._support.words import raised, sentence_case
from scalemc.estimation.statistics.statistic import Statistic
from scalemc_dashboard.plots.chart import Chart, Series, colour_of, line_chart

_MOST_POINTS = 2000


def ranked(result: Result, statistic: Statistic) -> Chart:
    """All points in the order of their value."""
    order = np.argsort(np.ravel(result.estimate.value(statistic)))
    return _band(result, statistic, order, np.arange(len(order)), "nodes, in order of value")


def along(result: Result, statistic: Statistic) -> Chart:
    """A curve, in the order of its points."""
    order = np.arange(np.size(result.mean))
    return _band(result, statistic, order, order, "point")


def by_level(result: Result, statistic: Statistic) -> Chart:
    """A scalar as its corrections are added, with the interval of each partial sum."""
    levels = [stream.level for stream in result.state.streams]
    sums = np.cumsum([term.value(statistic)[0] for term in result.state.terms])
    errors = np.sqrt(np.cumsum([term.squared_error(statistic)[0] for term in result.state.terms]))
    reach = errors / (errors[-1] or 1) * np.ptp(result.estimate.interval(statistic)) / 2
    colour = colour_of(statistic)
    bars = hv.ErrorBars((levels, sums, reach), "level", ["y", "reach"])
    chart = line_chart(
        f"{sentence_case(statistic.name)}, level by level",
        "Each level corrects the one before; the last is the estimate. Bars are 95% intervals.",
        [Series("estimate", levels, sums, colour, size=10)],
        "level",
        statistic.name,
        log_y=False,
        x_ticks=levels,
        height=400,
        over=[bars.opts(backend="bokeh", line_color=colour, line_width=2)],
    )
    chart.columns = {
        "level": levels,
        statistic.name: sums,
        "lower": sums - reach,
        "upper": sums + reach,
    }
    return chart


def _band(result: Result, statistic: Statistic, order: Any, x: Any, x_label: str) -> Chart:
    value, low, high = (
        np.ravel(v)[order]
        for v in (result.estimate.value(statistic), *result.estimate.interval(statistic))
    )
    unit, colour = raised(result.unit, statistic.unit_power), colour_of(statistic)
    label = f"{statistic.name} ({unit})" if unit else statistic.name
    some = slice(None, None, len(x) // _MOST_POINTS + 1)
    is_doubtful = statistic.name in result.doubtful_intervals
    doubt = ", which high kurtosis makes doubtful" if is_doubtful else ""
    band = hv.Area((x[some], low[some], high[some]), vdims=["low", "high"], label="95% interval")
    chart = line_chart(
        f"{sentence_case(statistic.name)} with its interval",
        f"The band, often thinner than the line, is the 95% confidence interval{doubt}.",
        [
            Series(
                "estimate",
                x[some],
                value[some],
                colour,
                marker="circle" if len(x) < 40 else None,
                size=5,
            )
        ],
        x_label,
        label,
        log_y=False,
        over=[band.opts(backend="bokeh", color=colour, alpha=0.3, line_color=None)],
    )
    chart.columns = {"point": order, label: value, "lower": low, "upper": high}
    return chart
