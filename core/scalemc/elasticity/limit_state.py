"""The peak of a body's output as a limit state, with its gradient from one adjoint solve."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc.elasticity.elastic_model import Draw, ElasticModel
from scalemc.elasticity.levels import Level
from scalemc.elasticity.probe import Probe, Slopes, read_outputs
from scalemc.elasticity.strength import UtilisationReader
from scalemc.estimation.outputs import of_output
from scalemc.estimation.reliability.limit_state import LimitState
from scalemc.lanes import from_lanes
from scalemc.solvers.internal_forces import work_by_stiffness

_STEP = 1e-5
_SOLVER_NOISE = 1e-5
"""The share by which an output may scatter from the iterative solver's tolerance alone."""


class SolvedSamples(NamedTuple):
    """Some samples on one level, with what their peaks are read from."""

    level: Level
    draw: Draw
    materials: Floats
    displacements: Floats


@dataclass(frozen=True, eq=False)
class ElasticLimitState(LimitState):
    """The limit state of one output of a body that seeks its peaks."""

    model: ElasticModel

    has_gradient = True

    @property
    def leading_inputs(self) -> int:
        return self.model.factors.score_count

    @property
    def name(self) -> str:
        return self.output or next(iter(self.model.probes))

    def is_constant(self, heights: Floats) -> bool:
        """A utilisation is measured against 1, so that one which is 0 but for rounding counts."""
        is_ratio = isinstance(self.model.probes[self.name].reader, UtilisationReader)
        size = max(np.abs(heights).max(), is_ratio)
        return bool(np.isfinite(size) and np.ptp(heights) <= _SOLVER_NOISE * size)

    def modes(self, scores: Floats, points: Indices) -> list[str]:
        probe = self.model.probes[self.name]
        if not isinstance(probe.reader, UtilisationReader):
            return []
        level, draw, materials, displacements = self.solved(0, scores)
        failures = probe.failures(level, materials, displacements, draw.factors, points)
        return [failure.mode for failure in failures]

    def solved(self, level: int, scores: Floats) -> SolvedSamples:
        model, draw = self.model, self.model.inputs_from(scores)
        materials = from_lanes(model.stiffness(level, draw.normals))[: len(scores)]
        forces = model.hierarchy[level].problem.forces_with(draw.factors)
        displacements = model.displacements(level, materials, forces)
        return SolvedSamples(model.hierarchy[level], draw, materials, displacements)

    def gradients(self, level: int, scores: Floats) -> tuple[Floats, Floats]:
        with self.model.turn_on(level):
            return self._by_adjoints(level, scores)

    def _by_adjoints(self, level: int, scores: Floats) -> tuple[Floats, Floats]:
        """From K·u = f follows dh = ∂h + λ·(df − dK·u), where the adjoint λ solves K·λ = ∂h/∂u."""
        model, solved = self.model, self.solved(level, scores)
        on, problem = solved.level, solved.level.problem
        heights, partial = self._peaks(solved)
        forces = problem.balanced(partial.by_displacement.reshape(solved.displacements.shape))
        adjoint = model.solver_on(level).solve(solved.materials, forces)
        adjoint = problem.without_free_motion(adjoint)
        cells, sites = on.discretisation.quadratures.values(), on.layout.site_count
        by_material = partial.by_material - work_by_stiffness(
            cells, sites, adjoint, solved.displacements
        )
        by_factor = np.zeros(solved.draw.factors.shape) + partial.by_factor
        of_loads = np.tensordot(adjoint, problem.random_forces, ((1, 2), (1, 2)))
        by_factor[:, : of_loads.shape[1]] += of_loads
        of_factors, of_fields = np.hsplit(scores, [self.leading_inputs])
        slopes = self._by_factor_scores(of_factors, by_factor)
        return heights, np.hstack([slopes, model.by_variables(level, of_fields, by_material)])

    def _peaks(self, solved: SolvedSamples) -> tuple[Floats, Slopes]:
        """Return each sample's height, and its partial derivatives."""
        state = solved.materials, solved.displacements, solved.draw.factors
        probes = self.probes_on(solved.level)
        values, owners, points = self.peak_places(solved)
        n = len(values)
        total = [np.zeros((n, *shape)) for shape in _shapes(*state)]
        for owner in np.unique(owners).tolist():
            rows = np.flatnonzero(owners == owner)
            own = probes[owner].slopes(solved.level, *(part[rows] for part in state), points[rows])
            for whole, part in zip(total, own, strict=True):
                whole[rows] = part
        signs = np.sign(values) if len(self.extreme.signs) > 1 else np.full(n, self.extreme.sign)
        return signs * values, Slopes(*((whole.T * signs).T for whole in total))

    def probes_on(self, level: Level) -> list[Probe]:
        """Return the output's probe, and any that seeks its peak between the nodes of level 0."""
        name = self.name
        search = self.model.peak_search
        return [self.model.probes[name], *(search.probes_on(level).get(name, []) if search else [])]

    def peak_places(self, solved: SolvedSamples) -> tuple[Floats, Indices, Indices]:
        """Return each sample's extreme value, with its probe among `probes_on` and its point."""
        state = solved.materials, solved.displacements, solved.draw.factors
        each = read_outputs(self.probes_on(solved.level), solved.level, *state)
        each = [own.reshape(len(own), -1) for own in each]
        values, starts = np.hstack(each), np.cumsum([0, *(own.shape[1] for own in each)])
        heights = self.extreme.heights(values)
        heights[:, list(of_output(self.singular, self.name) or ())] = -np.inf
        best = heights.argmax(axis=1)
        owners = np.searchsorted(starts, best, side="right") - 1
        return values[np.arange(len(best)), best], owners, best - starts[owners]

    def _by_factor_scores(self, scores: Floats, by_factor: Floats) -> Floats:
        """Differentiate the factors' law numerically, since it takes no solve."""
        law, slopes = self.model.factors, np.empty(scores.shape)
        for column, step in enumerate(_STEP * np.eye(scores.shape[1])):
            change = (law.values(scores + step) - law.values(scores - step)) / (2 * _STEP)
            slopes[:, column] = (by_factor * change).sum(axis=1)
        return slopes


def _shapes(materials: Floats, displacements: Floats, factors: Floats) -> list[tuple[int, ...]]:
    """Return the shapes of one sample's `Slopes`."""
    return [(displacements[0].size,), materials.shape[1:], factors.shape[1:]]
