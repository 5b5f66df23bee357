"""The first-order response of a quantity to the KL variables.

    s = u(C̄) + σ·J·ξ,   so that   E[s] = u(C̄)   and   Var(s) = σ²·|J|²

Differentiating K(C)·u = f gives K̄·du = −K(dC)·ū, so all of J takes one factorisation. The
dispersion enters through σ alone. θ are the Gaussian fields, one for each component of C.

A displacement's J is of very low rank. A few solves for random ξ find the shapes that it can take,
and one adjoint solve for each shape gives J within them. That is a randomised SVD.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats
from scalemc._support.memo import Memo
from scalemc.elasticity.levels import Hierarchy, Level
from scalemc.elasticity.quantities.quantity import Quantity
from scalemc.elasticity.random_field import GaussianField
from scalemc.material.soize import stiffness_slopes
from scalemc.material.solid import PlaneMaterial
from scalemc.material.stiffness import pack, stress_tensor, voigt_strain
from scalemc.solvers.protocol import Substitution

_VARIANCE_FOLLOWED = 0.9999
_MOST_TERMS = 128
_MOST_ENTRIES = 20_000_000
"""Of one level's Jacobian. With fewer terms the control is weaker, but just as unbiased."""
_TERMS_AT_ONCE = 8
"""Their forces are solved for together, which bounds the memory and costs no more than fewer."""
_RANK = 16
"""On the femur, five shapes hold 99.9% of a displacement's first-order variance."""


@dataclass(frozen=True, eq=False)
class Response:
    value: Floats
    """With the mean material, at the output points."""
    jacobian: Floats
    """(terms·fields, points), for σ = 1. With `shapes`, it has a column for each of those."""
    shapes: Floats | None = None
    """Orthonormal fields at the output points, as (rank, points)."""

    def at(self, variables: Floats) -> Floats:
        """The response to σ·ξ, with a row for each sample."""
        moved = variables @ self.jacobian
        return (moved if self.shapes is None else moved @ self.shapes) + self.value

    @cached_property
    def unit_variance(self) -> Floats:
        if self.shapes is None:
            return np.einsum("kp,kp->p", self.jacobian, self.jacobian)
        moved = np.linalg.qr(self.jacobian, mode="r") @ self.shapes
        return np.einsum("kp,kp->p", moved, moved)


class _Reading(NamedTuple):
    """The quantity at the output points, and its derivatives."""

    value: Floats
    by_displacement: sparse.csr_array
    """(points, unknowns)."""
    by_own_material: Floats
    """By each θ at the point itself, as (fields, points). Only a stress has this."""


def _orthonormal(fields: Floats) -> Floats:
    """Columns with the same span. A point that never moves keeps its exact zeros."""
    moves = fields.any(axis=1)
    shapes = np.zeros_like(fields)
    basis = np.linalg.qr(fields[moves])[0]
    shapes[moves, : basis.shape[1]] = basis
    return shapes


