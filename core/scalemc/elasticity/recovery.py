"""Strains at the nodes of a plane mesh.

Linear elements take polynomial-preserving recovery (Zhang and Naga): a quadratic is fitted to the
displacements around each node and differentiated there. That is second-order accurate on the
boundary too, where averaging the cells' strains is only first-order. Quadratic elements have that
accuracy by themselves, and a fit over several of them would blur a steep peak.
"""

import numpy as np
import skfem
from scipy import sparse

from scalemc._support.arrays import Floats, Indices
from scalemc.mesh.cells import QUAD, TRIANGLE
from scalemc.mesh.mesh import Mesh
from scalemc.solvers.discretisation import Discretisation

_RIDGE = 1e-4
"""Damps the quadratic terms where a patch cannot fix them, as in a strip one cell thick."""
_QUADRATIC = {TRIANGLE: skfem.ElementTriP2(), QUAD: skfem.ElementQuad2()}


def strain_operator(mesh: Mesh, at: Indices) -> sparse.csr_array:
    """For linear elements, maps the displacements to ε₁₁ at the nodes `at`, then ε₂₂, then γ₁₂."""
    patches = _patches(mesh, at)
    centre, node = patches.row, patches.col
    add_up = sparse.csr_array((np.ones(len(node)), (centre, np.arange(len(node)))))

    def gram(columns: Floats) -> Floats:
        sums = [add_up @ (columns * column[:, None]) for column in columns.T]
        return np.stack(sums, axis=1) / np.bincount(centre)[:, None, None]

    # Fit in coordinates in which the patch is round, so that stretched cells do no harm.
    offsets = mesh.points[node] - mesh.points[at[centre]]
    rounding = np.linalg.inv(np.linalg.cholesky(gram(offsets)))
    x, y = np.einsum("nij,nj->in", rounding[centre], offsets)
    terms = np.column_stack([np.ones_like(x), x, y, x * x, np.sqrt(2) * x * y, y * y])
    inverse = np.linalg.inv(gram(terms) + np.diag([0, 0, 0, _RIDGE, _RIDGE, _RIDGE]))
    gradient = rounding.transpose(0, 2, 1) @ inverse[:, 1:3] / np.bincount(centre)[:, None, None]
    along_x, along_y = np.einsum("nij,nj->in", gradient[centre], terms)
    return strains_from(centre, node, along_x, along_y, (len(at), mesh.node_count))


def quadratic_strain_operator(discretisation: Discretisation, at: Indices) -> sparse.csr_array:
    """The same for quadratic elements: the mean of the strains of the cells at each node."""
    points = discretisation.points
    row_of = np.full(len(points), -1)
    row_of[at] = np.arange(len(at))
    cell_counts, parts = np.zeros(len(at)), []
    for kind, cells in discretisation.cells.items():
        element, size = _QUADRATIC[kind], cells.shape[1]
        slopes = np.array([element.lbasis(element.doflocs.T, node)[1] for node in range(size)])
        cell, place = np.nonzero(row_of[cells] >= 0)
        by_reference = slopes.transpose(2, 0, 1)[place]
        # At the tip of a quarter-point cell the map has no inverse.
        inverse = np.linalg.pinv(points[cells[cell]].transpose(0, 2, 1) @ by_reference, 1e-9)
        rows = row_of[cells[cell, place]]
        np.add.at(cell_counts, rows, 1)
        parts.append(
            (rows.repeat(size), cells[cell].ravel(), (by_reference @ inverse).reshape(-1, 2))
        )
    centre, node, gradients = map(np.concatenate, zip(*parts, strict=True))
    along_x, along_y = gradients.T / cell_counts[centre]
    return strains_from(centre, node, along_x, along_y, (len(at), len(points)))


def strains_from(
    centre: Indices, node: Indices, along_x: Floats, along_y: Floats, shape: tuple[int, int]
) -> sparse.csr_array:
    """From the entries of the two matrices, of this shape, that differentiate a nodal field."""
    xx, yy, xy = (centre + component * shape[0] for component in range(3))
    rows = np.concatenate([xx, yy, xy, xy])
    columns = np.concatenate([2 * node, 2 * node + 1, 2 * node, 2 * node + 1])
    values = np.concatenate([along_x, along_y, along_y, along_x])
    return sparse.csr_array((values, (rows, columns)), shape=(3 * shape[0], 2 * shape[1]))


def _patches(mesh: Mesh, at: Indices) -> sparse.coo_array:
    """One ring of cells around a well-surrounded node, and two around any other."""
    ring = mesh.neighbours[at]
    sparse_ring = np.diff(ring.indptr) < 7
    wide = sparse_ring | np.isin(at, mesh.boundary)
    second = sparse.diags_array(wide, dtype=bool) @ ring @ mesh.neighbours
    patches = (ring + second).tocsr()
    patches.eliminate_zeros()
    return patches.tocoo()
