"""The finish of a figure in Bokeh, beyond what HoloViews has options for."""

from typing import Any

from bokeh.models import (
    BasicTickFormatter,
    ColorBar,
    CustomJSTickFormatter,
    FixedTicker,
    Legend,
    LogAxis,
)

from scalemc.plots.content.ticks import LOG_TICK, log_ticks

_SHORT_NUMBER = """
const value = Number(tick.toPrecision(12)), largest = Math.max(...ticks.map(Math.abs))
const isPlain = value === 0 || (largest >= 1e-2 && largest < 1e5)
return (isPlain ? String(value) : value.toExponential().replace("+", "")).replaceAll("-", "−")
"""


def tidy(plot: Any, element: Any) -> None:
    """A hook for upright labels, short numbers, a slim colour bar and a plain legend."""
    figure = plot.state
    figure.toolbar.logo = None
    figure.output_backend = "canvas"  # WebGL is no quicker here, and draws thin lines coarsely.
    if figure.sizing_mode == "fixed" and None in (figure.width, figure.height):
        figure.sizing_mode = None  # The frame's size decides, and Bokeh would warn.
        figure.width_policy = figure.height_policy = "min"  # Or Panel would stretch it.
        figure.frame_align = False  # Aligning it with a neighbour would crop its colour bar.
    for axis in figure.axis:
        axis.axis_label_text_font_style = "normal"
        if type(axis.formatter) is BasicTickFormatter:
            axis.formatter = CustomJSTickFormatter(code=_SHORT_NUMBER)
    for axes, shown in ((figure.xaxis, figure.x_range), (figure.yaxis, figure.y_range)):
        if axes and isinstance(axes[0], LogAxis) and 0 < shown.start < shown.end:
            axes.formatter = CustomJSTickFormatter(code=LOG_TICK)
            if shown.end < 100 * shown.start:
                axes.ticker = FixedTicker(ticks=log_ticks(shown.start, shown.end))
    for part in (*figure.below, *figure.right):
        if isinstance(part, ColorBar):
            part.update(width=12, title_text_font_style="normal", bar_line_color=None)
            part.formatter = CustomJSTickFormatter(code=_SHORT_NUMBER)
        if isinstance(part, Legend):
            part.update(border_line_color=None, location="center", padding=2, margin=2)
            part.update(label_height=12, glyph_height=12, spacing=8)
