"""Charts of lines, markers and intervals, which are redrawn in place as their numbers change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bokeh.models import (
    ColumnDataSource,
    CustomJSTickFormatter,
    DataRange1d,
    FixedTicker,
    HoverTool,
    Line,
    Range1d,
    Scatter,
    Segment,
    VArea,
)

from scalemc.plots.content.lines import Axes, LineFigure, Series
from scalemc.plots.content.ticks import LOG_TICK, log_ticks
from scalemc_dashboard.plots.chart import (
    Chart,
    Drawing,
    add_legend,
    blank_figure,
    refill_source,
)
from scalemc_dashboard.session.scripts import Script


def _glyphs(series: Series) -> list[Any]:
    colour, drawn = series.colour, []
    if series.spread == "band":
        drawn.append(VArea(x="x", y1="low", y2="high", fill_color=colour, fill_alpha=0.25))
    if series.spread == "bars":
        drawn.append(Segment(x0="x", x1="x", y0="low", y1="high", line_color=colour, line_width=2))
    if series.dash:
        drawn.append(Line(line_color=colour, line_dash=series.dash, line_width=2))
    if series.marker:
        look = {"marker": series.marker, "size": series.size, "line_width": 1.5}
        fill = 0 if series.hollow else 1
        drawn.append(Scatter(line_color=colour, fill_color=colour, fill_alpha=fill, **look))
    return drawn


@dataclass(frozen=True)
class LineDrawing(Drawing):
    title: str
    series: Sequence[Series]
    axes: Axes
    height: int

    @property
    def outline(self) -> object:
        looks = [replace(series, x=(), y=(), low=(), high=()) for series in self.series]
        axes = self.axes
        ticks = None if axes.x_ticks is None else list(axes.x_ticks)
        limited = axes.x_limits is None, axes.y_limits is None
        bare = replace(axes, x_ticks=ticks, x_limits=None, y_limits=None)
        return self.title, looks, bare, limited, self.height

    def build(self) -> Any:
        axes = self.axes
        plot = blank_figure(
            self.title,
            self.height,
            x_axis_label=axes.x_label,
            y_axis_label=axes.y_label,
            x_axis_type="log" if axes.log_x else "linear",
            y_axis_type="log" if axes.log_y else "linear",
            x_range=Range1d() if axes.x_limits else DataRange1d(range_padding=0.1),
            y_range=Range1d() if axes.y_limits else DataRange1d(range_padding=0.1),
            min_border_right=14,
        )
        entries: dict[str, list[Any]] = {}
        for series in self.series:
            source = ColumnDataSource(axes.drawable(series))
            renderers = [plot.add_glyph(source, glyph) for glyph in _glyphs(series)]
            if series.entry:
                entries.setdefault(series.entry, renderers)
        add_legend(plot, list(entries.items()))
        markers = [renderer for renderer in plot.renderers if isinstance(renderer.glyph, Scatter)]
        tips = [(axes.x_label, "@x"), (axes.y_label, "@y")]
        plot.add_tools(HoverTool(renderers=markers, tooltips=tips, visible=False))
        if axes.x_ticks is not None:
            plot.xaxis.ticker = FixedTicker(ticks=list(axes.x_ticks))
        else:
            plot.xaxis.ticker.desired_num_ticks = 5
        for axis, is_logarithmic in ((plot.xaxis, axes.log_x), (plot.yaxis, axes.log_y)):
            if is_logarithmic:
                axis.ticker, axis.formatter = FixedTicker(), CustomJSTickFormatter(code=LOG_TICK)
        self._fit(plot)
        return plot

    def refill(self, plot: Any) -> None:
        sources = dict.fromkeys(renderer.data_source for renderer in plot.renderers)
        for source, series in zip(sources, self.series, strict=True):
            refill_source(source, self.axes.drawable(series))
        self._fit(plot)

    def _fit(self, plot: Any) -> None:
        axes, drawn = self.axes, [self.axes.drawable(series) for series in self.series]
        for name, limits, is_logarithmic, shown, axis in (
            ("x", axes.x_limits, axes.log_x, plot.x_range, plot.xaxis),
            ("y", axes.y_limits, axes.log_y, plot.y_range, plot.yaxis),
        ):
            if limits:
                shown.update(start=limits[0], end=limits[1])
            if is_logarithmic:
                values = np.concatenate([data[name] for data in drawn])
                axis.ticker.ticks = log_ticks(*(limits or (values.min(), values.max())))


def line_chart(figure: LineFigure, script: Script, height: int = 340) -> Chart:
    drawing = LineDrawing(figure.title, figure.series, figure.axes, height)
    plot = drawing if figure.series else None
    return Chart(figure.title, figure.caption, plot, figure.columns, script=script)
