"""The first-order response of a quantity to the KL variables and to the factors of random loads.

    s = u(C̄) + Σ_r σ_r·J_r·ξ_r + Σ_i G_i·(f_i − 1)
    E[s] = u(C̄)   and   Var(s) = Σ_r σ_r²·|J_r|² + Σ_i c_i²·G_i²

Differentiating K(C)·u = f gives K̄·du = −K(dC)·ū, so all of J takes one factorisation. A region's
dispersion enters through its σ_r alone. θ are the Gaussian fields, one for each component of C.
A load's factor f_i has the mean 1 and the deviation c_i, and its G_i takes one more solve.
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc._support.memo import Memo
from scalemc._support.threads import mapped
from scalemc.elasticity.force_matrices import ForceMatrices
from scalemc.elasticity.levels import Level
from scalemc.elasticity.low_rank import RANK, randomised_jacobians
from scalemc.elasticity.material_forces import MaterialForces
from scalemc.elasticity.mean_state import MeanState
from scalemc.elasticity.probe import Probe
from scalemc.elasticity.region_fields import RegionFields, RegionModes
from scalemc.elasticity.rounding import is_ruined
from scalemc.errors import RunError
from scalemc.material.soize import stiffness_slopes
from scalemc.material.stiffness import pack

_VARIANCE_FOLLOWED = 0.9999
_MOST_TERMS = 128
"""Of each region."""
_MOST_ENTRIES = 20_000_000
"""Of one level's Jacobian. With fewer terms the control is weaker, but just as unbiased."""
_ROWS_ON_ANY_MESH = 1024
"""A Jacobian may have so many rows, however many entries that makes."""
_TERMS_AT_ONCE = 8
"""Terms are followed in such groups, and two groups are solved for together."""


@dataclass(frozen=True, eq=False)
class Response:
    value: Floats
    """With the mean material, at the output points."""
    jacobians: list[Floats]
    """For each region, (terms·fields, points) for σ = 1, or with a column for each of `shapes`."""
    by_load: Floats
    """G, as (random loads, points)."""
    shapes: Floats | None = None
    """Orthonormal fields at the output points, as (rank, points)."""

    def at(self, variables: list[Floats], factors: Floats) -> Floats:
        """The response to each region's σ·ξ and to the loads' factors, with a row a sample."""
        first, *others = map(np.matmul, variables, self.jacobians)
        moved = sum(others, first)
        response = (moved if self.shapes is None else moved @ self.shapes) + self.value
        return response + (factors - 1) @ self.by_load if len(self.by_load) else response

    @cached_property
    def unit_variances(self) -> Floats:
        """Each region's part of the variance for σ = 1, as (regions, points)."""
        moves = self.jacobians
        if self.shapes is not None:
            moves = [np.linalg.qr(jacobian, mode="r") @ self.shapes for jacobian in moves]
        return np.array([np.einsum("kp,kp->p", moved, moved) for moved in moves])


