"""A directional property as a surface that turns under the pointer.

The browser projects and shades it on an ordinary Bokeh canvas, so it needs no further library, and
is themed, enlarged, saved and put in a report as every other plot is.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.events import Pan, PanEnd, PanStart
from bokeh.models import (
    ColumnDataSource,
    CustomJS,
    CustomJSExpr,
    DataRange1d,
    Patches,
    Scatter,
    Segment,
    Text,
)

from scalemc.plots.content.colours import GREY, RED
from scalemc.plots.content.polar import (
    COLUMNS,
    CURVE_COLOURS,
    DIRECTIONS,
    MARK_COLOUR,
    ROWS,
    SURFACE_VIEW,
    SurfaceFigure,
)
from scalemc_dashboard.plots.chart import TYPEFACE, Chart, blank_figure
from scalemc_dashboard.session.scripts import Script

_MOST_LARGE_MARKS = 8
"""The most stiffest directions that get large dots. More form a ring, drawn in small dots."""

_PROJECT = """
const [turn, tilt] = camera.tags.map((degrees) => degrees * Math.PI / 180)
const project = (x, y, z) => {
  const towards = x * Math.cos(turn) + y * Math.sin(turn)
  const right = y * Math.cos(turn) - x * Math.sin(turn)
  const [c, s] = [Math.cos(tilt), Math.sin(tilt)]
  return [right, z * c - towards * s, z * s + towards * c]
}
"""
_AXES = (
    _PROJECT
    + "return [[1, 0, 0], [0, 1, 0], [0, 0, 1]].map((axis) => length * project(...axis)[part])"
)
# A mark lies where the surface is farthest out, so it can be hidden only on the far side.
_MARKS = (
    _PROJECT
    + """
return Array.from(this.data.x, (x, i) => {
  const point = project(x, this.data.y[i], this.data.z[i])
  return point[2] > -0.1 ? length * point[part] : NaN
})
"""
)
# `this` is the source, which has one row for each face. All three columns come from one pass.
_FACES = (
    _PROJECT
    + """
