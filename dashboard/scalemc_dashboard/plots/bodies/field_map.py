"""A contour map of a nodal field, which is redrawn in place."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.models import (
    Circle,
    ColorBar,
    ColumnDataSource,
    CustomJS,
    CustomJSHover,
    CustomJSTicker,
    CustomJSTickFormatter,
    HoverTool,
    Image,
    Label,
    Line,
    LinearColorMapper,
    Scatter,
)

from scalemc import Mesh, Study
from scalemc.frontend import Floats
from scalemc.mesh.curved_cells import CurvedCells
from scalemc.plots.content.bodies import coordinates
from scalemc.plots.content.colours import GREY, ORANGE, PURPLE, RED, VIRIDIS
from scalemc.plots.content.maps import Field
from scalemc.plots.content.ticks import colour_bar_ticks
from scalemc_dashboard.plots.bodies.body import canvas, strokes
from scalemc_dashboard.plots.bodies.condition_marks import ConditionMarks
from scalemc_dashboard.plots.bodies.picking import node_in_plane
from scalemc_dashboard.plots.bodies.raster import Raster
from scalemc_dashboard.plots.chart import (
    TICK_FONT,
    TYPEFACE,
    Chart,
    refill_source,
)
from scalemc_dashboard.session.scripts import Script

_RING, _SMALL_RING = 10, 4
"""The sizes of the picked node's mark: alone, and inside the circle of an averaging radius."""
_TICKS = "return range.tags[0].ticks"
_LABEL = "return range.tags[0].labels[index]"
VALUE_TEXT = """
const found = range.low + value * (range.high - range.low)
return String(Number((range.tags[0].logarithmic ? 10 ** found : found).toPrecision(4)))
"""


class Map(ABC):
    """What every map has around its picture: a title, a colour bar, and a value under the pointer.

    The picture holds values scaled to 0–1, and the colour bar their range. A change of unit or of
    the preview's dispersion moves only the range, so no picture has to be sent.
    """

    def __init__(self, plot: Any, body: Mesh, unit: str) -> None:
        self.figure, self.body, self._unit = plot, body, unit
        self._range = LinearColorMapper(palette=VIRIDIS)
        self._ticks = CustomJSTicker(args={"range": self._range}, major_code=_TICKS)
        self._bar = ColorBar(
            color_mapper=self._range,
            width=12,
            padding=2,
            ticker=self._ticks,
            formatter=CustomJSTickFormatter(args={"range": self._range}, code=_LABEL),
            background_fill_color=None,
            major_label_text_color=GREY,
            major_label_text_font=TYPEFACE,
            major_label_text_font_size=TICK_FONT,
        )
        plot.add_layout(self._bar, "right")
        self._stamp = Label(
            text="first-order preview",
            visible=False,
            x=2,
            y=4,
            x_units="screen",
            y_units="screen",
            text_font_size=TICK_FONT,
            background_fill_color=ORANGE,
            padding=3,
            border_radius=3,
            styles={"--bk-text-color": "black"},
        )
        plot.add_layout(self._stamp)
        self._hover = HoverTool(visible=False)
        plot.add_tools(self._hover)

    @abstractmethod
    def is_of(self, study: Study) -> bool:
        """Whether the map was built for the study's mesh and outline."""

    @abstractmethod
    def mark(self, node: int, study: Study, radius: float | None) -> None:
        """Show the picked node with any averaging radius, and the study's supports and loads."""

    @abstractmethod
    def on_pick(self, action: Callable[[int], None]) -> None:
        """Call `action` at each click, with the clicked node of the body's mesh."""

    def show(
        self, field: Field, script: Script | None = None, refinement: Mesh | None = None
    ) -> Chart:
        """Draw `field`, whose values are at the nodes of the body's mesh or of `refinement`."""
        mesh = refinement or self.body
        low, high = map(math.log10, field.range) if field.logarithmic else field.range
        ticks = colour_bar_ticks(*field.range, field.logarithmic)
        marks = {"ticks": [*ticks], "labels": [*ticks.values()], "logarithmic": field.logarithmic}
        self._range.update(palette=field.palette, low=low, high=high, tags=[marks])
        # Only a change of the ticker lays the bar out again, and only longer labels need that.
        self._ticks.tags = [max(map(len, ticks.values()))]
        self._paint(field, mesh)
        self._stamp.visible = field.previewed
        if self.figure.title.text != field.heading:
            self.figure.title.text, self.figure.name = field.heading, field.title
            self._hover.tooltips = self._tooltips(field)
        columns = coordinates(mesh, self._unit) | {field.label: field.values}
        if field.singular:
            columns["singular"] = np.isin(np.arange(mesh.node_count), field.singular).astype(int)
        return Chart(field.title, field.caption, self.figure, columns, self._sharpen, script)

    def send_ahead(self, preview: Field) -> None:  # noqa: B027
        """Have the browser hold a preview's picture, if that makes showing it quicker."""

    @abstractmethod
    def _paint(self, field: Field, mesh: Mesh) -> None: ...

    @abstractmethod
    def _tooltips(self, field: Field) -> list[tuple[str, str]]: ...

    @abstractmethod
    def _sharpen(self, is_sharp: bool) -> None: ...


