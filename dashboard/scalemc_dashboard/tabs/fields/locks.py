"""Colour scales that are locked, as a link carries them."""

import math
from collections.abc import Sequence

import numpy as np

from scalemc import units
from scalemc.plots.content.maps import UNIT_POWERS, Field
from scalemc.study.outputs import Output


def lock_of(fields: Sequence[Field], unit: str) -> str:
    """The unit and the limits of the four statistics, as one value of a link."""
    return ",".join([unit, *(f"{limit:.6g}" for field in fields for limit in field.range)])


def locked_limits(lock: str, output: Output) -> list[tuple[float, float]]:
    """The colour limits that `lock` holds, in the unit of `output`.

    There are none if `lock` is of another kind of quantity, or is damaged.
    """
    unit, *texts = lock.split(",")
    if unit not in output.quantity.unit_names or len(texts) != 2 * len(UNIT_POWERS):
        return []
    try:
        factors = (units.SIZES[unit] / units.SIZES[output.unit]) ** np.array(UNIT_POWERS)
        pairs = np.array(texts, dtype=float).reshape(-1, 2) * factors[:, None]
    except ValueError:
        return []
    limits = [(low, high) for low, high in pairs.tolist()]
    return limits if all(0 < high - low < math.inf for low, high in limits) else []
