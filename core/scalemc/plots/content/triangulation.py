"""The triangles on which a nodal field is drawn: a plane body, a solid's surface, or a section."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats, Indices
from scalemc.errors import InputError
from scalemc.mesh.curved_cells import CurvedCells
from scalemc.mesh.drawing.strokes import sides_of
from scalemc.mesh.mesh import Mesh

_NUDGE = 1e-6
"""A section is moved by this share of the body's size, so that it passes through no node."""
_CUT_EDGES = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}
"""The triangles of a tetrahedron's section, by the number of corners that lie below the plane.

Each triangle is given by three edges of the tetrahedron, whose corners are sorted by height.
"""


@dataclass(frozen=True, eq=False)
class Triangulation:
    """Counter-clockwise triangles, with the interpolation from a mesh's nodes to their corners."""

    points: Floats
    triangles: Indices
    weights: sparse.csr_array
    boundary: Indices = field(default_factory=lambda: np.empty((0, 2), dtype=int))
    """The sides that belong to one triangle alone. A closed surface has none."""


def interpolated(weights: sparse.csr_array, values: Floats) -> Floats:
    """`weights @ values`, in which a node without a finite value takes no part."""
    known = np.isfinite(values)
    found = weights @ np.where(known, values, 0)
    if known.all():
        return found
    with np.errstate(invalid="ignore", divide="ignore"):
        return found / (weights @ known)


def of_plane(mesh: Mesh, curved_cells: CurvedCells | None = None) -> Triangulation:
    """The cells of a plane mesh. Curved ones are refined first, so that they look round."""
    if curved_cells is None or not curved_cells.bulges.any():
        return replace(_fanned(mesh.points, mesh.triangles, mesh.quads), boundary=mesh.boundary)
    from_nodes = sparse.eye_array(mesh.node_count, format="csr")
    for _ in range(mesh.quick_level(2)):
        mesh, from_nodes = curved_cells.refined(mesh), mesh.to_refined() @ from_nodes
    finer = of_plane(mesh)
    return replace(finer, weights=finer.weights @ from_nodes)


def of_surface(mesh: Mesh) -> Triangulation:
    faces = mesh.boundary
    is_triangle = faces[:, 2] == faces[:, 3]
    return _fanned(mesh.points, faces[is_triangle, :3], faces[~is_triangle])


def of_section(mesh: Mesh, axis: int, position: float) -> Triangulation:
    """Where a solid meets the plane across `axis`, in the coordinates of the other two axes."""
    along, name = mesh.points[:, axis], mesh.axes[axis]
    low, high = along.min(), along.max()
    nudge = _NUDGE * (high - low)
    if not low - nudge <= position <= high + nudge:
        raise InputError(
            f"The cut at {name} = {position:g} misses the body, which spans {mesh.spans}."
        )
    heights = along - np.clip(position + nudge, low + nudge, high - nudge)
    cones = tetrahedra(mesh, near=heights)
    cones = np.take_along_axis(cones, np.argsort(heights[cones], axis=1), axis=1)
    below = (heights[cones] < 0).sum(axis=1)
    cut = [cones[below == count][:, edges].reshape(-1, 2) for count, edges in _CUT_EDGES.items()]
    ends, corners = np.unique(np.concatenate(cut), axis=0, return_inverse=True)
    if not len(ends):
        raise InputError(f"The cut at {name} = {position:g} passes between the parts of the body.")
    shares = heights[ends[:, ::-1]] * [1, -1] / np.diff(heights[ends], axis=1)
    weights = rows_of(ends, shares, mesh.node_count)
    points, triangles = np.delete(weights @ mesh.points, axis, axis=1), corners.reshape(-1, 3)
    areas = np.linalg.det(points[triangles[:, 1:]] - points[triangles[:, :1]])
    triangles = np.where(areas[:, None] > 0, triangles, triangles[:, ::-1])
    sides, counts = np.unique(np.sort(sides_of(triangles), axis=1), axis=0, return_counts=True)
    return Triangulation(points, triangles[areas != 0], weights, sides[counts == 1])


def lowest_first(faces: Indices) -> Indices:
    """`faces` with the lowest corner first, so that a warped face splits alike from both sides."""
    first = np.where(faces[:, 2] == faces[:, 3], 0, faces.argmin(axis=1))
    return np.take_along_axis(faces, (first[:, None] + np.arange(4)) % 4, axis=1)


def tetrahedra(mesh: Mesh, near: Floats | None = None) -> Indices:
    """Each cell as the cones from its lowest node to its faces, which leaves no gaps.

    With the nodal values `near`, only the cells in which those change their sign are split.
    """
    lowest = np.concatenate([cells.min(axis=1) for cells in mesh.cells.values()])
    owners, faces = mesh.facet_cells, mesh.facets
    if near is not None:
        signs = [near[cells] < 0 for cells in mesh.cells.values()]
        is_cut = np.concatenate([own.any(axis=1) & ~own.all(axis=1) for own in signs])[owners]
        owners, faces = owners[is_cut], faces[is_cut]
    cones = np.c_[lowest[owners], lowest_first(faces)]
    halves = np.vstack([cones[:, [0, 1, 2, 3]], cones[:, [0, 1, 3, 4]]])
    return halves[np.diff(np.sort(halves, axis=1), axis=1).all(axis=1)]


def rows_of(columns: Indices, values: Floats, width: int) -> sparse.csr_array:
    """The sparse matrix whose every row has `values` in `columns`."""
    starts = np.arange(len(columns) + 1) * columns.shape[1]
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=(len(columns), width))


def _fanned(points: Floats, triangles: Indices, quads: Indices) -> Triangulation:
    """The triangles, and each quadrilateral as four triangles about its centre."""
    count = len(points)
    centres = count + np.arange(len(quads))
    fans = [np.c_[quads[:, i - 1], quads[:, i], centres] for i in range(4)]
    means = rows_of(quads, np.full(quads.shape, 0.25), count)
    weights = sparse.vstack([sparse.eye_array(count), means]).tocsr()
    return Triangulation(weights @ points, np.concatenate([triangles, *fans]), weights)