class Linearisation:
    def __init__(self, fields: RegionFields, probe: Probe, solver: str, low_rank: bool) -> None:
        """A large mesh takes `low_rank` anyway. A strain's or a stress's Jacobian never does."""
        self._hierarchy, self._fields, self._probe = fields.hierarchy, fields, probe
        self._solver = solver
        self._slopes = [stiffness_slopes(mean) for mean in probe.means]
        self._field_count, self._points = len(self._slopes[0]), self._hierarchy[0].mesh.node_count
        self._is_large = self._points * self._field_count * _MOST_TERMS > _MOST_ENTRIES
        self._low_rank = (low_rank or self._is_large) and not probe.quantity.is_of_tensor
        self._responses: Memo[Response] = Memo()
        self._values: Memo[Floats] = Memo()

    @cached_property
    def terms(self) -> list[int]:
        """How many of each region's leading KL terms are followed."""
        columns = RANK if self._low_rank else self._points
        room, counts = max(_most_rows(columns) // (self._field_count * len(self._slopes)), 1), []
        for field in self._fields.each:
            shares = np.cumsum(field.basis.eigenvalues)
            needed = int(np.searchsorted(shares, _VARIANCE_FOLLOWED * shares[-1])) + 1
            rounded_up = math.ceil(needed / _TERMS_AT_ONCE) * _TERMS_AT_ONCE
            counts.append(min(rounded_up, len(shares), _MOST_TERMS, room))
        return counts

    @cached_property
    def rows(self) -> list[Indices]:
        """Where those stand among all terms."""
        return [rows[:count] for rows, count in zip(self._fields.rows, self.terms, strict=True)]

    @property
    def loads(self) -> int:
        """The sets of forces that one level's Jacobian usually solves for."""
        return 2 * RANK if self._low_rank else sum(self.terms) * self._field_count

    def response(self, level: int, threads: int = 1) -> Response:
        """It is built when it is first asked for, in a solid or a fine mesh on all `threads`."""
        build = self._low_rank_response if self._low_rank else self._response
        is_slow = self._is_large or self._hierarchy[0].mesh.is_solid

        def built() -> Response:
            with self._mean_state(self._hierarchy[level]) as state:
                return build(level, state, threads if is_slow else 1)

        return self._responses.get(level, built)

    def value(self, level: int) -> Floats:
        """`response(level).value`, without the cost of the Jacobian."""
        return self._values.get(level, lambda: self._value_on(self._hierarchy[level]))

    def better_value(self) -> Floats:
        """The same with quadratic elements on level 0, or else on level 1 if it has those."""
        coarsest = self._hierarchy[0]
        improved = coarsest.quadratic if coarsest.problem.order == 1 else coarsest.refined

        def solved() -> Floats:
            level, means = improved(), self._probe.means
            value = self._value_on(level)
            if is_ruined(level, means, level.solver(means, self._solver)):
                raise RunError("Its solution is lost to rounding in an ill-conditioned matrix.")
            return value

        return self._values.get("better", solved)

    def load_variances(self, level: int) -> Floats:
        """Each random load's part of the first-order variance, as (loads, points)."""
        return (self._hierarchy[0].problem.scatters[:, None] * self.response(level).by_load) ** 2

    def contributions(self, level: int, point: int) -> Floats:
        """Each site's part of the first-order variance at `point`, for σ = 1.

        The response is a sum over the sites' materials. A site's part is the covariance of its
        summand with the whole, so the parts add up to the variance, and one may be negative.
        """
        with self._mean_state(self._hierarchy[level]) as state:
            derivatives, parts = state.derivatives, []
            work = state.slopes_of(np.eye(self._points, 1, -point))[0, :, :, 0]
        for region, (sites, modes) in enumerate(self._fields.on_level(level)):
            own = self._slopes[region]
            slopes = work[sites] @ pack(own).T
            for entry, strain in enumerate(derivatives.strains):
                direct = own[:, entry] @ derivatives.by_stress[:, point]
                slopes += np.outer(strain[[point]].toarray()[0, sites], direct)
            parts.append((slopes * (modes @ (modes.T @ slopes))).sum(axis=1))
        return np.concatenate(parts)

    def _value_on(self, level: Level) -> Floats:
        means = self._probe.means
        solution = level.mean_displacements(means, self._solver)
        return self._probe.values(level.observation, level.mean_material(means), solution)[0]

    def _followed(self, level: int) -> list[RegionModes]:
        pairs = zip(self._fields.on_level(level), self.terms, strict=True)
        return [RegionModes(sites, modes[:, :count]) for (sites, modes), count in pairs]

    def _response(self, level: int, state: MeanState, threads: int) -> Response:
        matrices = ForceMatrices(self._hierarchy[level].discretisation, state.solution)
        followed, value = self._followed(level), state.derivatives.value
        jacobians = [
            state.derivatives.by_material(slopes, *region)
            for region, slopes in zip(followed, self._slopes, strict=True)
        ]

        def add_solves(pair: tuple[int, int]) -> None:
            region, field = pair
            matrix = matrices.matrix(region, self._slopes[region][field])
            for start in range(0, self.terms[region], 2 * _TERMS_AT_ONCE):
                some = slice(start, start + 2 * _TERMS_AT_ONCE)
                forces = (matrix @ followed[region].modes[:, some]).T
                moved = state.responses(forces.reshape(-1, *state.solution.shape))
                jacobians[region][some, field] += moved.T

        pairs = itertools.product(range(len(followed)), range(self._field_count))
        list(mapped(add_solves, pairs, threads))
        flat = [jacobian.reshape(-1, len(value)) for jacobian in jacobians]
        return Response(value, flat, _by_load(self._hierarchy[level], state))

    def _low_rank_response(self, level: int, state: MeanState, threads: int) -> Response:
        regions = list(zip(self._followed(level), map(pack, self._slopes), strict=True))
        shapes, jacobians = randomised_jacobians(state, regions, threads)
        by_load = _by_load(self._hierarchy[level], state)
        return Response(state.derivatives.value, jacobians, by_load, shapes.T.copy())

    @contextmanager
    def _mean_state(self, level: Level) -> Iterator[MeanState]:
        """What follows from the solution with the mean material, and a way to solve for more."""
        material = level.mean_material(self._probe.means)
        with level.solver(self._probe.means, self._solver).factorised(material) as substitute:
            solution = np.ascontiguousarray(substitute(level.problem.forces))
            derivatives = self._probe.derivatives(level.observation, material, solution)
            forces = MaterialForces(level.discretisation, solution)
            yield MeanState(derivatives, forces, substitute, solution)


def jacobian_entries(points: int, fields: int, is_of_tensor: bool) -> int:
    """The most that a full Jacobian has, for so many Gaussian fields in all regions together."""
    entries = points * min(fields * _MOST_TERMS, _most_rows(points))
    return entries if is_of_tensor else min(entries, _MOST_ENTRIES)


def _most_rows(columns: int) -> int:
    return max(_MOST_ENTRIES // columns, _ROWS_ON_ANY_MESH)


def _by_load(level: Level, state: MeanState) -> Floats:
    value, by_displacement, *_ = state.derivatives
    slopes = [by_displacement @ state.substitute(f).ravel() for f in level.problem.random_forces]
    return np.reshape(slopes, (len(slopes), len(value)))
