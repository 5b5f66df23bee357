"""How much memory a run needs, known before anything is built."""

import math
from dataclasses import dataclass, replace

from scalemc._support.machine import GB
from scalemc._support.memo import Memo
from scalemc.elasticity.gauge_memory import GaugeCounts, nodes_of
from scalemc.elasticity.linearisation import jacobian_entries
from scalemc.errors import InputError
from scalemc.material.stiffness import component_names
from scalemc.mesh.mesh import Mesh
from scalemc.mesh.shape_functions import element_rule
from scalemc.solvers import AUTO, BATCHED, ITERATIVE, solver_for
from scalemc.solvers.effort import (
    factor_bytes,
    reference_bytes,
    samples_per_block,
    shared_factor_bytes,
    solve_cost,
)

PROGRAM_BYTES = 0.35 * GB
"""Python and the libraries, which a process holds once."""
_MODEST = 3.8 * GB
"""Unless a number of workers is asked for, extra threads start only within this much memory, an
eighth of the limit, or half as much again as they share, whichever is most."""
_REPLICATE_BYTES = 1800
"""Of one block's sums at one output point. Several blocks wait to be merged."""
_SOLID_BYTES = 0.05 * GB
"""A solid loads more kernels, and its KL basis takes the largest eigenproblem."""
_WAITING_SHARE, _SAVING_SHARE = 0.6, 0.3
"""Of the sums of a distribution: needed again for each worker's blocks, and to save a result."""
_averages: Memo[GaugeCounts] = Memo(size=64)


