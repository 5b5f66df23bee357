"""The mean of a field around each output point, with the weight w = (1 − r²/R²)² for r < R.

The field is given at the cells' own integration points, where stress is most accurate, and is the
polynomial through them within a cell. A cell that is large beside the radius takes a finer rule.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import sparse
from scipy.spatial import KDTree

from scalemc._support.arrays import Floats
from scalemc.mesh.cells import TRIANGLE, CellType
from scalemc.solvers.discretisation import Discretisation

_POINTS_PER_RADIUS, _MOST_POINTS = 3, 10
"""Along one side of a cell."""
_PAIRS_AT_ONCE = 2_000_000


def averaging_weights(
    discretisation: Discretisation, centres: Floats, radius: float
) -> sparse.csr_array:
    """As (centres, integration points), in the order of the quadratures. Each row adds up to 1."""
    places, parts = [], []
    for kind in discretisation.cells:
        own_places, own_parts = zip(*_fine_rules(discretisation, kind, radius), strict=True)
        places += own_places
        parts.append(sparse.vstack(own_parts))
    tree, integrals = KDTree(np.concatenate(places)), sparse.block_diag(parts, format="csr")
    pairs, rows = tree.query_ball_point(centres, radius, return_length=True).sum(), []
    for some in np.array_split(centres, min(1 + pairs // _PAIRS_AT_ONCE, len(centres))):
        near = KDTree(some).sparse_distance_matrix(tree, radius, output_type="ndarray")
        entries = (1 - (near["v"] / radius) ** 2) ** 2, (near["i"], near["j"])
        weights = sparse.csr_array(entries, shape=(len(some), tree.n))
        # On a level so coarse that no point lies within the radius, the nearest one stands in.
        alone = np.flatnonzero(weights.sum(axis=1) == 0)
        nearest = np.ones(len(alone)), (alone, tree.query(some[alone])[1])
        rows.append((weights + sparse.csr_array(nearest, shape=weights.shape)) @ integrals)
    totals = sparse.csr_array(sparse.vstack(rows))
    return sparse.csr_array(sparse.diags_array(1 / totals.sum(axis=1)) @ totals)


def _fine_rules(
    discretisation: Discretisation, kind: CellType, radius: float
) -> Iterator[tuple[Floats, sparse.csr_array]]:
    """For groups of cells: points, and the matrix from the field to its value times area there."""
    mesh, basis = discretisation.mesh, discretisation.basis(kind)
    own_count, sides = basis.dx.shape[1], mesh.side_lengths(kind)
    # The odd summand keeps round sizes off the steps, where rounding would decide.
    wanted = np.ceil(_POINTS_PER_RADIUS * sides.max(axis=1) / radius - 1 / np.pi)
    counts = wanted.clip(discretisation.order + 1, _MOST_POINTS).astype(int)
    to_polynomial = np.linalg.inv(_monomials(kind, basis.X, own_count))
    for count in np.unique(counts):
        cells, (reference, weights) = np.flatnonzero(counts == count), _gauss_rule(kind, count)
        areas = np.abs(basis.mapping.detDF(reference, cells)) * weights
        entries = areas[..., None] * (_monomials(kind, reference, own_count) @ to_polynomial)
        columns = own_count * cells.repeat(len(weights))[:, None] + np.arange(own_count)
        matrix = entries.ravel(), columns.ravel(), np.arange(0, entries.size + 1, own_count)
        places = basis.mapping.F(reference, cells).reshape(mesh.dimension, -1).T
        yield places, sparse.csr_array(matrix, shape=(areas.size, basis.dx.size))


def _gauss_rule(kind: CellType, count: int) -> tuple[Floats, Floats]:
    """Points, as (2, count²), and weights. A triangle's are a square's, squeezed at the top."""
    ticks, weights = leggauss(count)
    x, y = np.reshape(np.meshgrid(ticks + 1, ticks + 1), (2, -1)) / 2
    width = 1 - y if kind == TRIANGLE else 1
    return np.array([x * width, y]), np.outer(weights, weights).ravel() * width / 4


def _monomials(kind: CellType, reference: Floats, count: int) -> Floats:
    """The `count` lowest that suit the cell, at these points, as (points, count)."""
    powers = [(i, j) for i in range(count) for j in range(count)]
    powers.sort(key=sum if kind == TRIANGLE else max)
    return np.column_stack([reference[0] ** i * reference[1] ** j for i, j in powers[:count]])
