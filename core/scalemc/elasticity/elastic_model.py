"""A body of random material as a model for the estimator."""

import sys
import threading
import time
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.elasticity.levels import Hierarchy
from scalemc.elasticity.linearisation import Linearisation
from scalemc.elasticity.quantities import Quantity, stress
from scalemc.elasticity.random_field import GaussianField
from scalemc.estimation.goal import SCREENING_SAMPLES, Settings
from scalemc.estimation.model import ControlledModel, Pair
from scalemc.lanes import LANES, empty_lanes, from_lanes
from scalemc.material.soize import SoizeEnsemble
from scalemc.material.stiffness import pack

_BLOCK_COST = 20_000
"""Blocks of about 10 ms: long enough to hide Python's overhead, short enough to cancel."""
_NEGLIGIBLE_COST = 200_000


@dataclass(eq=False)
class ElasticSampler(ControlledModel):
    hierarchy: Hierarchy
    field: GaussianField
    ensemble: SoizeEnsemble
    quantity: Quantity
    linearisation: Linearisation
    solver: str = "batched"
    finest_level: int | None = None

    def __post_init__(self) -> None:
        self.deterministic = self.ensemble.dispersion == 0
        self._turn = threading.Lock()  # The finest level that fits does so for one thread.
        # It takes two corrections to see that a stress does not converge.
        wanted, mesh = 2 if self.quantity.of_stress else 1, self.hierarchy.base.mesh
        self.bias_level = min(mesh.quick_level(wanted), self.finest_level or 0)

    def __call__(
        self, level: int, n: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats | None]:
        return self._pair(level, n, self.normals(n, rng))

    def _pair(self, level: int, n: int, normals: Floats) -> tuple[Floats, Floats | None]:
        stiffness = self.stiffness(level, normals)
        fine = self.output(level, stiffness, n)
        return fine, self.output(level - 1, stiffness, n) if level else None

    def plain(self, level: int, n: int, rng: np.random.Generator) -> Floats:
        return self.output(level, self.stiffness(level, self.normals(n, rng)), n)

    def controlled(self, level: int, n: int, rng: np.random.Generator) -> tuple[Pair, Pair]:
        normals = self.normals(n, rng)
        followed = from_lanes(normals[:, : self.linearisation.terms])[:n].reshape(n, -1)
        followed = followed * self.ensemble.sigma

        def control(level: int) -> Floats:
            response = self.linearisation.response(level)
            return followed @ response.jacobian + response.value

        return self._pair(level, n, normals), (
            control(level),
            control(level - 1) if level else None,
        )

    def control_moments(self, level: int) -> Floats:
        response = self.linearisation.response(level)
        return np.array([response.value, self.ensemble.sigma**2 * response.unit_variance])

    def control_mean(self, level: int) -> Floats:
        return self.linearisation.value(level)

    def control_objection(self, settings: Settings) -> str | None:
        if not self.linearisation.terms:
            return "its Jacobian would be too large to keep"
        # Six further loads, one KL term's worth, cost about as much as one sample.
        costs = [self.cost(level) for level in range(settings.levels + 1)]
        if settings.samples:
            least_work = float(np.dot(settings.samples, costs))
        else:
            least_work = SCREENING_SAMPLES * sum(costs) + 3 * costs[0] / settings.nmse
        if self.linearisation.terms * sum(costs) > max(least_work, _NEGLIGIBLE_COST):
            return "its Jacobian would take longer than so few samples do"
        return None

    def normals(self, n: int, rng: np.random.Generator) -> Floats:
        """The KL variables ξ of the six fields, as (batches, terms, 6, LANES)."""
        return rng.standard_normal((-(-n // LANES), self.field.basis.terms, 6, LANES))

    def stiffness(self, level: int, normals: Floats) -> Floats:
        """The material at the nodes, as (batches, nodes, 6, LANES)."""
        modes = self.field.on_level(level).modes
        lanes = empty_lanes(len(normals), len(modes), 6)
        flat = (len(normals), -1, 6 * LANES)
        np.matmul(modes, normals.reshape(flat), out=lanes.reshape(flat))
        self.ensemble.transform(lanes)
        return lanes

    def mean_stiffness(self, level: int) -> Floats:
        """One batch with the mean material at every node."""
        lanes = empty_lanes(1, self.hierarchy.problem(level).mesh.node_count, 6)
        lanes[...] = pack(self.ensemble.mean)[:, None]
        return lanes

    def displacements(self, level: int, stiffness: Floats, n: int) -> Floats:
        """Solve on `level`. A finer level's material will do: its first nodes are these."""
        nodes = self.hierarchy.problem(level).mesh.node_count
        solver = self.hierarchy.solver(level, self.solver)
        with self._turn if level == self.finest_level else nullcontext():
            return solver.solve(np.ascontiguousarray(stiffness[:, :nodes]), n)

    def output(self, level: int, stiffness: Floats, n: int) -> Floats:
        """The quantity at the nodes of level 0, as (n, nodes)."""
        return self.observe(level, stiffness, self.displacements(level, stiffness, n))[:n]

    def observe(self, level: int, stiffness: Floats, displacements: Floats) -> Floats:
        """The quantity of solutions in lanes, as (samples, nodes of level 0)."""
        points = self.hierarchy.base.mesh.node_count
        if not self.quantity.of_stress:
            return from_lanes(self.quantity(displacements[:, :points]))
        strains = self.strains(level, displacements)
        return from_lanes(self.quantity(stress(stiffness[:, :points], strains)))

    def strains(self, level: int, displacements: Floats) -> Floats:
        """At the nodes of level 0, as (batches, nodes, 3, LANES)."""
        operator = self.hierarchy.strain_operator(level)
        strains = [operator @ batch.reshape(-1, LANES) for batch in displacements]
        return np.reshape(strains, (len(displacements), -1, 3, LANES))

    def plain_cost(self, level: int) -> float:
        """n + n^1.5/20 for n nodes: field and assembly, then the factorisation."""
        nodes, _ = self.hierarchy.base.mesh.size_at(level)
        return nodes + nodes**1.5 / 20

    def cost(self, level: int) -> float:
        return self.plain_cost(level) + (self.plain_cost(level - 1) if level else 0)

    def block_size(self, level: int) -> int:
        return LANES * int(np.clip(_BLOCK_COST / self.cost(level), 1, 64))

    def clock(self) -> float:
        """The thread's own time, which other programs on the same cores do not inflate."""
        return time.perf_counter() if sys.platform == "win32" else time.thread_time()

    def prepare(self, level: int) -> None:
        self.field.on_level(level)
        self.ensemble.transform(empty_lanes(0, 6))  # Loads or compiles the kernel.
        for used in range(max(level - 1, 0), level + 1):
            self.hierarchy.solver(used, self.solver)
            if self.quantity.of_stress:
                self.hierarchy.strain_operator(used)
