"""The units among which the course's sliders choose."""

import math
from typing import NamedTuple

from scalemc import units
from scalemc.frontend import raised

_KINDS = (units.LENGTHS, units.STRESSES, units.STRAINS, units.FORCES)


class Unit(NamedTuple):
    label: str
    """The text beside a slider."""
    symbol: str
    factor: float
    """What a value in the output's own unit is multiplied by."""


def units_like(own: str) -> list[Unit]:
    """The units of the same kind, the largest first. Any other unit is scaled by thousands."""
    for sizes in _KINDS:
        if own in sizes:
            names = sorted(sizes, key=sizes.__getitem__, reverse=True)
            return [Unit(raised(name), name, sizes[own] / sizes[name]) for name in names]
    thousands, thousandths = (f"({f'{power} {own}'.strip()})" for power in ("10³", "10⁻³"))
    return [
        Unit("thousands", thousands, 1e-3),
        Unit(own or "as given", own, 1.0),
        Unit("thousandths", thousandths, 1e3),
    ]


def scale_label(own: str, factor: float) -> str:
    """A text such as "× 10 (mm)", which names the unit that the factor leads to if there is one."""
    names = [unit.label for unit in units_like(own) if math.isclose(unit.factor, factor)]
    is_named = names and any(own in sizes for sizes in _KINDS)
    return f"× {factor:g} ({names[0]})" if is_named else f"× {factor:g}"