const radii = shape.data.radius
if (this.drawn?.radii !== radii || this.drawn.tags !== camera.tags) {
  const points = Array.from(radii, (radius, i) => {
    const polar = Math.PI * Math.floor(i / columns) / (rows - 1)
    const azimuth = 2 * Math.PI * (i % columns) / (columns - 1)
    const size = Math.abs(radius), ring = size * Math.sin(polar)
    return project(ring * Math.cos(azimuth), ring * Math.sin(azimuth), size * Math.cos(polar))
  })
  const faces = Array.from({length: (rows - 1) * (columns - 1)}, (_, face) => {
    const i = face + Math.floor(face / (columns - 1))
    const corners = [i, i + columns, i + columns + 1, i + 1]
    const [a, b, c, d] = corners.map((corner) => points[corner])
    const [u, v] = [a.map((value, k) => c[k] - value), b.map((value, k) => d[k] - value)]
    const normal = [[1, 2], [2, 0], [0, 1]].map(([j, k]) => u[j] * v[k] - u[k] * v[j])
    const length = Math.hypot(...normal) || 1
    const lit = (0.77 * normal[2] + 0.5 * normal[1] - 0.4 * normal[0]) / length
    const hue = corners.reduce((sum, corner) => sum + radii[corner], 0) < 0 ? negative : positive
    const shade = (value) => Math.round(value * (0.6 + 0.45 * lit) + 90 * Math.max(lit, 0) ** 6)
    const shown = normal[2] > 0 ? [a, b, c, d] : []
    return {
      depth: a[2] + b[2] + c[2] + d[2],
      xs: shown.map((point) => point[0]),
      ys: shown.map((point) => point[1]),
      colour: `rgb(${hue.map((value) => Math.min(shade(value), 255))})`,
    }
  })
  this.drawn = {radii, tags: camera.tags, faces: faces.sort((f, g) => f.depth - g.depth)}
}
return this.drawn.faces.map((face) => face[part])
"""
)
_GRAB = "camera.grabbed = [cb_obj.sx, cb_obj.sy, ...camera.tags]"
_TURN = """
const [x, y, turn, tilt] = camera.grabbed
const degreesPerPixel = 0.64
const [right, down] = [(cb_obj.sx - x) * degreesPerPixel, (cb_obj.sy - y) * degreesPerPixel]
camera.setv({tags: [turn - right, Math.max(-90, Math.min(90, tilt + down))]}, {sync: false})
"""
_RELEASE = "camera.setv({tags: camera.tags.map(Math.round)}, {check_eq: false})"
"""The script for the end of a drag, which alone sends the camera to the server."""
_REDRAW = """
cancelAnimationFrame(camera.frame)
camera.frame = requestAnimationFrame(() => sources.forEach((source) => source.change.emit()))
"""


class SurfacePlot:
    """A surface that a drag turns. Of two, the second is a translucent shell around the first.

    It shows figures like `first`. `on_turn` gets the turn about z and the tilt towards the viewer,
    in whole degrees, when a drag ends. The camera keeps the two in its tags.
    """

    def __init__(
        self, first: SurfaceFigure, height: int, on_turn: Callable[[int, int], None]
    ) -> None:
        self._on_turn, labels = on_turn, list(first.surfaces)
        self.figure = plot = blank_figure(
            first.title,
            height,
            x_axis_type=None,
            y_axis_type=None,
            x_range=DataRange1d(range_padding=0),
            y_range=DataRange1d(range_padding=0),
            match_aspect=True,
        )
        plot.styles = {"touch-action": "none"}  # Or the browser takes a drag to scroll the page.
        self._camera = ColumnDataSource({"x": [-1.3, 1.3], "y": [-1.3, 1.3]})
        self.turn_to(*SURFACE_VIEW)
        bounds = plot.add_glyph(self._camera, Scatter(size=0, line_color=None))
        plot.x_range.renderers = plot.y_range.renderers = [bounds]
        axes = ColumnDataSource({"name": ["x", "y", "z"]})
        ends, names = (self._projected(_AXES, length) for length in (1.12, 1.22))
        plot.add_glyph(axes, Segment(x0=0, y0=0, x1=ends[0], y1=ends[1], line_color=GREY))
        self._shapes = [ColumnDataSource({"radius": np.zeros(len(DIRECTIONS))}) for _ in labels]
        self._faces = [self._add_surface(index) for index in range(len(labels))]
        look = {"text_color": GREY, "text_font_size": "16px", "anchor": "center"}
        plot.add_glyph(
            axes, Text(x=names[0], y=names[1], text="name", text_font={"value": TYPEFACE}, **look)
        )
        self._marks = ColumnDataSource({name: [] for name in ("x", "y", "z", "size")})
        x, y = self._projected(_MARKS, 1)
        dot = {"fill_color": MARK_COLOUR, "line_color": "white"}
        plot.add_glyph(self._marks, Scatter(x=x, y=y, size="size", **dot))
        for event, code in ((PanStart, _GRAB), (Pan, _TURN), (PanEnd, _RELEASE)):
            plot.js_on_event(event, CustomJS(args={"camera": self._camera}, code=code))
        args = {"camera": self._camera, "sources": [axes, *self._faces, self._marks]}
        self._camera.js_on_change("tags", CustomJS(args=args, code=_REDRAW))
        self._camera.on_change("tags", self._turned)

    @property
    def view(self) -> tuple[int, ...]:
        return tuple(map(round, self._camera.tags))

    def turn_to(self, turn: int, tilt: int) -> None:
        self._asked = self._camera.tags = [turn, tilt]

    def show(self, figure: SurfaceFigure, script: Script) -> Chart:
        largest = max(float(np.abs(values).max()) for values in figure.surfaces.values()) or 1.0
        for shape, values in zip(self._shapes, figure.surfaces.values(), strict=True):
            shape.data = {"radius": (values / largest).astype(np.float32)}
        if figure.stiffest is not None:
            x, y, z = figure.stiffest.T
            size = np.full(len(x), 13 if len(x) <= 2 * _MOST_LARGE_MARKS else 7)
            self._marks.data = {"x": x, "y": y, "z": z, "size": size}
        caption = f"Drag to turn it. {figure.caption}".strip()
        return Chart(figure.title, caption, self.figure, figure.columns, script=script)

    def _turned(self, attr: str, old: Any, new: Any) -> None:
        if new != self._asked:
            turn, tilt = self._asked = new
            self._on_turn((round(turn) + 180) % 360 - 180, round(tilt))

    def _projected(self, code: str, length: float) -> list[Any]:
        args = {"camera": self._camera, "length": length}
        return [{"expr": CustomJSExpr(args=args | {"part": part}, code=code)} for part in (0, 1)]

    def _add_surface(self, index: int) -> ColumnDataSource:
        faces = ColumnDataSource({"face": np.zeros((ROWS - 1) * (COLUMNS - 1), dtype=np.uint8)})
        args = {
            "camera": self._camera,
            "shape": self._shapes[index],
            "rows": ROWS,
            "columns": COLUMNS,
            "positive": list(bytes.fromhex(CURVE_COLOURS[index][1:])),
            "negative": list(bytes.fromhex(RED[1:])),
        }
        xs, ys, colour = (
            {"expr": CustomJSExpr(args=args | {"part": part}, code=_FACES)}
            for part in ("xs", "ys", "colour")
        )
        # Edges in the faces' own colour close the seams, but would show through a shell.
        look = {"line_color": None, "fill_alpha": 0.3} if index else {"line_color": colour}
        self.figure.add_glyph(faces, Patches(xs=xs, ys=ys, fill_color=colour, **look))
        redraw = CustomJS(args={"faces": faces}, code="faces.change.emit()")
        self._shapes[index].js_on_change("data", redraw)
        return faces
