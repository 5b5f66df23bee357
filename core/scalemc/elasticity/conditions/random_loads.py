"""A load that is random, or a group of loads that are random together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.elasticity.conditions.loads import Traction, Weight
from scalemc.elasticity.factors import FactorLaw, ScalarFactor
from scalemc.elasticity.load_laws import Turned

Loads = Sequence[Traction | Weight]


@dataclass(frozen=True, eq=False)
class RandomLoad:
    """Some of a problem's loads, which share one factor on their size and one turn."""

    members: tuple[int, ...]
    """The places of the loads among those of the problem."""
    law: FactorLaw
    group: str | None = None

    @classmethod
    def of(
        cls,
        loads: Loads,
        members: tuple[int, ...],
        group: str | None,
        size: ScalarFactor,
        turn: float,
    ) -> "RandomLoad":
        """`turn` is the deviation of the direction in radians. `size` may have no scatter."""
        if not turn:
            return cls(members, size, group)
        own, name = [loads[member] for member in members], f"direction of {size.name}"
        axis_count = len(own[0].vector) - 1
        if not size.scatter:
            return cls(members, Turned(name, turn, axis_count), group)
        return cls(members, Turned(name, turn, axis_count, size, bool(_undirected(own))), group)

    @property
    def label(self) -> str:
        """The words by which a message points to these loads in a study file."""
        return f"the group '{self.group}'" if self.group else f"[[load]] {self.members[0] + 1}"

    @property
    def turns(self) -> bool:
        return isinstance(self.law, Turned)

    @property
    def has_random_size(self) -> bool:
        return not isinstance(self.law, Turned) or self.law.size is not None

    def parts(self, loads: Loads) -> list[Loads]:
        """For each factor of `law`, return the loads that it multiplies."""
        own = [loads[member] for member in self.members]
        if not isinstance(self.law, Turned):
            return [own]
        vectors = np.array([load.vector for load in own])
        directed = [
            [load.with_vector_alone(vector) for load, vector in zip(own, turned, strict=True)]
            for turned in (vectors, *_quarter_turns(vectors))
        ]
        return [*directed, _undirected(own)] if self.law.has_rest else [*directed]


def _undirected(loads: Loads) -> Loads:
    """Return the pressures and the moments of some loads, which a turn leaves as they are."""
    return [
        replace(load, vector=np.zeros_like(load.vector))
        for load in loads
        if isinstance(load, Traction) and (load.pressure or load.moment is not None)
    ]


def _quarter_turns(vectors: Floats) -> list[Floats]:
    """Turn vectors by 90° about each axis across them. In a solid, they must lie along one line."""
    if vectors.shape[1] == 2:
        return [vectors[:, ::-1] * [-1, 1]]
    leading = next((vector for vector in vectors if vector.any()), np.ones(3))
    along = leading / np.linalg.norm(leading)
    first = np.cross(np.eye(3)[np.abs(along).argmin()], along)
    first /= np.linalg.norm(first)
    return [np.cross(axis, vectors) for axis in (first, np.cross(along, first))]
