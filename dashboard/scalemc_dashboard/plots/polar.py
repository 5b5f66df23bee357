"""Polar plots of a directional property, which are redrawn in place."""

from bokeh.models import (
    BasicTicker,
    ColumnDataSource,
    CustomJSTickFormatter,
    DataRange1d,
    HoverTool,
    Line,
    Patch,
    Scatter,
    Segment,
)

from scalemc.frontend import Floats
from scalemc.plots.content.colours import GREY, ORANGE, RED
from scalemc.plots.content.polar import ANGLES, CURVE_COLOURS, MARK_COLOUR, PolarFigure, on_circle
from scalemc_dashboard.plots.chart import Chart, add_legend, blank_figure, refill_source
from scalemc_dashboard.session.scripts import Script


class PolarPlot:
    """A plot for polar figures that have the title, the axes and the curves of `first`."""

    def __init__(self, first: PolarFigure, height: int) -> None:
        labels, (x_label, y_label) = [curve.label for curve in first.curves], first.axis_labels
        self.figure = plot = blank_figure(
            first.title,
            height,
            x_axis_label=x_label,
            y_axis_label=y_label,
            x_range=DataRange1d(range_padding=0.04),
            y_range=DataRange1d(range_padding=0.04),
            match_aspect=True,
        )
        plot.grid.visible = False
        plot.axis.ticker = BasicTicker(desired_num_ticks=5)
        plot.axis.formatter = CustomJSTickFormatter(
            code="return Number(Math.abs(tick).toPrecision(6)).toString()"
        )
        self._grid, self._negative, self._one = _source(), _source(), _source()
        self._bands, self._means = [_source() for _ in labels], [_source() for _ in labels]
        grid = plot.add_glyph(self._grid, Line(line_color=GREY, line_alpha=0.35))
        # The rings alone set the range: they hold all else, and the crosses may have no points.
        plot.x_range.renderers = plot.y_range.renderers = [grid]
        colours = CURVE_COLOURS[: len(labels)]
        bands = [
            plot.add_glyph(source, Patch(fill_color=colour, fill_alpha=0.22, line_color=None))
            for source, colour in zip(self._bands, colours, strict=True)
        ]
        one = plot.add_glyph(self._one, Line(line_color=ORANGE, line_width=1.5))
        means = [
            plot.add_glyph(source, Line(line_color=colour, line_width=2.5))
            for source, colour in zip(self._means, colours, strict=True)
        ]
        plot.add_glyph(self._negative, Scatter(line_color=RED, marker="x", size=5))
        self._marks: ColumnDataSource | None = None
        items = [(label, [mean]) for label, mean in zip(labels, means, strict=True)]
        items.append(("5–95%", bands[:1]))
        add_legend(plot, [*items, ("one draw", [one])] if len(labels) == 1 else items)
        tips = [(f"from {first.plane[0]}", "@angle°"), (first.symbol, "@value{0.[0000]}")]
        plot.add_tools(HoverTool(renderers=[*means, one], tooltips=tips, visible=False))

    def show(self, figure: PolarFigure, script: Script) -> Chart:
        if figure.stiffest is not None:
            self._mark(*figure.stiffest.T)
        for curve, mean, band in zip(figure.curves, self._means, self._bands, strict=True):
            refill_source(mean, _line(curve.mean))
            band.data = _points(curve.band)
        self._one.data = _empty() if figure.one_draw is None else _line(figure.one_draw)
        refill_source(self._negative, _points(figure.crosses))
        refill_source(self._grid, _points(figure.grid))
        return Chart(figure.title, figure.caption, self.figure, figure.columns, script=script)

    def _mark(self, x: Floats, y: Floats) -> None:
        """Mark the points (x, y). The glyphs are added on first use, as most plots have none."""
        if self._marks is None:
            self._marks = marks = _source()
            dashed = {"line_color": MARK_COLOUR, "line_width": 2, "line_dash": "dashed"}
            self.figure.add_glyph(marks, Segment(x0=0, y0=0, x1="x", y1="y", **dashed))
            self.figure.add_glyph(
                marks, Scatter(fill_color=MARK_COLOUR, line_color="white", size=11)
            )
        refill_source(self._marks, {"x": x, "y": y})


def _empty() -> dict[str, list[float]]:
    return {"x": [], "y": [], "angle": [], "value": []}


def _source() -> ColumnDataSource:
    return ColumnDataSource(_empty())


def _points(points: Floats) -> dict[str, Floats]:
    return {"x": points[:, 0].copy(), "y": points[:, 1].copy()}


def _line(values: Floats) -> dict[str, Floats]:
    return _points(on_circle(values)) | {"angle": ANGLES.astype(float), "value": values}
