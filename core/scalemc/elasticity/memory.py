"""How much memory a level needs, known before it is built."""

from dataclasses import dataclass, replace

from scalemc._support.machine import GB
from scalemc.elasticity.linearisation import ROWS_ON_ANY_MESH
from scalemc.errors import InputError
from scalemc.mesh.mesh import Mesh
from scalemc.mesh.shape_functions import element_rule
from scalemc.solvers import AUTO, ITERATIVE, solver_for
from scalemc.solvers.effort import factor_bytes, shared_factor_bytes

PROGRAM_BYTES = 0.35 * GB
"""Python and the libraries, which a process holds once."""
_MODEST = 3.8 * GB
"""Unless a number of workers is asked for, extra threads start only within this much memory, an
eighth of the limit, or half as much again as they share, whichever is most."""
_REPLICATE_BYTES = 1800
"""Of one block's sums at one output point. Several blocks wait to be merged."""


@dataclass(frozen=True)
class Footprint:
    """Bytes for all levels up to one."""

    shared: float
    per_worker: float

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
    order: int = 1
    bytes_per_node: float = 0.0
    """Beyond the usual, as the weights of an average take."""
    bytes_per_level: float = 0.0
    """Beyond the usual, as the sums of a distribution take."""
    solver: str = AUTO
    dispersion: float = 0.0
    is_of_tensor: bool = False
    has_replicates: bool = False
    """Whether the run may take Sobol points, whose sums are kept replicate by replicate."""

    def nodes(self, level: int) -> int:
        return self.mesh.nodes_at(level, self.order)

    def footprint(self, level: int) -> Footprint:
        parts = [self._of_level(own) for own in range(level + 1)]
        shared = PROGRAM_BYTES + sum(part.shared for part in parts)
        return Footprint(shared, sum(part.per_worker for part in parts))

    def _of_level(self, level: int) -> Footprint:
        mesh, nodes = self.mesh, self.nodes(level)
        shared = self.bytes_per_level + nodes * (8 * self.terms + 3000 + self.bytes_per_node)
        per_worker = nodes * (8000.0 if mesh.is_solid else 3500.0)
        if solver_for(self.solver, mesh.dimension, nodes, self.dispersion) == ITERATIVE:
            shared += shared_factor_bytes(nodes, mesh.dimension, self.order)
        elif mesh.is_solid:  # SciPy's factor has both triangles, in double precision.
            per_worker += 4 * shared_factor_bytes(nodes, mesh.dimension, self.order)
        else:
            per_worker += factor_bytes(nodes)
        if mesh.is_solid:  # These margins have room for replicates too.
            shared += self._gradient_bytes * 8**level + nodes * 5000
        elif self.has_replicates:
            shared += mesh.node_count * 4 * _REPLICATE_BYTES
            per_worker += mesh.node_count * 3 * _REPLICATE_BYTES
        if mesh.is_solid and self.is_of_tensor:
            shared += mesh.node_count * (16 * ROWS_ON_ANY_MESH + 10_000)
        return Footprint(shared, per_worker)

    @property
    def _gradient_bytes(self) -> float:
        """Of level 0's shape functions, which the iterative solver keeps in a second order too."""
        total = 0
        for kind, cells in self.mesh.cells.items():
            size = kind.corners + (len(kind.sides) if self.order == 2 else 0)
            total += len(cells) * len(element_rule(kind, self.order).weights) * size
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
        if level <= replace(self, bytes_per_node=0.0).deepest_level(limit):
            mend += " A smaller averaging_radius would fit too."
        shown = min(level, 40)
        raise InputError(
            f"Level {level} would not fit in memory: it has "
            f"{self.mesh.dimension * self.nodes(shown):,} unknowns and needs about "
            f"{self.footprint(shown).total() / GB:,.1f} GB, and the limit is {limit / GB:.1f} GB. "
            f"{mend}"
        )
