"""The plain way to solve: assemble with scikit-fem and solve with SciPy, one sample at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import skfem
from scipy import sparse

from scalemc._support.arrays import Floats
from scalemc.material.stiffness import unpack, voigt_strain
from scalemc.solvers.discretisation import Discretisation
from scalemc.solvers.protocol import Substitution


@skfem.BilinearForm
def virtual_work(u: Any, v: Any, w: Any) -> Floats:
    """ε(v)ᵀ C ε(u)."""
    return np.einsum("i...,ij...,j...", voigt_strain(v.grad), w.stiffness, voigt_strain(u.grad))


class ReferenceSolver:
    def __init__(self, discretisation: Discretisation) -> None:
        self._fixed = discretisation.fixed
        scalar = [discretisation.basis(kind) for kind in discretisation.mesh.cells]
        self._bases = [(b, b.with_element(skfem.ElementVector(b.elem))) for b in scalar]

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
        for scalar, vector in self._bases:
            at_points = sum(
                stiffness[nodes].transpose(1, 2, 0)[..., None] * np.asarray(shape)
                for nodes, (shape,) in zip(scalar.element_dofs, scalar.basis, strict=True)
            )
            part = virtual_work.assemble(vector, stiffness=at_points)
            part.resize(size, size)
            total += part
        return total

    def _displacements(self, matrix: sparse.csr_matrix, forces: Floats) -> Floats:
        free = skfem.condense(matrix, forces.ravel(), D=np.flatnonzero(self._fixed))
        return skfem.solve(*free).reshape(forces.shape)
