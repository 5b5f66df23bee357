"""Strains at the nodes, by polynomial-preserving recovery (Zhang and Naga).

A quadratic is fitted to the displacements around each node and differentiated there. That is
second-order accurate on the boundary too, where averaging the cells' strains is only first-order.
"""

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats, Indices
from scalemc.mesh.mesh import Mesh

_RIDGE = 1e-4
"""Damps the quadratic terms where a patch cannot fix them, as in a strip one cell thick."""


def strain_operator(mesh: Mesh, at: Indices) -> sparse.csr_array:
    """Maps a plane mesh's flattened displacements to ε₁₁ at the nodes `at`, then ε₂₂, then γ₁₂."""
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

    xx, yy, xy = (centre + component * len(at) for component in range(3))
    rows = np.concatenate([xx, yy, xy, xy])
    columns = np.concatenate([2 * node, 2 * node + 1, 2 * node, 2 * node + 1])
    values = np.concatenate([along_x, along_y, along_y, along_x])
    return sparse.csr_array((values, (rows, columns)), shape=(3 * len(at), 2 * mesh.node_count))


def _patches(mesh: Mesh, at: Indices) -> sparse.coo_array:
    """One ring of cells around a well-surrounded node, and two around any other."""
    ring = mesh.neighbours[at]
    sparse_ring = np.diff(ring.indptr) < 7
    wide = sparse_ring | np.isin(at, mesh.boundary)
    second = sparse.diags_array(wide, dtype=bool) @ ring @ mesh.neighbours
    patches = (ring + second).tocsr()
    patches.eliminate_zeros()
    return patches.tocoo()
