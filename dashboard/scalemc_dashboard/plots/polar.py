"""Polar plots of directional stiffness. Bare Bokeh, so that they can be redrawn in place."""

import numpy as np
from bokeh.models import (
    BasicTicker,
    ColumnDataSource,
    CustomJSTickFormatter,
    DataRange1d,
    HoverTool,
    Legend,
)
from bokeh.plotting import figure

from scalemc._support.arrays import Floats
from scalemc_dashboard.plots.chart import BRIGHT_BLUE, GREY, ORANGE, RED, SKY, Chart, finish

ANGLES = np.arange(0, 361, 2)
_COS, _SIN = np.cos(np.radians(ANGLES)), np.sin(np.radians(ANGLES))


class PolarPlot:
    def __init__(self, title: str, symbol: str, caption: str) -> None:
        self._title, self._symbol, self._caption = title, symbol, caption
        self.figure = plot = figure(
            title=title,
            x_axis_label=f"{symbol} along x",
            y_axis_label=f"{symbol} along y",
            x_range=DataRange1d(range_padding=0.04),
            y_range=DataRange1d(range_padding=0.04),
            match_aspect=True,
            sizing_mode="stretch_width",
            height=400,
            tools="save",
            toolbar_location="above",
            toolbar_inner=True,
        )
        plot.grid.visible = False
        plot.axis.ticker = BasicTicker(desired_num_ticks=5)
        plot.axis.formatter = CustomJSTickFormatter(
            code="return Number(Math.abs(tick).toPrecision(6)).toString()"
        )
        self._grid, self._band, self._negative = (
            ColumnDataSource({"x": [], "y": []}) for _ in range(3)
        )
        self._mean, self._one = (
            ColumnDataSource({"x": [], "y": [], "angle": [], "value": []}) for _ in range(2)
        )
        plot.line(source=self._grid, color=GREY, alpha=0.35)
        band = plot.patch(source=self._band, color=SKY, alpha=0.25, line_color=None)
        one = plot.line(source=self._one, color=ORANGE, line_width=2)
        mean = plot.line(source=self._mean, color=BRIGHT_BLUE, line_width=3)
        negative = plot.scatter(source=self._negative, color=RED, marker="x", size=5)
        items = [("mean matrix", [mean]), ("5–95%", [band]), ("one realisation", [one])]
        if symbol == "ν":
            items.append(("negative", [negative]))
        plot.add_layout(Legend(items=items, location="center"), "below")
        tips = [("direction", "@angle°"), (symbol, "@value{0.[0000]}")]
        plot.add_tools(HoverTool(renderers=[mean, one], tooltips=tips, visible=False))
        finish(plot, title)

    def show(self, mean: Floats, one: Floats, low: Floats, high: Floats) -> Chart:
        """Each argument has a value for each of `ANGLES`. The radius is its magnitude."""
        for source, values in ((self._mean, mean), (self._one, one)):
            source.data = _at(np.abs(values)) | {"angle": ANGLES, "value": values}
        self._negative.data = _joined(*(_at(np.where(v < 0, -v, np.nan)) for v in (mean, one)))
        inner = np.where(low * high > 0, np.minimum(np.abs(low), np.abs(high)), 0)
        outer = np.maximum(np.abs(low), np.abs(high))
        self._band.data = _joined(_at(outer), {k: v[::-1] for k, v in _at(inner).items()})
        self._grid.data = _rings(max(outer.max(), np.abs(mean).max(), np.abs(one).max()) or 1.0)
        names = ("mean matrix", "one realisation", "5th percentile", "95th percentile")
        columns = {
            f"{self._symbol}, {n}": v for n, v in zip(names, (mean, one, low, high), strict=True)
        }
        return Chart(self._title, self._caption, self.figure, {"angle (°)": ANGLES} | columns)


def _at(radius: Floats | float) -> dict[str, Floats]:
    return {"x": radius * _COS, "y": radius * _SIN}


def _joined(*lines: dict[str, Floats]) -> dict[str, Floats]:
    return {axis: np.concatenate([line[axis] for line in lines]) for axis in "xy"}


def _rings(largest: float) -> dict[str, Floats]:
    """Circles at round values and spokes every 30°, as one line with gaps."""
    decade = 10 ** np.floor(np.log10(largest / 5))
    step = next(m * decade for m in (1, 2, 5, 10) if 5 * m * decade >= largest)
    radii = step * np.arange(1, np.ceil(largest / step) + 1)
    gap = {axis: np.array([np.nan]) for axis in "xy"}
    rim = _at(radii[-1])
    spokes = [
        {k: np.array([v[i], -v[i], np.nan]) for k, v in rim.items()} for i in range(0, 90, 15)
    ]
    return _joined(*(part for radius in radii for part in (_at(radius), gap)), *spokes)
