"""The mean of a nodal field around each output point, with the weight (1 − r²/R²)² for r < R."""

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import sparse
from scipy.spatial import KDTree

from scalemc._support.arrays import Floats, Indices
from scalemc.mesh.cells import QUAD
from scalemc.mesh.curved_cells import corner_shapes
from scalemc.mesh.mesh import Mesh

_POINTS_PER_RADIUS, _MOST_POINTS = 3, 10
"""Along one side of a cell. A cell that is larger than the radius needs more than its own 2 × 2."""
_PAIRS_AT_ONCE = 2_000_000


def averaging_weights(mesh: Mesh, centres: Indices, radius: float) -> sparse.csr_array:
    """∫w·N / ∫w over the body for every node's shape function N, as (centres, nodes)."""
    places, integrals = _quadrature(mesh, radius)
    tree, rows = KDTree(places), []
    pairs = tree.query_ball_point(mesh.points[centres], radius, return_length=True).sum()
    for some in np.array_split(centres, min(1 + pairs // _PAIRS_AT_ONCE, len(centres))):
        near = KDTree(mesh.points[some]).sparse_distance_matrix(tree, radius, output_type="ndarray")
        weights = (1 - (near["v"] / radius) ** 2) ** 2
        shape = len(some), len(places)
        rows.append(sparse.csr_array((weights, (near["i"], near["j"])), shape=shape) @ integrals)
    totals = sparse.vstack(rows, format="csr")
    # On a level whose cells are so large that no point lies within the radius, the node stands in.
    alone = np.flatnonzero(totals.sum(axis=1) == 0)
    totals += sparse.csr_array((np.ones(len(alone)), (alone, centres[alone])), shape=totals.shape)
    return sparse.csr_array(sparse.diags_array(1 / totals.sum(axis=1)) @ totals)


def _quadrature(mesh: Mesh, radius: float) -> tuple[Floats, sparse.csr_array]:
    """Gauss points, and each one's share of every ∫N. A triangle is a quad with a double corner."""
    cells = np.concatenate([mesh.triangles[:, [0, 1, 2, 2]], mesh.quads])
    corners = mesh.points[cells]
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1).max(axis=1)
    # The odd summand keeps round sizes off the steps, where rounding would decide.
    counts = np.clip(np.ceil(_POINTS_PER_RADIUS * longest / radius - 1 / np.pi), 2, _MOST_POINTS)
    places, integrals = [], []
    for count in np.unique(counts):
        nodes = cells[counts == count]
        shapes, areas = _gauss_rule(mesh.points[nodes], int(count))
        places.append((shapes @ mesh.points[nodes]).reshape(-1, 2))
        entries = (areas[..., None] * shapes).ravel()
        columns = np.repeat(nodes, len(shapes), axis=0).ravel()
        starts = np.arange(0, len(entries) + 1, QUAD.corners)
        integrals.append(
            sparse.csr_array((entries, columns, starts), shape=(areas.size, mesh.node_count))
        )
    return np.concatenate(places), sparse.vstack(integrals, format="csr")


def _gauss_rule(corners: Floats, count: int) -> tuple[Floats, Floats]:
    """The shape functions, as (points, 4), and the points' areas, as (cells, points)."""
    ticks, weights = leggauss(count)
    reference = np.stack(np.meshgrid(ticks + 1, ticks + 1), axis=-1).reshape(-1, 2) / 2
    shapes = corner_shapes(QUAD, reference)
    # The map is linear along each axis, so a difference is its derivative.
    along, across = (
        (corner_shapes(QUAD, reference + step) - shapes) @ corners for step in np.eye(2)
    )
    jacobians = along[..., 0] * across[..., 1] - along[..., 1] * across[..., 0]
    return shapes, np.abs(jacobians) * np.outer(weights, weights).ravel() / 4
