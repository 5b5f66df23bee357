"""The first-order response of a quantity to the KL variables and to the factors of random loads.

    s = u(C̄) + σ·J·ξ + Σ_i G_i·(f_i − 1)
    E[s] = u(C̄)   and   Var(s) = σ²·|J|² + Σ_i c_i²·G_i²

Differentiating K(C)·u = f gives K̄·du = −K(dC)·ū, so all of J takes one factorisation. The
dispersion enters through σ alone. θ are the Gaussian fields, one for each component of C.
A load's factor f_i has the mean 1 and the deviation c_i, and its G_i takes one more solve.

A displacement's J is of very low rank. A few solves for random ξ find the shapes that it can take,
and one adjoint solve for each shape gives J within them. That is a randomised SVD.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats
from scalemc._support.memo import Memo
from scalemc.elasticity.levels import Hierarchy, Level
from scalemc.elasticity.observation import read
from scalemc.elasticity.probe import Derivatives, Probe
from scalemc.elasticity.random_field import GaussianField
from scalemc.material.soize import stiffness_slopes
from scalemc.material.stiffness import stress_tensor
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
    by_load: Floats
    """G, as (random loads, points)."""
    shapes: Floats | None = None
    """Orthonormal fields at the output points, as (rank, points)."""

    def at(self, variables: Floats, factors: Floats) -> Floats:
        """The response to σ·ξ and to the loads' factors, with a row for each sample."""
        moved = variables @ self.jacobian
        response = (moved if self.shapes is None else moved @ self.shapes) + self.value
        return response + (factors - 1) @ self.by_load if len(self.by_load) else response

    @cached_property
    def unit_variance(self) -> Floats:
        """The material's part of the variance, for σ = 1."""
        if self.shapes is None:
            return np.einsum("kp,kp->p", self.jacobian, self.jacobian)
        moved = np.linalg.qr(self.jacobian, mode="r") @ self.shapes
        return np.einsum("kp,kp->p", moved, moved)


def _orthonormal(fields: Floats) -> Floats:
    """Columns with the same span. A point that never moves keeps its exact zeros."""
    moves = fields.any(axis=1)
    shapes = np.zeros_like(fields)
    basis = np.linalg.qr(fields[moves])[0]
    shapes[moves, : basis.shape[1]] = basis
    return shapes


