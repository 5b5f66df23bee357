"""A mesh to drag boxes on, with the selection, the supports and the loads drawn over it."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh.events import SelectionGeometry
from bokeh.models import BoxSelectTool, ColumnDataSource, Patches

from scalemc import Mesh
from scalemc.frontend import Floats, Indices, raised
from scalemc.mesh.selection import Selection
from scalemc.plots.content.colours import ORANGE
from scalemc.study.sections.conditions import Load, Support
from scalemc_dashboard.plots.bodies import body
from scalemc_dashboard.plots.bodies.condition_marks import ConditionMarks, joined, tags
from scalemc_dashboard.plots.chart import TYPEFACE

TITLE = "Your mesh"
_COLUMNS = {
    "box": "left bottom right top",
    "edges": "x y",
    "nodes": "x y",
    "tags": "x y text colour",
    "regions": "xs ys colour",
}
_REGION_COLOURS = ("#882255", "#332288", "#44AA99", "#999933", "#AA4499", "#117733")
"""Paul Tol's muted colours, without those that supports, loads and the selection have."""


def region_colour(number: int) -> str:
    """The colour of the region with this number, which counts from 1."""
    return _REGION_COLOURS[(number - 1) % len(_REGION_COLOURS)]


class Picker:
    """A plane mesh to select on. `on_box` gets xmin, ymin, xmax and ymax of each dragged box."""

    def __init__(self, mesh: Mesh, on_box: Callable[[list[float]], None]) -> None:
        self.mesh, self._on_box = mesh, on_box
        self._sources = sources = {name: ColumnDataSource(name=name) for name in _COLUMNS}
        for name in sources:
            self._fill(name, [])
        self.figure = plot = body.bare_mesh(TITLE, mesh, "", 385)
        plot.yaxis.axis_label = None
        plot.title.visible, plot.toolbar_location = False, "right"
        plot.x_range.range_padding = plot.y_range.range_padding = 0.16
        fixed = list(plot.renderers)
        shaded = Patches(fill_color="colour", fill_alpha=0.5, line_color=None)
        plot.add_glyph(sources["regions"], shaded)
        box = plot.quad(
            *("left", "right", "top", "bottom"),
            color=ORANGE,
            fill_alpha=0.08,
            line_dash="dashed",
            source=sources["box"],
        )
        plot.line("x", "y", color=ORANGE, line_width=8, alpha=0.8, source=sources["edges"])
        plot.scatter("x", "y", color=ORANGE, size=10, alpha=0.8, source=sources["nodes"])
        self._marks = ConditionMarks(plot, mesh)
        plot.text(
            *("x", "y", "text"),
            text_color="white",
            text_font={"value": TYPEFACE},
            text_font_size="11px",
            text_font_style="bold",
            background_fill_color="colour",
            anchor="center",
            padding=3,
            border_radius=4,
            source=sources["tags"],
        )
        plot.x_range.renderers = plot.y_range.renderers = [*fixed, self._marks.shafts]
        box.nonselection_glyph = None
        tool = BoxSelectTool(renderers=[box], description="Drag a box to select")
        plot.tools = [tool, *plot.tools]
        plot.toolbar.active_drag = tool
        plot.on_event(SelectionGeometry, self._dragged)

    def label(self, unit: str) -> None:
        self.figure.xaxis.axis_label = f"x and y in {raised(unit)}"

    def highlight(self, selection: Selection | None, box: Sequence[float] | None = None) -> None:
        points = self.mesh.points
        corners = dict(zip(_COLUMNS["box"].split(), np.c_[list(box)], strict=True)) if box else None
        self._fill("box", [corners] if corners else [])
        self._fill("edges", [body.strokes(points[selection.facets])] if selection else [])
        lone = points[selection.nodes] if selection else points[:0]
        self._fill("nodes", [{"x": lone[:, 0], "y": lone[:, 1]}])

    def show(self, supports: Sequence[Support], loads: Sequence[Load]) -> None:
        self._marks.show(supports, loads)
        self._fill("tags", [self._tag(*tag) for tag in tags(self.mesh, supports, loads)])

    def show_regions(self, regions: Sequence[Indices]) -> None:
        """Shade the cells of each region in its colour."""
        corners = [cell for own in self.mesh.cells.values() for cell in own] if regions else []
        cells = [(n, corners[cell]) for n, own in enumerate(regions, 1) for cell in own]
        x, y = self.mesh.points.T
        self._sources["regions"].data = {
            "xs": [x[nodes].tolist() for _, nodes in cells],
            "ys": [y[nodes].tolist() for _, nodes in cells],
            "colour": [region_colour(number) for number, _ in cells],
        }

    def _tag(self, text: str, colour: str, place: Floats) -> dict[str, Any]:
        """The data of a label that stands beside `place`, towards the middle of the body."""
        inwards = self.mesh.points.mean(axis=0) - place
        step = 0.06 * np.ptp(self.mesh.points, axis=0).max() / (np.linalg.norm(inwards) or 1)
        x, y = place + step * inwards
        return {"x": [x], "y": [y], "text": [text], "colour": [colour]}

    def _fill(self, name: str, parts: Sequence[Any]) -> None:
        self._sources[name].data = joined(parts, _COLUMNS[name])

    def _dragged(self, event: Any) -> None:
        """Report a dragged box, rounded to a thousandth of its size to read well in a file."""
        drawn = event.geometry
        if not event.final or drawn.get("type") != "rect":
            return
        (left, right), (bottom, top) = (sorted((drawn[f"{a}0"], drawn[f"{a}1"])) for a in "xy")
        if 0 < (size := max(right - left, top - bottom)) < math.inf:
            digits = 2 - math.floor(math.log10(size / 3))
            self._on_box([round(side, digits) for side in (left, bottom, right, top)])
