"""Stiffness matrices of linear elements by scikit-fem, which shares no code with the library."""

import numpy as np
import skfem

_MESHES = {"triangle": skfem.MeshTri1, "quad": skfem.MeshQuad1, "tetra": skfem.MeshTet1}
_PAIRS = {2: [(0, 0), (1, 1), (0, 1)], 3: [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)]}


def strain(gradient):
    pairs = _PAIRS[len(gradient)]
    return np.array([(gradient[i, j] + gradient[j, i]) / (1 + (i == j)) for i, j in pairs])


@skfem.BilinearForm
def virtual_work(u, v, w):
    return np.einsum("i...,ij...,j...", strain(v.grad), w.stiffness, strain(u.grad))


class Assembler:
    """For a mesh with one type of cell."""

    def __init__(self, mesh):
        ((kind, self._cells),) = mesh.cells.items()
        grid = _MESHES[kind.name](mesh.points.T.copy(), self._cells.T.copy(), sort_t=False)
        scalar = skfem.CellBasis(grid, grid.elem(), intorder=3)
        self._basis = scalar.with_element(skfem.ElementVector(scalar.elem))
        self._shapes = np.array([scalar.elem.lbasis(scalar.X, k)[0] for k in range(kind.corners)])

    def matrix(self, stiffness):
        """From a stiffness matrix at every node."""
        at_points = np.tensordot(stiffness[self._cells].transpose(2, 3, 0, 1), self._shapes, 1)
        return virtual_work.assemble(self._basis, stiffness=at_points)

    def solve(self, stiffness, problem):
        held = np.flatnonzero(problem.fixed)
        free = skfem.condense(self.matrix(stiffness), problem.forces.ravel(), D=held)
        return skfem.solve(*free).reshape(problem.forces.shape)
