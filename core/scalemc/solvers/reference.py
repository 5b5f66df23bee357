"""The plain way to solve: assemble with scikit-fem and solve with SciPy, one sample at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import skfem
from scipy import sparse

from scalemc._support.arrays import Floats
from scalemc.material.stiffness import unpack, voigt_strain
from scalemc.mesh.curved_cells import corner_shapes
from scalemc.solvers.discretisation import Discretisation
from scalemc.solvers.protocol import Substitution


@skfem.BilinearForm
def virtual_work(u: Any, v: Any, w: Any) -> Floats:
    """ε(v)ᵀ C ε(u)."""
    return np.einsum("i...,ij...,j...", voigt_strain(v.grad), w.stiffness, voigt_strain(u.grad))


class ReferenceSolver:
    def __init__(self, discretisation: Discretisation) -> None:
        self._fixed = discretisation.fixed
        self._groups = []
        for kind, nodes in discretisation.cells.items():
            scalar = discretisation.basis(kind)
            vector = scalar.with_element(skfem.ElementVector(scalar.elem))
            unknowns = np.zeros(vector.N, dtype=np.int64)  # Our number for each of scikit-fem's.
            unknowns[vector.element_dofs.T] = (2 * nodes[..., None] + [0, 1]).reshape(
                len(nodes), -1
            )
            corners, shapes = nodes[:, : kind.corners], corner_shapes(kind, scalar.X.T)
            self._groups.append((vector, unknowns, corners, shapes))

    def solve(self, materials: Floats, forces: Floats) -> Floats:
        samples = materials.shape[:-2]
        displacements = np.empty(samples + self._fixed.shape)
        forces = np.broadcast_to(forces, displacements.shape)
        for sample in np.ndindex(samples):
            matrix = self._matrix(materials[sample])
            displacements[sample] = self._displacements(matrix, forces[sample])
        return displacements

    @contextmanager
    def factorised(self, material: Floats) -> Iterator[Substitution]:
        """Only the assembly is shared between the sets of forces."""
        matrix = self._matrix(material)

        def substitute(forces: Floats) -> Floats:
            each = forces.reshape(-1, *self._fixed.shape)
            return np.reshape([self._displacements(matrix, one) for one in each], forces.shape)

        yield substitute

    def release(self) -> None:
        """Nothing is kept between calls."""

    def _matrix(self, material: Floats) -> sparse.csr_matrix:
        stiffness, size = unpack(material), self._fixed.size
        total = sparse.csr_matrix((size, size))
        for basis, unknowns, corners, shapes in self._groups:
            at_points = np.tensordot(stiffness[corners].transpose(2, 3, 0, 1), shapes.T, 1)
            part = virtual_work.assemble(basis, stiffness=at_points).tocoo()
            places = unknowns[part.row], unknowns[part.col]
            total += sparse.csr_matrix((part.data, places), shape=(size, size))
        return total

    def _displacements(self, matrix: sparse.csr_matrix, forces: Floats) -> Floats:
        free = skfem.condense(matrix, forces.ravel(), D=np.flatnonzero(self._fixed))
        return skfem.solve(*free).reshape(forces.shape)
