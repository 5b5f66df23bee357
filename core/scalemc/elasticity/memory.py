"""How much memory a level needs, known before it is built."""

from dataclasses import dataclass, replace

from scalemc._support.machine import GB
from scalemc.errors import InputError
from scalemc.mesh.mesh import Mesh
from scalemc.solvers.effort import factor_bytes

PROGRAM_BYTES = 0.35 * GB
"""Python and the libraries, which a process holds once."""
_MODEST = 3.8 * GB
"""Unless a number of workers is asked for, extra threads start only within this much memory or
an eighth of the limit, whichever is more."""


@dataclass(frozen=True)
class Footprint:
    """Bytes for all levels up to one."""

    shared: float
    per_worker: float

    def total(self, workers: int = 1) -> float:
        return self.shared + workers * self.per_worker

    def workers_within(self, limit: float, modest: bool) -> int:
        budget = min(limit, max(_MODEST, limit / 8)) if modest else limit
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

    def nodes(self, level: int) -> int:
        return self.mesh.size_at(level + self.order - 1)[0]

    def footprint(self, level: int) -> Footprint:
        nodes = [self.nodes(below) for below in range(level + 1)]
        shared = PROGRAM_BYTES + sum(nodes) * (8 * self.terms + 3000 + self.bytes_per_node)
        shared += len(nodes) * self.bytes_per_level
        return Footprint(shared, sum(map(factor_bytes, nodes)) + sum(nodes) * 3500)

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
        if level <= replace(self, bytes_per_node=0.0).deepest_level(limit):
            mend += " A smaller averaging_radius would fit too."
        shown = min(level, 40)
        raise InputError(
            f"Level {level} would not fit in memory: it has "
            f"{self.mesh.dimension * self.nodes(shown):,} unknowns and needs about "
            f"{self.footprint(shown).total() / GB:,.1f} GB, and the limit is {limit / GB:.1f} GB. "
            f"{mend}"
        )
