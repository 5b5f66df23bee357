"""Where a body is drawn: a plane body as it is, and a solid by its surface or a section."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc.mesh.curved_cells import CurvedCells
from scalemc.mesh.drawing.projection import Projection
from scalemc.mesh.drawing.strokes import with_heads
from scalemc.mesh.mesh import Mesh
from scalemc.plots.content import triangulation
from scalemc.plots.content.bodies import ARROWS, support_mark
from scalemc.plots.content.lines import axis_label
from scalemc.plots.content.triangulation import Triangulation
from scalemc.study.condition_places import arrows_of, held_points
from scalemc.study.study import Study

_NEAR_A_SECTION = 0.5
"""A section shows the marks that lie within this many cell sizes of its plane."""


class Canvas(ABC):
    """A body's triangles in the plane of a figure, and the place of anything else in that plane."""

    surface: Triangulation
    places: Floats
    """The corners of the triangles in the figure."""
    groups: list[Indices]
    """The triangles in groups, to be painted in order."""
    labels: Sequence[str] | None
    """The labels of the figure's axes, or None if it has none."""
    outline: Floats

    @abstractmethod
    def project(self, points: Floats) -> Floats: ...

    @abstractmethod
    def shows(self, points: Floats) -> Mask:
        """Whether a mark at each of the body's `points` is seen."""

    def lines(self, ends: Floats) -> Floats:
        """What is seen of straight lines on the body."""
        return self.project(ends)


class PlaneCanvas(Canvas):
    def __init__(self, mesh: Mesh, unit: str, curved_cells: CurvedCells | None = None) -> None:
        self.surface = surface = triangulation.of_plane(mesh, curved_cells)
        self.places, self.groups = surface.points, [surface.triangles]
        self.labels = [axis_label(axis, unit) for axis in mesh.axes]
        self.outline = self.places[surface.boundary]

    def project(self, points: Floats) -> Floats:
        return points

    def shows(self, points: Floats) -> Mask:
        return np.ones(len(points), dtype=bool)


class SectionCanvas(Canvas):
    def __init__(self, mesh: Mesh, unit: str, axis: int, position: float) -> None:
        self._axis, self._position = axis, position
        self._reach = _NEAR_A_SECTION * mesh.spacing(mesh.node_count)
        self.surface = surface = triangulation.of_section(mesh, axis, position)
        self.places, self.groups = surface.points, [surface.triangles]
        self.labels = [axis_label(name, unit) for name in mesh.axes if name != mesh.axes[axis]]
        self.outline = self.places[surface.boundary]

    def project(self, points: Floats) -> Floats:
        return np.delete(points, self._axis, axis=-1)

    def shows(self, points: Floats) -> Mask:
        return np.abs(points[:, self._axis] - self._position) <= self._reach


class SurfaceCanvas(Canvas):
    def __init__(self, surface: Triangulation, view: tuple[float, float]) -> None:
        self.surface = surface
        self.projection = projection = Projection(surface.points, surface.triangles, view)
        self.layers = projection.layers()
        self.places, self.groups = projection.places, [surface.triangles[n] for n in self.layers]
        self.labels, self.outline = None, projection.outline()

    def project(self, points: Floats) -> Floats:
        return self.projection.project(points)

    def shows(self, points: Floats) -> Mask:
        return self.projection.is_visible(points)

    def lines(self, ends: Floats) -> Floats:
        return self.projection.visible_parts(ends)


def condition_lines(study: Study, canvas: Canvas) -> list[tuple[Floats, str, float]]:
    """The lines of the supports and loads with their colours and widths. A dot has no length."""
    mesh, found = study.mesh, []
    for support in study.supports:
        points = held_points(mesh, support)
        dots = canvas.project(points[canvas.shows(points)]).repeat(2, axis=0)
        found.append((dots, support_mark(support, mesh).colour, 3.5))
    for kind, paths, places in arrows_of(mesh, study.supports, study.loads):
        if places is not None:
            paths = paths[canvas.shows(places) | canvas.shows(paths.mean(axis=1))]
        if len(paths):
            found.append((with_heads(canvas.project(paths)), ARROWS[kind].colour, 0.9))
    return found