class _Layer:
    """An image of values from 0 to 1, which is sent only if it differs from the last."""

    def __init__(self, plot: Any, raster: Raster, colours: LinearColorMapper) -> None:
        (x, y), (width, tall) = raster.corner, raster.size
        self._source, self._drawn = ColumnDataSource({"image": []}), np.empty(0)
        self._raster: Raster | None = None
        image = Image(image="image", x=x, y=y, dw=width, dh=tall, color_mapper=colours)
        self.renderer = plot.add_glyph(self._source, image)

    def fill(self, field: Field, raster: Raster) -> None:
        scaled = field.scaled
        if raster is not self._raster or not np.allclose(
            scaled, self._drawn, atol=1e-7, equal_nan=True
        ):
            images = [raster.image(scaled)] if np.isfinite(scaled).any() else []
            self._source.data, self._drawn, self._raster = {"image": images}, scaled, raster


class FieldMap(Map):
    """A map of a nodal field on a plane body."""

    def __init__(
        self,
        mesh: Mesh,
        unit: str,
        height: int | None = None,
        curved_cells: CurvedCells | None = None,
    ) -> None:
        super().__init__(canvas("", mesh, unit, height), mesh, unit)
        plot, self._is_sharp = self.figure, False
        self._curved_cells, raster = curved_cells, Raster.of(mesh, False, curved_cells)
        self._shown: tuple[Field, Mesh] | None = None
        self._conditions: ConditionMarks | None = None
        self._flags, self._singular = (ColumnDataSource({"x": [], "y": []}) for _ in range(2))
        self._mark = ColumnDataSource({"x": [], "y": [], "radius": []})
        self._colours = LinearColorMapper(palette=VIRIDIS, low=0, high=1, nan_color=(0, 0, 0, 0))
        self._sampled, self._preview = (_Layer(plot, raster, self._colours) for _ in range(2))
        outline = ColumnDataSource(strokes(raster.outline))
        plot.add_glyph(outline, Line(line_color=GREY, line_width=1.5))
        plot.add_glyph(self._flags, Scatter(marker="x", size=7, line_color=RED, line_width=2))
        diamond = Scatter(marker="diamond", size=9, fill_color=PURPLE, line_color="black")
        plot.add_glyph(self._singular, diamond, level="annotation")
        reach = Circle(radius="radius", fill_color="white", fill_alpha=0.35, line_color="black")
        plot.add_glyph(self._mark, reach, level="annotation")
        self._ring = Scatter(size=_RING, fill_color="white", line_color="black", line_width=2)
        plot.add_glyph(self._mark, self._ring, level="annotation")
        on_body = CustomJS(code="export default (args, tool, {value}) => !Number.isNaN(value)")
        self._hover.update(
            renderers=[self._sampled.renderer, self._preview.renderer],
            formatters={"@image": CustomJSHover(args={"range": self._range}, code=VALUE_TEXT)},
            filters={"@image": on_body},
        )

    def is_of(self, study: Study) -> bool:
        own = self._curved_cells
        return (
            self.body is study.mesh
            and own is not None
            and np.array_equal(own.bulges, study.curved_cells.bulges)
        )

    def _paint(self, field: Field, mesh: Mesh) -> None:
        self._shown = field, mesh
        self._colours.palette = field.palette
        layer = self._preview if field.previewed else self._sampled
        layer.fill(field, self._raster(mesh))
        self._sampled.renderer.visible = not field.previewed
        self._preview.renderer.visible = field.previewed
        _place(self._flags, mesh.points[field.flagged if field.flagged is not None else []])
        _place(self._singular, mesh.points[list(field.singular)])

    def _tooltips(self, field: Field) -> list[tuple[str, str]]:
        return [(field.label, "@image{custom}"), ("x, y", "$x, $y")]

    def on_pick(self, action: Callable[[int], None]) -> None:
        self.figure.on_event(Tap, lambda tap: action(node_in_plane(self.body, tap.x, tap.y)))

    def send_ahead(self, preview: Field) -> None:
        """Have the browser hold a preview's image, so that showing it is only a switch."""
        self._preview.fill(preview, self._raster(self.body))

    def mark(self, node: int, study: Study, radius: float | None) -> None:
        self._conditions = self._conditions or ConditionMarks(self.figure, self.body)
        self._conditions.show(study.supports, study.loads)
        x, y = self.body.points[node].tolist()
        mark = {"x": [x], "y": [y], "radius": [radius or 0]}
        if self._mark.data != mark:
            self._mark.data = mark
            self._ring.size = _SMALL_RING if radius else _RING

    def _raster(self, mesh: Mesh) -> Raster:
        return Raster.of(mesh, self._is_sharp, self._curved_cells if mesh is self.body else None)

    def _sharpen(self, is_sharp: bool) -> None:
        self._is_sharp = is_sharp
        if self._shown:
            self._paint(*self._shown)


def _place(marks: ColumnDataSource, points: Floats) -> None:
    refill_source(marks, {"x": points[:, 0], "y": points[:, 1]})
