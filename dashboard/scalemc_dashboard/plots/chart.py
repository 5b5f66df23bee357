"""What every figure has, and the shared look of the line charts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from bokeh.models import FixedTicker, HoverTool, Legend, SaveTool
from numpy.typing import ArrayLike

from scalemc.estimation.statistics import MEAN, VARIANCE
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.files.tables import Columns

# Okabe and Ito's colours, which stay apart under every common colour-vision deficiency.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, GREY = "#56B4E9", "#CC79A7", "#8C8C8C"
BRIGHT_BLUE = "#2F96D0"
"""For thin lines, which must show on both white and black."""
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED)

# The page's theme overrides a legend's own font size and spacing.
_COMPACT = """
.bk-label { font-size: 12px !important; }
.bk-grid { gap: 0 10px !important; }
"""


@dataclass
class Chart:
    title: str
    caption: str
    """One sentence on how to read it."""
    plot: Any
    """A HoloViews object or a Bokeh figure; None if there is nothing to draw."""
    columns: Columns = field(default_factory=dict)
    """The numbers behind it."""
    recipe: str | None = None
    """Equal for charts that draw the same, where that is known."""

    @property
    def file_name(self) -> str:
        return file_name(self.title)

    def figure(self) -> Any:
        if isinstance(self.plot, hv.core.Dimensioned):
            return hv.render(self.plot, backend="bokeh")
        return self.plot


def colour_of(statistic: Statistic) -> str:
    return {MEAN: BLUE, VARIANCE: ORANGE}.get(statistic, RED)


def file_name(title: str) -> str:
    return "-".join(
        "".join(c if c.isascii() and c.isalnum() else " " for c in title).lower().split()
    )


def finish(figure: Any, title: str) -> None:
    """The same quiet frame and toolbar on every figure."""
    figure.toolbar.logo = None
    figure.toolbar.autohide = True
    figure.toolbar.active_scroll = None
    figure.select(SaveTool).filename = file_name(title)
    for legend in figure.select(Legend):
        legend.update(stylesheets=[_COMPACT], label_height=16, margin=0, padding=2)
        short = sum(len(item.label.value) for item in legend.items) <= 30
        legend.ncols = len(legend.items) if short and len(legend.items) <= 3 else 2
    figure.outline_line_color = None
    figure.output_backend = "canvas"
    figure.name = title


@dataclass(frozen=True)
class Series:
    label: str
    x: ArrayLike
    y: ArrayLike
    colour: str = BLUE
    dash: str | None = "solid"
    """None for no line."""
    marker: str | None = "circle"
    hollow: bool = False
    size: int = 8


def line_chart(
    title: str,
    caption: str,
    series: Sequence[Series],
    x_label: str,
    y_label: str,
    *,
    log_x: bool = False,
    log_y: bool = True,
    x_ticks: Sequence[float] | None = None,
    height: int = 340,
    over: Sequence[Any] = (),
    **options: Any,
) -> Chart:
    """Points that a logarithmic axis cannot show are left out of the plot, but not the table."""
    layers, rows, lines = [], [], []
    across, up = (
        hv.Dimension(file_name(x_label) or "x", label=x_label),
        hv.Dimension("y", label=y_label),
    )
    for line in series:
        x, y = np.asarray(line.x, dtype=float), np.asarray(line.y, dtype=float)
        xs, ys = x.tolist(), y.tolist()
        rows += [(line.label, *pair) for pair in zip(xs, ys, strict=True)]
        lines.append(replace(line, x=xs, y=ys))  # An array's repr would round and abridge.
        shown = np.isfinite(y) & ((y > 0) | (not log_y))
        if not shown.any():
            continue
        data = (x[shown], y[shown])
        if line.dash:
            style = {"color": line.colour, "line_dash": line.dash, "line_width": 2}
            layers.append(
                hv.Curve(data, across, up, label=line.label).opts(backend="bokeh", **style)
            )
        if line.marker:
            layers.append(
                hv.Scatter(data, across, up, label=line.label).opts(
                    backend="bokeh",
                    color=line.colour,
                    marker=line.marker,
                    size=line.size,
                    fill_alpha=0 if line.hollow else 1,
                    line_width=1.5,
                    tools=["hover"],
                )
            )
    columns = {
        name: [row[i] for row in rows] for i, name in enumerate(("series", x_label, y_label))
    }
    if not layers:
        return Chart(title, "Nothing to draw: every value is zero or missing.", None, columns)

    def polish(plot: Any, element: Any) -> None:
        # Few buttons, so that none is pushed into the overflow menu of a narrow card.
        tools = plot.state.toolbar.tools
        plot.state.toolbar.update(
            active_drag=None,
            tools=[tool for tool in tools if isinstance(tool, SaveTool | HoverTool)],
        )
        plot.state.select(HoverTool).visible = False
        finish(plot.state, title)
        if log_y:
            # Within two decades, Bokeh spaces ticks evenly in value, and their labels collide.
            values = [row[2] for row in rows if 0 < row[2] < np.inf]
            if 3 < max(values) / min(values) < 100:
                decades = np.arange(np.floor(np.log10(min(values))), np.log10(max(values)) + 1)
                ticks = np.outer(10**decades, [1, 2, 5]).ravel().tolist()
                plot.state.yaxis.ticker = plot.state.ygrid.ticker = FixedTicker(ticks=ticks)
                plot.state.yaxis.major_label_overrides = {tick: f"{tick:g}" for tick in ticks}
        if x_ticks is not None:
            plot.state.xaxis.ticker = plot.state.xgrid.ticker = FixedTicker(ticks=list(x_ticks))

    overlay = hv.Overlay([*layers, *over]).opts(
        backend="bokeh",
        title=title,
        logx=log_x,
        logy=log_y,
        responsive=True,
        height=height,
        show_grid=True,
        padding=0.06,
        toolbar="above",
        legend_position="bottom",
        legend_cols=2,
        legend_opts={"location": "center"},
        shared_axes=False,
        hooks=[polish],
        **options,
    )
    axes = x_label, y_label, log_x, log_y, None if x_ticks is None else list(x_ticks)
    recipe = None if over else repr((title, lines, axes, height, options))
    return Chart(title, caption, overlay, columns, recipe)
