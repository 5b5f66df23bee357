"""Which of a study's loads are random together, and by which law."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scalemc.elasticity.factors import ScalarFactor
from scalemc.elasticity.load_laws import SIZE_LAWS
from scalemc.errors import InputError
from scalemc.study.sections.conditions import Load, names_of

SHARED_KEYS = ("scatter", "distribution", "direction_scatter")
"""The keys that one load of a group states for all."""
_PARALLEL = 1e-3
"""Two directions lie along one line if the sine of their angle is at most this."""


@dataclass(frozen=True)
class LoadGroup:
    """The loads of one `group`, or one load that is in none."""

    name: str
    """The name as a random input, such as "group 'wind'", "load 'top'" or "load 2"."""
    members: tuple[int, ...]
    """The places of the loads among those of the study."""
    group: str | None
    scatter: float = 0.0
    distribution: str = "lognormal"
    direction_scatter: float = 0.0

    @property
    def is_random(self) -> bool:
        return bool(self.scatter or self.direction_scatter)

    @property
    def size(self) -> ScalarFactor:
        return SIZE_LAWS[self.distribution](self.name, self.scatter)


def load_groups(loads: Sequence[Load]) -> list[LoadGroup]:
    """Sort all loads into groups, in the order of their first loads."""
    by_group: dict[str | int, list[int]] = {}
    for index, load in enumerate(loads):
        by_group.setdefault(load.group.casefold() if load.group else index, []).append(index)
    names, groups = names_of(loads), []
    for members in by_group.values():
        first, own_name = loads[members[0]], names[members[0]]
        if first.group:
            name = f"group '{first.group}'"
        elif (first.name or first.on) and names.count(own_name) == 1:
            name = f"load '{own_name}'"
        else:
            name = f"load {members[0] + 1}"
        stated = {key: own for index in members for key, own in _stated(loads[index]).items()}
        groups.append(LoadGroup(name, tuple(members), first.group, **stated))
    return groups


def random_groups(loads: Sequence[Load]) -> list[LoadGroup]:
    return [group for group in load_groups(loads) if group.is_random]


def with_laws_spread(loads: Sequence[Load]) -> tuple[Load, ...]:
    """Return the loads, each stating what its group states. Of two values, the later holds."""
    by_group: dict[str, dict[str, Any]] = {}
    for load in loads:
        if load.group:
            by_group.setdefault(load.group.casefold(), {}).update(_stated(load))
    spread = []
    for load in loads:
        stated = dict(by_group[load.group.casefold()]) if load.group else {}
        if load.vector is None:
            stated.pop("direction_scatter", None)
        spread.append(load.model_copy(update=stated))
    return tuple(spread)


def check_groups(loads: Sequence[Load]) -> None:
    """Refuse a group whose loads state different laws, or cannot turn together."""
    for group in load_groups(loads):
        first: dict[str, int] = {}
        for index in group.members:
            for key, value in _stated(loads[index]).items():
                earlier = first.setdefault(key, index)
                if (other := getattr(loads[earlier], key)) != value:
                    raise InputError(
                        f"The loads of the {group.name} share one {key}, but [[load]] "
                        f"{earlier + 1} has {other!r} and [[load]] {index + 1} has {value!r}. "
                        "State it in only one of them, which then holds for all."
                    )
        if group.direction_scatter:
            _check_one_line(group, loads)


def _stated(load: Load) -> dict[str, Any]:
    return {key: getattr(load, key) for key in SHARED_KEYS if key in load.model_fields_set}


def _check_one_line(group: LoadGroup, loads: Sequence[Load]) -> None:
    """In a solid, only forces along one line have the same two axes across them."""
    directions = [
        (index + 1, np.array(vector) / np.linalg.norm(vector))
        for index in group.members
        if (vector := loads[index].vector) and len(vector) == 3 and any(vector)
    ]
    for number, direction in directions[1:]:
        leader, leading = directions[0]
        if np.linalg.norm(np.cross(leading, direction)) > _PARALLEL:
            raise InputError(
                f"The loads of the {group.name} turn together, about the two axes across them. "
                f"So they must be parallel or opposite, and [[load]] {leader} and [[load]] "
                f"{number} are not. Take one out of the group, or remove direction_scatter."
            )
