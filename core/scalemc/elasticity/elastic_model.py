"""A body of random material as a model for the estimator."""

import math
import sys
import threading
import time
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from scalemc._support.arrays import Floats
from scalemc.elasticity.levels import Hierarchy
from scalemc.elasticity.linearisation import Linearisation
from scalemc.elasticity.quantities.quantity import Quantity
from scalemc.elasticity.random_field import GaussianField
from scalemc.estimation.goal import Goal
from scalemc.estimation.methods import SCREENING_SAMPLES
from scalemc.estimation.model import ControlledModel, Pair
from scalemc.estimation.points import Source
from scalemc.estimation.points.sobol import SobolSource
from scalemc.lanes import (
    LANES,
    as_samples,
    batch_count,
    empty_lanes,
    from_lanes,
    regrouped,
    to_lanes,
)
from scalemc.material.soize import SoizeEnsemble
from scalemc.material.solid import PlaneMaterial
from scalemc.material.stiffness import COMPONENTS, pack, voigt_stress
from scalemc.solvers.effort import solve_cost

_BLOCK_COST = 20_000
"""Blocks of about 10 ms: long enough to hide Python's overhead, short enough to cancel."""
_GROUP = 8
"""Random numbers are drawn for so many samples at a time, whatever the processor's lanes."""
_MOST_GROUPS = 64
_NEGLIGIBLE_COST = 200_000
_LINEARISING_SAMPLES = 25
"""Beside its further loads, a Jacobian costs about as much as so many samples of its level."""
_FIELDS = len(COMPONENTS)
"""Each component of the stiffness takes one Gaussian field."""


