"""Other colour scales than the one that fits a field: clipped, logarithmic or locked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scalemc.plots.content.maps import Field, span

SCALES = {"Fitted": "fitted", "2–98%": "clipped", "Logarithmic": "log"}
_PERCENTILES = (2, 98)
_DECADES = 3


def on_scale(fields: Sequence[Field], scale: str) -> list[Field]:
    """`fields` with one scale of this kind for them all."""
    values = np.concatenate([field.regular_values for field in fields])
    values = values[np.isfinite(values)]
    if scale == "fitted" or not values.any():
        return list(fields)
    if scale == "clipped":
        limits = span(np.percentile(values, _PERCENTILES))
        return [replace(field, limits=limits) for field in fields]
    sizes = np.abs(values[values != 0])
    limits = span(np.array([max(sizes.min(), sizes.max() / 10**_DECADES), sizes.max()]))
    if values.min() < -limits[0]:
        signs = " The colours ignore the sign."
        fields = [
            replace(f, caption=f.caption + signs, bar=f"|{f.bar or f.title}|") for f in fields
        ]
    return [replace(field, limits=limits, logarithmic=True) for field in fields]


def held_at(field: Field, limits: tuple[float, float]) -> Field:
    low, high = limits
    if field.logarithmic and low <= 0:
        high = max(abs(low), abs(high))
        low = high / 10**_DECADES
    return replace(field, limits=(low, high))
