"""Detection of samples that occur twice, as when jobs share a seed or a file is appended twice."""

from decimal import Decimal

import numpy as np
from scipy.special import pdtrc

from scalemc._support.arrays import Floats, Indices

_FEWEST_VALUES = 8
"""An output with fewer distinct values is taken to be discrete, so that its values must repeat."""
_NEIGHBOURS = 8
"""The density at a value is judged from so many distinct values on each side."""
_MOST_CHECKED = 1000
_UNLIKELY = 0.02
"""A repeat counts only if rounding gives its value a twin less often than this."""
_CHANCE = 1e-5
"""Repeats are reported only if so many are less likely than this among independent samples."""


def repeats(values: Floats) -> tuple[Indices, Indices]:
    """Return the positions of repeats and of their originals, if chance cannot explain them.

    Independent samples repeat too, where they are rounded or where the output has an atom. So a
    repeat is weighed against the density of the samples and the last digit of the value.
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
    digits = np.array([_last_digit(value) for value in distinct[checked].tolist()])
    chances = digits * (high - low) / (distinct[high] - distinct[low])
    if not len(unlikely := chances[chances < _UNLIKELY]):
        return none, none
    found = round(len(unlikely) * len(repeated) / len(checked))
    if pdtrc(found - 1, len(distinct) * unlikely.mean()) > _CHANCE:
        return none, none
    later = np.flatnonzero(first[inverse] != np.arange(len(values)))
    return later, first[inverse[later]]


def _last_digit(value: float) -> float:
    """Return the place of the last decimal that a value is written with, such as 0.01 for 3.25."""
    return 10.0 ** min(int(Decimal(repr(value)).normalize().as_tuple().exponent), 0)
