"""A body as the few flat triangles on which the course paints its fields."""

from dataclasses import replace

import numpy as np

from scalemc import Study
from scalemc.frontend import Floats, Indices
from scalemc.mesh.drawing.projection import USUAL_VIEW
from scalemc.mesh.drawing.strokes import sides_of
from scalemc.plots.content import triangulation
from scalemc.plots.drawing.canvases import Canvas, PlaneCanvas, SurfaceCanvas, condition_lines
from scalemc_dashboard.course.encoding import Json, packed

_MOST_CORNERS = 2500
"""A finer body is drawn with fewer corners, so that a course's size does not grow with its mesh."""
_MOST_LINES = 4000
_SIZE = 1000
"""The length of a picture's longer side, in the coordinates that the browser gets."""


class FlatBody:
    """What is seen of a study's body: all of a plane one, and one side of a solid's surface.

    With `moved`, which is a displacement at each node, it is the deformed body.
    """

    def __init__(self, study: Study, moved: Floats | None = None) -> None:
        mesh, self._study = study.mesh, study
        self._canvas: Canvas
        if mesh.is_solid:
            surface = triangulation.of_surface(mesh)
            if moved is not None:
                surface = replace(surface, points=surface.points + surface.weights @ moved)
            self._canvas = canvas = SurfaceCanvas(surface, USUAL_VIEW)
            places, self._outline = canvas.places, canvas.outline
            if len(self._outline) > _MOST_LINES:
                self._outline = canvas.projection.outline(with_creases=False)
            _, corners, light = canvas.projection.lit_corners()
            lights = light[corners[np.concatenate(canvas.layers)]].mean(axis=1)
        else:
            self._canvas = PlaneCanvas(mesh, study.geometry.unit, study.curved_cells)
            surface = self._canvas.surface
            places = surface.points + (0 if moved is None else surface.weights @ moved)
            self._outline, lights = places[surface.boundary], np.ones(len(surface.triangles))
        triangles = np.concatenate(self._canvas.groups)
        merged = _merged_corners(surface.points, triangles)[triangles]
        is_kept = np.diff(np.sort(merged, axis=1), axis=1).all(axis=1)
        used, renumbered = np.unique(merged[is_kept], return_inverse=True)
        self._triangles, self._lights = renumbered.reshape(-1, 3), lights[is_kept]
        self._weights, self.places = surface.weights[used], places[used]
        self.size = float(np.ptp(self.places, axis=0).max())

    def values(self, nodal: Floats) -> Floats:
        """A field at the picture's corners."""
        return triangulation.interpolated(self._weights, nodal)

    def shifts(self, displacement: Floats) -> Floats:
        """How far a displacement moves the corners, in the browser's coordinates."""
        return self._scaled(self._canvas.project(self._weights @ displacement))

    def marks(self, nodes: Indices) -> list[list[float]]:
        """The places of those of `nodes` that are seen, in the browser's coordinates."""
        points = self._study.mesh.points[nodes]
        return self._placed(self._canvas.project(points[self._canvas.shows(points)])).tolist()

    def to_json(self, undeformed: "FlatBody | None" = None) -> Json:
        """The picture for `Body` in body.js. Supports and loads are drawn on `undeformed`."""
        base = undeformed or self
        lines = [(base._outline, "#8C8C8C", 1.0, "solid")] if undeformed else []
        lines.append((self._outline, "currentColor", 1.0, "dashed" if undeformed else "solid"))
        lines += [(*own, "solid") for own in condition_lines(self._study, base._canvas)]
        every = self._placed(np.vstack([self.places, *(own.reshape(-1, 2) for own, *_ in lines)]))
        return {
            "places": packed(self._placed(self.places), "<f4"),
            "triangles": packed(self._triangles, "<u2"),
            "lights": packed(np.round(255 * (0.6 + 0.4 * self._lights)), "u1"),
            "box": [*every.min(axis=0).tolist(), *every.max(axis=0).tolist()],
            "lines": [
                {"path": self._path(ends), "colour": colour, "width": width, "dash": dash}
                for ends, colour, width, dash in lines
            ],
            "underneath": 1 if undeformed else 0,
        }

    def _scaled(self, vectors: Floats) -> Floats:
        return vectors * [1, -1] * _SIZE / self.size

    def _placed(self, places: Floats) -> Floats:
        return self._scaled(places - self.places.min(axis=0)).round(1)

    def _path(self, ends: Floats) -> str:
        rows = np.unique(self._placed(ends.reshape(-1, 2)).round().reshape(-1, 4), axis=0)
        some = rows[:: len(rows) // _MOST_LINES + 1].tolist()
        return "".join(f"M{a:g} {b:g} {c:g} {d:g}" for a, b, c, d in some)


def _merged_corners(points: Floats, triangles: Indices) -> Indices:
    """For each point, the one that stands for it: vertex clustering on ever coarser grids.

    A cell of the grid is represented by a point on the edge of what is drawn, if it has one, so
    that the outline stays where it is.
    """
    used, merged = np.unique(triangles), np.arange(len(points))
    if len(used) <= _MOST_CORNERS:
        return merged
    sides = np.sort(sides_of(triangles), axis=1)
    sides, counts = np.unique(sides, axis=0, return_counts=True)
    used = used[np.argsort(~np.isin(used, sides[counts == 1]), kind="stable")]
    from_corner = points[used] - points[used].min(axis=0)
    step = from_corner.max() / 400
    while True:
        cells = np.ravel_multi_index((from_corner // step).astype(int).T, [401] * points.shape[1])
        _, first, owners = np.unique(cells, return_index=True, return_inverse=True)
        if len(first) <= _MOST_CORNERS:
            merged[used] = used[first[owners]]
            return merged
        step *= 1.15
