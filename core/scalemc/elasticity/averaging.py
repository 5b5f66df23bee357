"""The mean of a field around each output point, with the weight w = (1 − r²/R²)² for r < R.

The field is given at the cells' own integration points, where stress is most accurate, and is the
polynomial through them within a cell. A cell that is large beside the radius takes a finer rule.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc.mesh.cells import CellType
from scalemc.mesh.shape_functions import (
    ShapeFunctions,
    determinants,
    element_rule,
    fine_rule,
    jacobians,
    shape_functions,
)
from scalemc.solvers.discretisation import Discretisation

PAIRS_AT_ONCE = 500_000
"""The most pairs of an output point and a quadrature point that are held at one time."""


def averaging_weights(
    discretisation: Discretisation, centres: Floats, radius: float, within: Mask | None = None
) -> sparse.csr_array:
    """Return the weights of the averages, as (centres, integration points). Rows add up to 1.

    Only the cells `within` count, or all for None.
    """
    mesh = discretisation.mesh
    counted = mesh.by_type(np.ones(mesh.cell_count, dtype=bool) if within is None else within)
    places, parts = zip(*_fine_rules(discretisation, radius, counted), strict=True)
    tree, integrals = KDTree(np.concatenate(places)), sparse.vstack(parts, format="csr")
    del places, parts
    pairs, rows = tree.query_ball_point(centres, radius, return_length=True).cumsum(), []
    for some in np.split(centres, np.flatnonzero(np.diff(pairs // PAIRS_AT_ONCE)) + 1):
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
    discretisation: Discretisation, radius: float, counted: dict[CellType, Mask]
) -> Iterator[tuple[Floats, sparse.csr_array]]:
    """Yield the quadrature points of groups of cells, each group with a matrix.

    The matrix takes a field at the elements' own integration points to its value times volume.
    """
    order, first = discretisation.order, 0
    width = sum(cells.weights.size for cells in discretisation.quadratures.values())
    for kind, nodes in discretisation.cells.items():
        own_rule = element_rule(kind, order)
        own_count = len(own_rule.weights)
        counts = points_along(kind, discretisation.mesh.side_lengths(kind), order, radius)
        polynomial = ShapeFunctions.through(kind, own_rule.places)
        for count in np.unique(counts[counted[kind]]).tolist():
            cells = np.flatnonzero((counts == count) & counted[kind])
            reference, weights = own_rule if count == 1 else fine_rule(kind, count)
            points = discretisation.points[nodes[cells]]
            volumes = np.abs(determinants(jacobians(kind, points, reference))) * weights
            entries = volumes[..., None] * polynomial.values(reference)
            starts = first + own_count * cells.repeat(len(weights))
            columns = starts[:, None] + np.arange(own_count)
            matrix = entries.ravel(), columns.ravel(), np.arange(0, entries.size + 1, own_count)
            places = shape_functions(kind, nodes.shape[1]).values(reference) @ points
            shape = volumes.size, width
            yield places.reshape(-1, kind.dimension), sparse.csr_array(matrix, shape=shape)
        first += len(nodes) * own_count


def points_along(kind: CellType, sides: Floats, order: int, radius: float) -> Indices:
    """Return the number of quadrature points along each axis of each cell.

    `sides` has the lengths of the cells' sides, as (cells, sides). A solid takes fewer points than
    a plane cell, and a count of 1 stands for the element's own rule.
    """
    if kind.dimension == 3:
        wanted, fewest, most = 2 * sides.mean(axis=1) / radius, 1, 5
    else:
        wanted, fewest, most = 3 * sides.max(axis=1) / radius, order + 1, 10
    # The irrational offset keeps round ratios away from the jumps of ceil, where rounding decides.
    counts = np.ceil(wanted - 1 / np.pi).clip(fewest, most).astype(np.int64)
    return np.where(counts > 1, np.maximum(counts, order + 1), 1)
