"""How much memory a level needs, known before it is built."""

from dataclasses import dataclass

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

    @classmethod
    def of(cls, mesh: Mesh, level: int, terms: int) -> "Footprint":
        nodes = [mesh.size_at(below)[0] for below in range(level + 1)]
        factor = sum(map(factor_bytes, nodes))
        return cls(PROGRAM_BYTES + sum(nodes) * (8 * terms + 3000), factor + sum(nodes) * 3500)

    def total(self, workers: int = 1) -> float:
        return self.shared + workers * self.per_worker

    def workers_within(self, limit: float, modest: bool) -> int:
        budget = min(limit, max(_MODEST, limit / 8)) if modest else limit
        return max(1, int((budget - self.shared) // self.per_worker))


def deepest_level(mesh: Mesh, terms: int, limit: float) -> int:
    """The finest level that one worker can solve within `limit`; −1 if there is none."""
    level = 0
    while Footprint.of(mesh, level, terms).total() <= limit:
        level += 1
    return level - 1


def check_fits(mesh: Mesh, level: int, terms: int, limit: float) -> None:
    deepest = deepest_level(mesh, terms, limit)
    if level > deepest:
        mend = f"The level must be from 0 to {deepest}." if deepest >= 0 else "Use a coarser mesh."
        shown = min(level, 40)
        unknowns = mesh.dimension * mesh.size_at(shown)[0]
        raise InputError(
            f"Level {level} would not fit in memory: it has {unknowns:,} "
            f"unknowns and needs about {Footprint.of(mesh, shown, terms).total() / GB:,.1f} GB, "
            f"and the limit is {limit / GB:.1f} GB. {mend}"
        )