class Linearisation:
    def __init__(
        self, hierarchy: Hierarchy, field: GaussianField, probe: Probe, low_rank: bool = False
    ) -> None:
        """`low_rank` has no effect on a strain or a stress, whose Jacobian is not of low rank."""
        self._low_rank = low_rank and not probe.quantity.is_of_tensor
        self._hierarchy, self._field, self._probe = hierarchy, field, probe
        self._slopes = stiffness_slopes(probe.mean_material.stiffness)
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
            with self._mean_solution(self._hierarchy[level]) as (_, derivatives, _):
                return derivatives.value

        return self._values.get(level, solve)

    def load_variances(self, level: int) -> Floats:
        """Each random load's part of the first-order variance, as (loads, points)."""
        return (self._hierarchy[0].problem.scatters[:, None] * self.response(level).by_load) ** 2

    def contributions(self, level: int, point: int) -> Floats:
        """Each node's part of the first-order variance at `point`, for σ = 1.

        The response is a sum over the nodes' materials. A node's part is the covariance of its
        summand with the whole, so the parts add up to the variance, and one may be negative.
        """
        modes, on = self._field.on_level(level).modes, self._hierarchy[level]
        with self._mean_solution(on) as (solution, derivatives, substitute):
            loads = derivatives.by_displacement[[point]].toarray()
            adjoint = substitute(loads.reshape(solution.shape))
        slopes = np.column_stack([f.T @ adjoint.ravel() for f in self._forces(on, solution)])
        for component, by_material in enumerate(derivatives.by_material):
            slopes[:, component] += by_material[[point]].toarray()[0]
        return (slopes * (modes @ (modes.T @ slopes))).sum(axis=1)

    def _response(self, level: int) -> Response:
        modes, on = self._field.on_level(level).modes[:, : self.terms], self._hierarchy[level]
        with self._mean_solution(on) as (solution, derivatives, substitute):
            value, by_displacement, by_material = derivatives
            jacobian = np.zeros((self.terms, len(self._slopes), len(value)))
            for component, matrix in enumerate(by_material):
                jacobian[:, component] = (matrix @ modes).T
            for component, forces in enumerate(self._forces(on, solution)):
                for start in range(0, self.terms, _TERMS_AT_ONCE):
                    some = slice(start, start + _TERMS_AT_ONCE)
                    moved = substitute((forces @ modes[:, some]).T.reshape(1, -1, *solution.shape))
                    jacobian[some, component] += read(by_displacement, moved, len(value))[0].T
            by_load = _by_load(on, derivatives, substitute)
        return Response(value, jacobian.reshape(-1, len(value)), by_load)

    def _low_rank_response(self, level: int) -> Response:
        modes, on = self._field.on_level(level).modes[:, : self.terms], self._hierarchy[level]
        trials = np.random.default_rng(0).standard_normal((len(self._slopes), self.terms, _RANK))
        with self._mean_solution(on) as (solution, derivatives, substitute):
            value, by_displacement, _ = derivatives

            def solved(loads: Floats) -> Floats:
                moved = substitute(loads.T.reshape(-1, *solution.shape))
                return moved.reshape(len(moved), -1).T

            forces = list(self._forces(on, solution))
            loads = np.sum([f @ (modes @ xi) for f, xi in zip(forces, trials, strict=True)], axis=0)
            shapes = _orthonormal(by_displacement @ solved(loads))
            adjoints = np.ascontiguousarray(solved(by_displacement.T @ shapes))
            by_load = _by_load(on, derivatives, substitute)
        jacobian = np.stack([modes.T @ (f.T @ adjoints) for f in forces], axis=1)
        return Response(value, jacobian.reshape(-1, shapes.shape[1]), by_load, shapes.T.copy())

    @contextmanager
    def _mean_solution(self, level: Level) -> Iterator[tuple[Floats, Derivatives, Substitution]]:
        """The displacements with the mean material, and a way to solve for further forces."""
        material = level.uniform_material(self._probe.mean_material.stiffness)
        with level.solver().factorised(material) as substitute:
            solution = np.ascontiguousarray(substitute(level.problem.forces))
            yield solution, self._probe.derivatives(level.observation, solution), substitute

    def _forces(self, level: Level, solution: Floats) -> Iterator[sparse.csr_array]:
        """For each θ, the matrix from its values at the corners to the forces −K(dC)·ū."""
        (nodes, dimension), corners = solution.shape, level.mesh.node_count
        groups = level.discretisation.quadratures.values()
        strains = [cells.strains(solution) for cells in groups]
        pairs = [
            corners * cells.nodes[:, :, None] + cells.nodes[:, None, : cells.shapes.shape[1]]
            for cells in groups
        ]
        # All the matrices have one pattern, with a block of one column for each node and corner.
        neighbours, places = np.unique(np.concatenate(pairs, axis=None), return_inverse=True)
        pattern = neighbours % corners, np.searchsorted(neighbours, corners * np.arange(nodes + 1))
        for slope in self._slopes:
            parts = []
            for cells, strain in zip(groups, strains, strict=True):
                forces = cells.gradients @ stress_tensor(strain @ slope)
                by_axis = np.tensordot(np.moveaxis(forces, -1, 0), -cells.shapes, (2, 0))
                parts.append(by_axis.reshape(dimension, -1))
            blocks = np.column_stack([np.bincount(places, values) for values in np.hstack(parts)])
            yield sparse.bsr_array((blocks[..., None], *pattern), (solution.size, corners)).tocsr()


def _by_load(level: Level, derivatives: Derivatives, substitute: Substitution) -> Floats:
    slopes = [
        derivatives.by_displacement @ substitute(forces).ravel()
        for forces in level.problem.random_forces
    ]
    return np.reshape(slopes, (len(slopes), len(derivatives.value)))
