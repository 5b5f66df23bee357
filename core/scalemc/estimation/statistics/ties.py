"""How many samples share one value, which tells discrete outputs from smooth ones."""

from dataclasses import dataclass

import numpy as np

from scalemc._support.arrays import Floats, Indices, Mask

UNSEEN_JUMPS = 3
"""Where nearly all samples are equal, errors allow for so many more samples that differ."""
CANDIDATES = 15
"""The usual value is the median of so many samples, which finds any value that most share."""


@dataclass(frozen=True, eq=False)
class Ties:
    """At every point, a usual value and the number of samples that are known to equal it."""

    value: Floats
    count: Indices

    @classmethod
    def of(cls, samples: Floats) -> "Ties":
        """Count the ties in one block, of the shape (samples, points)."""
        candidates = np.sort(samples[:CANDIDATES], axis=0)
        value = candidates[len(candidates) // 2]
        axis = 0 if len(value) > 1 else None  # Counting along an axis is several times slower.
        return cls(value, np.array(np.count_nonzero(samples == value, axis=axis), ndmin=1))

    @classmethod
    def unknown(cls, points: int) -> "Ties":
        """The ties of samples from a result file that did not record them."""
        return cls(np.zeros(points), np.zeros(points, dtype=np.int64))

    def only(self, kept: Mask) -> "Ties":
        """Ties need no change, because they are ignored at a point that does not vary."""
        return self

    def __add__(self, later: "Ties") -> "Ties":
        """Where two blocks have different usual values, the more frequent one is kept."""
        value = np.where(self.count > later.count, self.value, later.value)
        most = np.maximum(self.count, later.count)
        return Ties(value, np.where(self.value == later.value, self.count + later.count, most))