class Linearisation:
    def __init__(
        self,
        hierarchy: Hierarchy,
        field: GaussianField,
        mean: PlaneMaterial,
        quantity: Quantity,
        low_rank: bool = False,
    ) -> None:
        """`low_rank` has no effect on a stress, whose Jacobian is not of low rank."""
        self._low_rank = low_rank and not quantity.of_stress
        self._hierarchy, self._field, self._mean, self._quantity = hierarchy, field, mean, quantity
        self._slopes = stiffness_slopes(mean.stiffness)
        self._responses: Memo[Response] = Memo()
        self._values: Memo[Floats] = Memo()

    @cached_property
    def terms(self) -> int:
        """How many of the leading KL terms are followed. It is 0 if even a few are too many."""
        shares = np.cumsum(self._field.basis.eigenvalues)
        needed = int(np.searchsorted(shares, _VARIANCE_FOLLOWED * shares[-1])) + 1
        columns = _RANK if self._low_rank else self._hierarchy[0].observation.point_count
        room = _MOST_ENTRIES // (len(self._slopes) * columns)
        if room < min(needed, _TERMS_AT_ONCE):
            return 0
        rounded_up = math.ceil(needed / _TERMS_AT_ONCE) * _TERMS_AT_ONCE
        return min(rounded_up, len(shares), _MOST_TERMS, room)

    @property
    def loads(self) -> int:
        """The sets of forces that one level's Jacobian solves for."""
        return 2 * _RANK if self._low_rank else self.terms * len(self._slopes)

    def response(self, level: int) -> Response:
        build = self._low_rank_response if self._low_rank else self._response
        return self._responses.get(level, lambda: build(level))

    def value(self, level: int) -> Floats:
        """`response(level).value`, without the cost of the Jacobian."""

        def solve() -> Floats:
            with self._mean_solution(self._hierarchy[level]) as (solution, _):
                return self._reading(self._hierarchy[level], solution).value

        return self._values.get(level, solve)

    def contributions(self, level: int, point: int) -> Floats:
        """Each node's part of the first-order variance at `point`, for σ = 1.

        The response is a sum over the nodes' materials. A node's part is the covariance of its
        summand with the whole, so the parts add up to the variance, and one may be negative.
        """
        modes, on = self._field.on_level(level).modes, self._hierarchy[level]
        with self._mean_solution(on) as (solution, substitute):
            reading = self._reading(on, solution)
            adjoint = substitute(reading.by_displacement[[point]].toarray().reshape(solution.shape))
        slopes = np.column_stack([f.T @ adjoint.ravel() for f in self._forces(on, solution)])
        slopes += on.observation.values()[[point]].T @ reading.by_own_material[:, [point]].T
        return (slopes * (modes @ (modes.T @ slopes))).sum(axis=1)

    def _response(self, level: int) -> Response:
        modes, on = self._field.on_level(level).modes[:, : self.terms], self._hierarchy[level]
        with self._mean_solution(on) as (solution, substitute):
            value, by_displacement, by_own_material = self._reading(on, solution)
            jacobian = (on.observation.values() @ modes).T[:, None, :] * by_own_material
            for component, forces in enumerate(self._forces(on, solution)):
                for start in range(0, self.terms, _TERMS_AT_ONCE):
                    some = slice(start, start + _TERMS_AT_ONCE)
                    moved = substitute((forces @ modes[:, some]).T.reshape(1, -1, *solution.shape))
                    jacobian[some, component] += on.observation.read(by_displacement, moved)[0].T
        return Response(value, jacobian.reshape(-1, len(value)))

    def _low_rank_response(self, level: int) -> Response:
        modes, on = self._field.on_level(level).modes[:, : self.terms], self._hierarchy[level]
        trials = np.random.default_rng(0).standard_normal((len(self._slopes), self.terms, _RANK))
        with self._mean_solution(on) as (solution, substitute):
            value, by_displacement, _ = self._reading(on, solution)

            def solved(loads: Floats) -> Floats:
                moved = substitute(loads.T.reshape(-1, *solution.shape))
                return moved.reshape(len(moved), -1).T

            forces = list(self._forces(on, solution))
            loads = np.sum([f @ (modes @ xi) for f, xi in zip(forces, trials, strict=True)], axis=0)
            shapes = _orthonormal(by_displacement @ solved(loads))
            adjoints = np.ascontiguousarray(solved(by_displacement.T @ shapes))
        jacobian = np.stack([modes.T @ (f.T @ adjoints) for f in forces], axis=1)
        return Response(value, jacobian.reshape(-1, shapes.shape[1]), shapes.T.copy())

    @contextmanager
    def _mean_solution(self, level: Level) -> Iterator[tuple[Floats, Substitution]]:
        """The displacements with the mean material, and a way to solve for further forces."""
        material = np.tile(pack(self._mean.stiffness), (level.mesh.node_count, 1))
        with level.solver().factorised(material) as substitute:
            yield np.ascontiguousarray(substitute(level.problem.forces)), substitute

    def _reading(self, level: Level, solution: Floats) -> _Reading:
        observation, stiffness = level.observation, self._mean.stiffness
        if self._quantity.of_stress:
            matrix = observation.strains()
            strain = observation.read(matrix, solution)[..., 0]
            vectors = stiffness @ strain
            by_stress = self._quantity.gradient(vectors, self._mean)
            by_row = stiffness @ by_stress
            by_own_material = np.einsum("ip,cij,jp->cp", by_stress, self._slopes, strain)
        else:
            matrix = observation.values(level.mesh.dimension)
            vectors = observation.read(matrix, solution)[..., 0]
            by_row = self._quantity.gradient(vectors, self._mean)
            by_own_material = np.zeros((len(self._slopes), observation.point_count))
        chain_rule = sparse.hstack([sparse.diags_array(row) for row in by_row], format="csr")
        value = self._quantity.value(vectors, self._mean)
        return _Reading(value, chain_rule @ matrix, by_own_material)

    def _forces(self, level: Level, solution: Floats) -> Iterator[sparse.csr_array]:
        """For each θ, the matrix from its nodal values to the forces −K(dC)·ū."""
        nodes, dimension = solution.shape
        groups = level.discretisation.quadratures.values()
        strains, pairs = [], []
        for cells in groups:
            gradient = cells.gradients.transpose(0, 1, 3, 2) @ solution[cells.nodes][:, None]
            strains.append(np.moveaxis(voigt_strain(gradient.transpose(3, 2, 0, 1)), 0, -1))
            pairs.append((nodes * cells.nodes[:, :, None] + cells.nodes[:, None, :]).ravel())
        # All the matrices have one pattern, with a block of one column for each pair of nodes.
        neighbours, places = np.unique(np.concatenate(pairs), return_inverse=True)
        pattern = neighbours % nodes, np.searchsorted(neighbours, nodes * np.arange(nodes + 1))
        for slope in self._slopes:
            parts = []
            for cells, strain in zip(groups, strains, strict=True):
                forces = cells.gradients @ stress_tensor(strain @ slope)
                by_axis = np.tensordot(np.moveaxis(forces, -1, 0), -cells.shapes, (2, 0))
                parts.append(by_axis.reshape(dimension, -1))
            blocks = np.column_stack([np.bincount(places, values) for values in np.hstack(parts)])
            yield sparse.bsr_array((blocks[..., None], *pattern), (solution.size, nodes)).tocsr()
