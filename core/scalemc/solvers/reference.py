"""The plain way to solve: assemble with scikit-fem and solve with SciPy, one sample at a time."""

from typing import Any

import numpy as np
import skfem
from scipy import sparse

from scalemc._support.arrays import Floats
from scalemc.elasticity.problem import Problem, scalar_basis
from scalemc.lanes import from_lanes, to_lanes
from scalemc.material.stiffness import unpack


def strain(u: Any) -> Floats:
    """(ε₁₁, ε₂₂, γ₁₂)."""
    return np.array([u.grad[0, 0], u.grad[1, 1], u.grad[0, 1] + u.grad[1, 0]])


@skfem.BilinearForm
def virtual_work(u: Any, v: Any, w: Any) -> Floats:
    """ε(v)ᵀ C ε(u)."""
    return np.einsum("i...,ij...,j...", strain(v), w.stiffness, strain(u))


class ReferenceSolver:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        scalar = [scalar_basis(problem.mesh.points, cells) for cells in problem.mesh.cell_groups]
        self.bases = [(b, b.with_element(skfem.ElementVector(b.elem))) for b in scalar]

    def matrix(self, stiffness: Floats) -> sparse.csr_matrix:
        """The global stiffness matrix for nodal material matrices (nodes, 3, 3)."""
        size = 2 * len(stiffness)
        total = sparse.csr_matrix((size, size))
        for scalar, vector in self.bases:
            at_points = sum(
                stiffness[nodes].transpose(1, 2, 0)[..., None] * np.asarray(shape)
                for nodes, (shape,) in zip(scalar.element_dofs, scalar.basis, strict=True)
            )
            part = virtual_work.assemble(vector, stiffness=at_points)
            part.resize(size, size)
            total += part
        return total

    def solve_one(self, stiffness: Floats) -> Floats:
        """The displacements (nodes, 2) for nodal material matrices (nodes, 3, 3)."""
        forces, fixed = self.problem.forces.ravel(), np.flatnonzero(self.problem.fixed)
        return skfem.solve(*skfem.condense(self.matrix(stiffness), forces, D=fixed)).reshape(-1, 2)

    def solve(self, stiffness: Floats, count: int | None = None) -> Floats:
        samples = unpack(from_lanes(stiffness)[:count])
        return to_lanes(np.array([self.solve_one(sample) for sample in samples]))

    def release(self) -> None:
        """Nothing is kept between calls."""
