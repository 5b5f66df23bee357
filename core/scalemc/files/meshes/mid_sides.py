"""The mid-side nodes of a second-order file, as offsets from the middles of the mesh's edges."""

from dataclasses import replace

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc.files.meshes.elements import Elements
from scalemc.files.meshes.raw_mesh import RawMesh
from scalemc.mesh.mesh import Mesh

UNUSED_MID_SIDES = (
    "Cells of second order are read by their corners, so curved sides become straight, unless "
    '[geometry] has order = 2 or outline = "smooth".'
)
_HIGHER_ORDER = (
    "Cells of higher than second order are read by their corners, so curved sides become straight."
)
_ROUNDING = 1e-4
"""A node that is nearer than this share of its edge's length to the middle is in the middle."""


def with_mid_sides(
    raw_mesh: RawMesh, elements: Elements, points: Floats, renumbered: Indices, mesh: Mesh
) -> Mesh:
    """`points` are all the file's nodes in the plane, and `renumbered` their numbers in `mesh`."""
    sides = [np.empty((0, 3), dtype=np.int64)]
    for shape, _, nodes, _ in raw_mesh.element_lists:
        if shape.dimension != 2 or shape.nodes == shape.corners:
            continue
        if shape.nodes - 2 * shape.corners not in (0, 1):
            raw_mesh.notes.append(_HIGHER_ORDER)
            continue
        corners, middles = np.hsplit(elements.places(nodes[:, : 2 * shape.corners]), 2)
        sides.append(np.stack([corners, np.roll(corners, -1, axis=1), middles], -1).reshape(-1, 3))
    first, second, middle = np.concatenate(sides).T
    # A corner stands in for a mid-side node that is left out, and a collapsed side is no edge.
    is_given = (
        (first != second) & (renumbered[middle] < 0) & np.isfinite(points[middle]).all(axis=1)
    )
    if not is_given.any():
        return mesh
    raw_mesh.notes.append(UNUSED_MID_SIDES)
    edges = renumbered[np.column_stack([first, second])[is_given]]
    offsets = np.zeros(mesh.edges.shape)
    offsets[mesh.edge_numbers(edges)] = points[middle[is_given]] - mesh.points[edges].mean(axis=1)
    offsets[np.abs(offsets).max(axis=1) < _ROUNDING * mesh.lengths(mesh.edges)] = 0
    return replace(mesh, mid_side_offsets=offsets)
