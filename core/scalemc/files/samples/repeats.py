"""Detection of samples that occur twice, as when jobs share a seed or a file is appended twice."""

import math
from decimal import Decimal

import numpy as np
from scipy.special import pdtrc

from scalemc._support.arrays import Floats, Indices

_FEWEST_VALUES = 8
"""An output with fewer distinct values is taken to be discrete, so that its values must repeat."""
_NEIGHBOURS = 8
"""The density at a value is judged from so many distinct values on each side."""
_MOST_CHECKED = 1000
_SINGLE_DIGITS, _SINGLE_BITS = 9, 24
"""A value with no more decimal digits, or no more bits, may be of single precision."""
_UNLIKELY = 0.02
"""A repeat counts only if rounding gives its value a twin less often than this."""
_CHANCE = 1e-5
"""Repeats are reported only if so many are less likely than this among independent samples."""


def repeats(values: Floats) -> tuple[Indices, Indices]:
    """Return the positions of repeats and of their originals, if chance cannot explain them.

    Independent samples repeat too, where they are rounded or where the output has an atom. So a
    repeat is weighed against the density of the samples and the resolution of the value.
    """
    distinct, first, inverse, counts = np.unique(
        values, return_index=True, return_inverse=True, return_counts=True
    )
    repeated = np.flatnonzero(counts > 1)
    none = np.empty(0, dtype=np.int64)
    if len(distinct) < _FEWEST_VALUES or not len(repeated):
        return none, none
    if len(repeated) <= 2 and counts.max() > 2:  # These are atoms, such as a bound.
        return none, none
    checked = repeated[:: -(-len(repeated) // _MOST_CHECKED)]
    low = np.maximum(checked - _NEIGHBOURS, 0)
    high = np.minimum(checked + _NEIGHBOURS, len(distinct) - 1)
    steps = np.array([_resolution(value) for value in distinct[checked].tolist()])
    chances = (
        np.maximum(steps, _lattice_step(distinct)) * (high - low) / (distinct[high] - distinct[low])
    )
    if not len(unlikely := chances[chances < _UNLIKELY]):
        return none, none
    found = round(len(unlikely) * len(repeated) / len(checked))
    if pdtrc(found - 1, len(distinct) * unlikely.mean()) > _CHANCE:
        return none, none
    later = np.flatnonzero(first[inverse] != np.arange(len(values)))
    return later, first[inverse[later]]


def _lattice_step(distinct: Floats) -> float:
    """Return the least gap between sorted values if it recurs, as for counts, and otherwise 0."""
    gaps = np.diff(distinct)
    return float(gaps.min()) if np.count_nonzero(gaps < 1.001 * gaps.min()) > 2 else 0.0


def _resolution(value: float) -> float:
    """Return the step that a value may have been rounded to, such as 0.01 for 3.25."""
    _, digits, exponent = Decimal(repr(value)).normalize().as_tuple()
    mantissa, power = math.frexp(value)
    is_single = len(digits) <= _SINGLE_DIGITS or math.ldexp(mantissa, _SINGLE_BITS).is_integer()
    return max(10.0 ** int(exponent), math.ldexp(1, power - _SINGLE_BITS) if is_single else 0.0)
