"""A solid to click places on, with the selection, the supports and the loads drawn over it."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from scalemc import Mesh
from scalemc.frontend import Floats, Indices
from scalemc.mesh.selection import Selection
from scalemc.mesh.topology import components
from scalemc.plots.content.colours import ORANGE
from scalemc.study.sections.conditions import Load, Support
from scalemc_dashboard.plots.bodies.condition_marks import solid_marks, tags
from scalemc_dashboard.plots.bodies.picker import TITLE, region_colour
from scalemc_dashboard.plots.bodies.scene import Scene

_PATCH = 0.06
"""A click on a curved face selects this share of the body's size to either side."""


class SolidPicker:
    """A solid to select on. `on_box` gets the box, least corner first, of each clicked place."""

    def __init__(self, mesh: Mesh, on_box: Callable[[list[float]], None]) -> None:
        self.mesh, self._scene = mesh, Scene(TITLE, mesh, 385, with_edges=True)
        self.figure = self._scene.figure
        self.figure.title.visible = False
        self._scene.on_click(lambda node, face: on_box(box_at(mesh, node, face)))

    def label(self, unit: str) -> None:
        """Do nothing, because the picture of a solid has no axes to write the unit on."""

    def highlight(self, selection: Selection | None, box: Sequence[float] | None = None) -> None:
        mesh, scene = self.mesh, self._scene
        faces, nodes = selection or (mesh.boundary[:0], mesh.boundary[:0, 0])
        scene.choose(np.isin(mesh.facet_keys(mesh.boundary), mesh.facet_keys(faces)))
        lone = mesh.points[nodes[np.isin(nodes, mesh.boundary)]]
        scene.show_marks("selection", [scene.mark("circle", ORANGE, lone)])

    def show(self, supports: Sequence[Support], loads: Sequence[Load]) -> None:
        scene = self._scene
        named = [
            scene.mark("tag", colour, place[None], text=text, isInFront=True)
            for text, colour, place in tags(self.mesh, supports, loads)
        ]
        scene.show_marks("conditions", solid_marks(scene, self.mesh, supports, loads) + named)

    def show_regions(self, regions: Sequence[Indices]) -> None:
        """Colour the faces of each region's cells."""
        mesh = self.mesh
        of_cells = np.zeros(mesh.cell_count, dtype=np.int64)
        for number, cells in enumerate(regions, 1):
            of_cells[cells] = number
        keys = mesh.facet_keys(mesh.facets)
        order = np.argsort(keys)
        facets = order[np.searchsorted(keys, mesh.facet_keys(mesh.boundary), sorter=order)]
        colours = [region_colour(number) for number in range(1, len(regions) + 1)]
        self._scene.tint(of_cells[mesh.facet_cells[facets]], colours)


def box_at(mesh: Mesh, node: int, face: int) -> list[float]:
    """The box that a click selects: the flat side of `face` if across an axis, or else a patch."""
    size, corners = np.ptp(mesh.points, axis=0).max(), mesh.points[mesh.boundary]
    for axis in np.flatnonzero(np.ptp(corners[face], axis=0) <= 1e-6 * size):
        is_level = (np.abs(corners[..., axis] - corners[face, 0, axis]) <= 1e-6 * size).all(axis=1)
        faces = mesh.boundary[is_level]
        group = components(np.c_[faces[:, :1].repeat(4), faces.ravel()], mesh.node_count)
        side = mesh.points[group == group[mesh.boundary[face, 0]]]
        return _rounded(np.r_[side.min(axis=0), side.max(axis=0)], 1e-7 * size)
    reach = max(_PATCH * size, 1.01 * np.ptp(corners[face], axis=0).max())
    return _rounded(np.r_[mesh.points[node] - reach, mesh.points[node] + reach], 1e-3 * reach)


def _rounded(sides: Floats, step: float) -> list[float]:
    return [round(side, -math.floor(math.log10(step))) + 0.0 for side in sides.tolist()]