@dataclass(frozen=True)
class Footprint:
    """The bytes that all threads share, and those that each needs for itself."""

    shared: float
    per_worker: float = 0.0

    def __add__(self, other: "Footprint") -> "Footprint":
        return Footprint(self.shared + other.shared, self.per_worker + other.per_worker)

    def total(self, workers: int = 1) -> float:
        return self.shared + workers * self.per_worker

    def workers_within(self, limit: float, modest: bool) -> int:
        budget = min(limit, max(_MODEST, limit / 8, 1.5 * self.shared)) if modest else limit
        return max(1, int((budget - self.shared) // self.per_worker))


@dataclass(frozen=True)
class Sizing:
    """All that the memory of a body's levels depends on."""

    mesh: Mesh
    terms: int
    """Of the region that has the most."""
    order: int = 1
    regions: int = 1
    radius: float | None = None
    """Of an average, in the mesh's unit."""
    bytes_per_level: float = 0.0
    """Of the sums of a distribution."""
    solver: str = AUTO
    dispersion: float = 0.0
    is_of_tensor: bool = False
    has_replicates: bool = False
    """Whether the run may take Sobol points, whose sums are kept replicate by replicate."""
    has_control: bool = False
    low_rank: bool = False
    """Whether the control of a displacement takes a Jacobian of low rank."""

    def nodes(self, level: int) -> int:
        return self.mesh.nodes_at(level, self.order)

    @property
    def bias_level(self) -> int:
        """The level up to which a run samples in order to judge its bias, if that fits."""
        # It takes two corrections to see that a stress does not converge.
        corrections = 2 if self.is_of_tensor else 1
        return 0 if self.mesh.is_solid else self.mesh.quick_level(corrections, self.order)

    def footprint(self, level: int) -> Footprint:
        """Of a run on the levels up to `level`."""
        total = Footprint(self._fixed_bytes)
        for own in range(level + 1):
            sampling = self._sampling(own)
            # A level's set-up is over before its first sample, which uses the same memory again.
            set_up = max(self._set_up_bytes(own) - sampling.total(), 0)
            total += self._kept(own) + sampling + Footprint(set_up)
        return total

    @property
    def finer_solve_bytes(self) -> float:
        """The peak of the solve for the bias of a single level, which ends before any sample."""
        plain = replace(self, has_control=False)
        finer, level = replace(plain, order=2), self.order - 1
        added = finer._kept(level).total() + finer._set_up_bytes(level)
        return self._fixed_bytes + plain._kept(0).shared + added

    @property
    def _fixed_bytes(self) -> float:
        return PROGRAM_BYTES + (_SOLID_BYTES if self.mesh.is_solid else 0)

    def _kept(self, level: int) -> Footprint:
        """Of a level's mesh, random field, solvers and gauges."""
        mesh, nodes = self.mesh, self.nodes(level)
        total = Footprint(nodes * 3000 + 8 * self.terms * mesh.size_at(level)[0])
        if mesh.is_solid:
            total += Footprint(self._gradient_bytes * 8**level + nodes * 3000)
        # The mean material has no dispersion, so `auto` may take a second solver for it.
        dispersions = (self.dispersion, 0.0) if self.has_control else (self.dispersion,)
        for solver in {solver_for(self.solver, mesh.dimension, nodes, d) for d in dispersions}:
            if solver == ITERATIVE:
                total += Footprint(shared_factor_bytes(nodes, mesh.dimension, self.order))
            elif solver == BATCHED:
                total += Footprint(0, factor_bytes(nodes))
            else:
                total += Footprint(0, reference_bytes(nodes, mesh.dimension, self.order))
        if self.is_of_tensor:
            total += Footprint(self._gauges(level).kept_bytes)
        return total + Footprint(self._jacobian_bytes)

    def _set_up_bytes(self, level: int) -> float:
        """What is given back once a level's gauges and its control are made."""
        if not self.is_of_tensor:
            return 0.0
        gauges = self._gauges(level).set_up_bytes(self.has_control)
        if not self.has_control:
            return gauges
        # The matrices of a solid's forces couple each corner with many nodes.
        forces = 10_000 * self.order * self.mesh.size_at(level)[0] if self.mesh.is_solid else 0
        return gauges + forces + self._jacobian_bytes / self.regions

    def _sampling(self, level: int) -> Footprint:
        """Of a level's blocks of samples and its sums."""
        mesh, nodes = self.mesh, self.nodes(level)
        samples = samples_per_block(nodes, mesh.dimension, solve_cost(nodes, mesh.dimension))
        shared = (1 + _SAVING_SHARE) * self.bytes_per_level
        per_worker = _WAITING_SHARE * self.bytes_per_level
        if mesh.is_solid:
            per_worker += samples * (400 * nodes + 32 * self.terms * self._fields)
        else:
            per_worker += 3500 * nodes
        if self.has_replicates:
            # A distribution keeps replicates of the output's first four powers too.
            replicates = mesh.node_count * _REPLICATE_BYTES * (3 if self.bytes_per_level else 1)
            shared += 4 * replicates
            per_worker += 3 * replicates
        if self.is_of_tensor:
            per_worker += self._gauges(level).block_bytes(samples)
        return Footprint(shared, per_worker)

    @property
    def _fields(self) -> int:
        """The Gaussian fields of all regions."""
        return self.regions * len(component_names(self.mesh.dimension))

    @property
    def _jacobian_bytes(self) -> float:
        """Of a control's full Jacobian. One of low rank is too small to count."""
        if not self.has_control or (self.low_rank and not self.is_of_tensor):
            return 0.0
        return 8 * jacobian_entries(self.mesh.node_count, self._fields, self.is_of_tensor)

    def _gauges(self, level: int) -> GaugeCounts:
        if self.radius is None:
            return GaugeCounts.at_nodes(self.mesh, self.order)
        mesh, details = self.mesh, (self.order, level, self.radius)
        return _averages.get(
            (mesh.fingerprint, details), lambda: GaugeCounts.of_average(mesh, *details)
        )

    @property
    def _gradient_bytes(self) -> float:
        """Of level 0's shape functions, which the iterative solver keeps in a second order too."""
        total = 0
        for kind, cells in self.mesh.cells.items():
            points = len(element_rule(kind, self.order).weights)
            total += len(cells) * points * nodes_of(kind, self.order)
        return 2 * 24 * total

    def deepest_level(self, limit: float) -> int:
        """The finest level that one worker can solve within `limit`; −1 if there is none."""
        level = 0
        while self.footprint(level).total() <= limit:
            level += 1
        return level - 1

    def check_fits(self, level: int, limit: float) -> None:
        deepest = self.deepest_level(limit)
        if level <= deepest:
            return
        mend = f"The level must be from 0 to {deepest}." if deepest >= 0 else "Use a coarser mesh."
        if deepest < 0 and self.order == 2 and replace(self, order=1).deepest_level(limit) >= 0:
            mend = "Use a coarser mesh, or order = 1."
        # A large radius takes many weights, and a small one a fine rule in every cell.
        for word, factor in (("smaller", 1 / 4), ("larger", 4)):
            other = replace(self, radius=self.radius and factor * self.radius)
            if level <= other.deepest_level(limit):
                mend += f" A {word} averaging_radius would fit too."
        shown = min(level, 40)
        raise InputError(
            f"Level {level} would not fit in memory: it has "
            f"{self.mesh.dimension * self.nodes(shown):,} unknowns and "
            f"{amounts(self.footprint(shown).total(), limit)}. {mend}"
        )


def amounts(needed: float, limit: float) -> str:
    """Words for a need above the limit. It is rounded up, so that as a limit it would do."""
    rounded = math.ceil(100 * needed / GB) / 100
    return f"needs about {rounded:,.2f} GB, and the limit is {limit / GB:,.4g} GB"
