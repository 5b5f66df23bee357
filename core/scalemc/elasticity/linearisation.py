"""The first-order response of a quantity to the KL variables.

    s = u(C̄) + σ·J·ξ,   so that   E[s] = u(C̄)   and   Var(s) = σ²·|J|²

Differentiating K(C)·u = f gives K̄·du = −K(dC)·ū, so all of J takes one factorisation. The
dispersion enters through σ alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats
from scalemc._support.memo import Memo
from scalemc.elasticity.levels import Hierarchy
from scalemc.elasticity.quantities import Quantity
from scalemc.elasticity.random_field import GaussianField
from scalemc.lanes import LANES
from scalemc.material.soize import first_order
from scalemc.material.stiffness import pack
from scalemc.solvers.batched.solver import BatchedSolver

_VARIANCE_FOLLOWED = 0.9999
_MOST_TERMS = 128
_MOST_ENTRIES = 20_000_000
"""Of one level's Jacobian. With fewer terms the control is weaker, but just as unbiased."""


@dataclass(frozen=True, eq=False)
class Response:
    value: Floats
    """With the mean material, at the nodes of level 0."""
    jacobian: Floats
    """(terms·6, nodes), for σ = 1."""

    @cached_property
    def unit_variance(self) -> Floats:
        return np.einsum("kp,kp->p", self.jacobian, self.jacobian)


class Linearisation:
    def __init__(
        self, hierarchy: Hierarchy, field: GaussianField, mean: Floats, quantity: Quantity
    ) -> None:
        self._hierarchy, self._field, self._mean, self._quantity = hierarchy, field, mean, quantity
        self._responses: Memo[Response] = Memo()
        self._values: Memo[Floats] = Memo()

    @cached_property
    def terms(self) -> int:
        """How many of the leading KL terms are followed. It is 0 if even a few are too many."""
        shares = np.cumsum(self._field.basis.eigenvalues)
        needed = int(np.searchsorted(shares, _VARIANCE_FOLLOWED * shares[-1])) + 1
        room = _MOST_ENTRIES // (6 * self._hierarchy.base.mesh.node_count)
        if room < min(needed, LANES):
            return 0
        return min(-(-needed // LANES) * LANES, len(shares), _MOST_TERMS, room)

    def response(self, level: int) -> Response:
        return self._responses.get(level, lambda: self._response(level))

    def value(self, level: int) -> Floats:
        """`response(level).value`, without the cost of the Jacobian."""

        def solve() -> Floats:
            with self._solver(level).factorised(pack(self._mean)) as (solution, _):
                return self._reading(level, solution)[0]

        return self._values.get(level, solve)

    def contributions(self, level: int, point: int) -> Floats:
        """Each node's part of the first-order variance at `point`, for σ = 1.

        The response is a sum over the nodes' materials. A node's part is the covariance of its
        summand with the whole, so the parts add up to the variance, and one may be negative.
        """
        modes = self._field.on_level(level).modes
        with self._solver(level).factorised(pack(self._mean)) as (solution, solve):
            _, reading, direct = self._reading(level, solution)
            adjoint = solve(reading[[point]].toarray().T)[:, 0]
        slopes = np.column_stack([f.T @ adjoint for f in self._forces(level, solution)])
        slopes[point] += direct[:, point]
        return (slopes * (modes @ (modes.T @ slopes))).sum(axis=1)

    def _response(self, level: int) -> Response:
        modes = self._field.on_level(level).modes[:, : self.terms]
        points = self._hierarchy.base.mesh.node_count
        with self._solver(level).factorised(pack(self._mean)) as (solution, solve):
            value, reading, direct = self._reading(level, solution)
            jacobian = modes[:points].T[:, None, :] * direct
            for component, forces in enumerate(self._forces(level, solution)):
                for start in range(0, self.terms, LANES):
                    some = slice(start, start + LANES)
                    jacobian[some, component] += (reading @ solve(forces @ modes[:, some])).T
        return Response(value, jacobian.reshape(-1, points))

    def _solver(self, level: int) -> BatchedSolver:
        solver = self._hierarchy.solver(level)
        assert isinstance(solver, BatchedSolver)
        return solver

    def _reading(self, level: int, solution: Floats) -> tuple[Floats, sparse.csr_array, Floats]:
        """The quantity; its derivative by the displacements; and by the node's own six θ."""
        points = self._hierarchy.base.mesh.node_count
        if self._quantity.of_stress:
            operator = self._hierarchy.strain_operator(level)
            strain = (operator @ solution).reshape(points, 3)
            vectors = strain @ self._mean
            by_stress = self._quantity.gradient(vectors)
            weights = by_stress @ self._mean
            direct = np.einsum("pi,cij,pj->cp", by_stress, first_order(self._mean), strain)
        else:
            operator = sparse.eye_array(2 * points, len(solution), format="csr")
            vectors = solution[: 2 * points].reshape(points, 2)
            weights, direct = self._quantity.gradient(vectors), np.zeros((6, points))
        rows = np.arange(weights.size) // weights.shape[1]
        reading = sparse.csr_array((weights.ravel(), (rows, np.arange(weights.size)))) @ operator
        return self._quantity(vectors[..., None])[:, 0], reading, direct

    def _forces(self, level: int, solution: Floats) -> Iterator[sparse.csr_array]:
        """For each of the six θ: from its nodal values to the forces −K(dC)·ū."""
        assembly, nodes = self._solver(level).assembly, len(solution) // 2
        groups = [cells for cells in (assembly.triangles, assembly.quads) if len(cells.nodes)]
        slopes = [
            g.gradients.transpose(0, 1, 3, 2) @ solution.reshape(-1, 2)[g.nodes][:, None]
            for g in groups
        ]
        strains = [
            np.stack([d[..., 0, 0], d[..., 1, 1], d[..., 0, 1] + d[..., 1, 0]], -1) for d in slopes
        ]
        for change in first_order(self._mean):
            total = sparse.csr_array((2 * nodes, nodes))
            for cells, strain in zip(groups, strains, strict=True):
                stress = (strain @ change)[..., [[0, 2], [2, 1]]]
                values = -np.tensordot(cells.gradients @ stress, cells.shapes, (1, 0))
                rows = 2 * cells.nodes[:, :, None, None] + np.arange(2)[:, None]
                rows, columns = np.broadcast_arrays(rows, cells.nodes[:, None, None, :])
                total += sparse.csr_array(
                    (values.ravel(), (rows.ravel(), columns.ravel())), total.shape
                )
            yield total