@dataclass(eq=False)
class ElasticModel(ControlledModel):
    """A sample's inputs are its KL variables. All that follows from them is deterministic."""

    hierarchy: Hierarchy
    field: GaussianField
    mean_material: PlaneMaterial
    ensemble: SoizeEnsemble
    quantity: Quantity
    linearisation: Linearisation
    solver: str
    finest_level: int | None = None

    cost_per_second = 7e6

    def __post_init__(self) -> None:
        self.deterministic = self.ensemble.dispersion == 0
        # On the last level that fits in memory there is room for one solve, so threads take turns.
        self._turn = threading.Lock()
        self._prepared: set[int] = set()
        # It takes two corrections to see that a stress does not converge.
        corrections = 2 if self.quantity.of_stress else 1
        quick_level = self.hierarchy[0].mesh.quick_level(corrections)
        self.bias_level = min(quick_level, self.finest_level or 0)

    def __call__(self, level: int, n: int, rng: Source) -> tuple[Floats, Floats | None]:
        return self._pair(level, n, self.normals(n, rng))

    def plain(self, level: int, n: int, rng: Source) -> Floats:
        return self.output(level, self.stiffness(level, self.normals(n, rng)), n)

    def controlled(self, level: int, n: int, rng: Source) -> tuple[Pair, Pair]:
        normals = self.normals(n, rng)
        followed = self._followed(normals, n)
        fine = self.linearisation.response(level).at(followed)
        coarse = self.linearisation.response(level - 1).at(followed) if level else None
        return self._pair(level, n, normals), (fine, coarse)

    def plain_controlled(self, level: int, n: int, rng: Source) -> tuple[Floats, Floats]:
        normals = self.normals(n, rng)
        control = self.linearisation.response(level).at(self._followed(normals, n))
        return self.output(level, self.stiffness(level, normals), n), control

    def _followed(self, normals: Floats, n: int) -> Floats:
        """σ·ξ for the terms that the control follows, with a row for each sample."""
        followed = from_lanes(normals[:, : self.linearisation.terms])[:n]
        return followed.reshape(n, -1) * self.ensemble.sigma

    def control_moments(self, level: int) -> Floats:
        response = self.linearisation.response(level)
        return np.array([response.value, self.ensemble.sigma**2 * response.unit_variance])

    def control_mean(self, level: int) -> Floats:
        return self.linearisation.value(level)

    def control_objection(self, goal: Goal) -> str | None:
        if not self.linearisation.terms:
            return "its Jacobian would be too large to keep"
        # Six further loads cost about as much as one sample.
        costs = [self.cost(level) for level in range(goal.finest_level + 1)]
        if goal.samples:
            least_work = float(np.dot(goal.samples, costs))
        else:
            least_work = SCREENING_SAMPLES * sum(costs) + 3 * costs[0] / goal.nmse
        if self.linearisation.loads / _FIELDS * sum(costs) > max(least_work, _NEGLIGIBLE_COST):
            return "its Jacobian would take longer than so few samples do"
        return None

    def control_pays_on(self, level: int, goal: Goal) -> bool:
        if not self.linearisation.terms or self.deterministic:
            return False
        if goal.adds_levels or goal.samples:
            return self.control_objection(goal) is None
        # Without a control, each level takes about as much work as 3/nmse samples of level 0.
        samples = _LINEARISING_SAMPLES + self.linearisation.loads / _FIELDS
        return samples * self.cost(level) < 3 * self.cost(0) / goal.nmse

    def input_count(self, level: int) -> int:
        return self.field.basis.terms * _FIELDS

    def normals(self, n: int, rng: Source) -> Floats:
        """The KL variables ξ of at least n samples, as (batches, terms, fields, LANES)."""
        if isinstance(rng, SobolSource):
            return to_lanes(ndtri(rng.take(n, self.input_count(0))).reshape(n, -1, _FIELDS))
        groups, terms = math.ceil(n / _GROUP), self.field.basis.terms
        return regrouped(rng.standard_normal((groups, terms, _FIELDS, _GROUP)))[: batch_count(n)]

    def stiffness(self, level: int, normals: Floats) -> Floats:
        """The material at the nodes, as (batches, nodes, components, LANES)."""
        modes = self.field.on_level(level).modes
        lanes = empty_lanes(len(normals), len(modes), _FIELDS)
        flat = (len(normals), -1, _FIELDS * LANES)
        np.matmul(modes, normals.reshape(flat), out=lanes.reshape(flat))
        self.ensemble.transform(lanes)
        return lanes

    def random_materials(self, level: int, n: int, rng: np.random.Generator) -> Floats:
        """The materials of n samples, as (n, nodes, components)."""
        return from_lanes(self.stiffness(level, self.normals(n, rng)))[:n]

    def random_matrices(self, node: int, n: int, rng: np.random.Generator) -> Floats:
        """The same samples' stiffness matrices at one node of level 0, which is far cheaper."""
        normals = from_lanes(self.normals(n, rng))[:n]
        return self.ensemble.matrices(self.field.on_level(0).modes[node] @ normals)

    def uniform_material(self, level: int) -> Floats:
        """The mean material at every node, as (nodes, components)."""
        return np.tile(pack(self.ensemble.mean), (self.hierarchy[level].mesh.node_count, 1))

    def output(self, level: int, stiffness: Floats, n: int) -> Floats:
        """The quantity for the first n materials that `self.stiffness` gave, as (n, points)."""
        # Whole batches go to the solver as they lie in memory. A last batch is cut to size.
        materials = as_samples(stiffness) if n % LANES == 0 else from_lanes(stiffness)[:n]
        return self.observe(level, materials, self.displacements(level, materials))

    def displacements(self, level: int, materials: Floats) -> Floats:
        """Solve for `materials`, which are laid out as a `Solver` takes them."""
        on = self.hierarchy[level]
        solver = on.solver(self.solver)
        with self._turn if level == self.finest_level else nullcontext():
            return solver.solve(materials, on.problem.forces)

    def observe(self, level: int, materials: Floats, displacements: Floats) -> Floats:
        """The quantity at the output points, as (samples, points)."""
        observation = self.hierarchy[level].observation
        if self.quantity.of_stress:
            stiffness = observation.read(observation.values(materials.shape[-1]), materials)
            strain = observation.read(observation.strains(), displacements)
            vectors = voigt_stress(stiffness, strain)
        else:
            vectors = observation.read(observation.values(displacements.shape[-1]), displacements)
        return self.quantity.value(vectors, self.mean_material).T

    def plain_cost(self, level: int) -> float:
        nodes, _ = self.hierarchy[0].mesh.size_at(level)
        return solve_cost(nodes)

    def cost(self, level: int) -> float:
        return self.plain_cost(level) + (self.plain_cost(level - 1) if level else 0)

    def block_size(self, level: int) -> int:
        return _GROUP * int(np.clip(_BLOCK_COST / self.cost(level), 1, _MOST_GROUPS))

    def clock(self) -> float:
        """The thread's own time, which other programs on the same cores do not inflate."""
        return time.perf_counter() if sys.platform == "win32" else time.thread_time()

    def prepare(self, level: int) -> None:
        if level in self._prepared:
            return
        self.field.on_level(level)
        self.ensemble.transform(empty_lanes(0, _FIELDS))  # This loads or compiles the kernel.
        for used in range(max(level - 1, 0), level + 1):
            self.hierarchy[used].solver(self.solver)
            if self.quantity.of_stress:
                self.hierarchy[used].observation.strains()
        self._prepared.add(level)

    def _pair(self, level: int, n: int, normals: Floats) -> tuple[Floats, Floats | None]:
        stiffness = self.stiffness(level, normals)
        fine = self.output(level, stiffness, n)
        if level == 0:
            return fine, None
        # All levels share one field, so the coarse material is the fine one at the coarse nodes.
        coarse_nodes = self.hierarchy[level - 1].mesh.nodes_in_refined
        return fine, self.output(level - 1, stiffness.take(coarse_nodes, axis=1), n)
