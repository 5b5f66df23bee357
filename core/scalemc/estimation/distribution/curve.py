"""A distribution function that is known at the edges of a grid, and read between them."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from scalemc._support.arrays import Floats, Indices


class RisingCurve(NamedTuple):
    """Between two edges its normal score is linear, which follows a tail better than a chord."""

    edges: Floats
    """(points, edges)."""
    heights: Floats
    """In the same shape. They rise from edge to edge, and lie within 0 and 1."""

    def at(self, scores: Floats) -> Floats:
        """One height for each point. Beyond the grid it stays at that of the last edge."""
        start, end, low, high = self._bin((self.edges <= scores[:, None]).sum(axis=1))
        with np.errstate(all="ignore"):
            share = np.where(
                scores >= end, 1, np.where(scores <= start, 0, (scores - start) / (end - start))
            )
            curved = ndtr(ndtri(low) + share * (ndtri(high) - ndtri(low)))
        is_curved = (low > 0) & (high < 1) & (share > 0) & (share < 1)
        return np.clip(np.where(is_curved, curved, low + share * (high - low)), low, high)

    def reaching(self, height: float) -> Floats:
        """The least score with this height, at each point. It is infinite beyond the grid."""
        below = (self.heights < height).sum(axis=1)
        start, end, low, high = self._bin(below)
        with np.errstate(all="ignore"):
            curved = (ndtri(height) - ndtri(low)) / (ndtri(high) - ndtri(low))
            share = np.where((low > 0) & (high < 1), curved, (height - low) / (high - low))
            scores = start + share * (end - start)
        scores = np.where(np.nextafter(start, np.inf) >= end, end, scores)  # This is an atom.
        return np.select([below == 0, below == self.edges.shape[1]], [-np.inf, np.inf], scores)

    def _bin(self, edges_below: Indices) -> tuple[Floats, Floats, Floats, Floats]:
        """The two ends of one bin for each point, and the heights there."""
        points, last = np.arange(len(self.edges)), edges_below.clip(1, self.edges.shape[1] - 1)
        ends = self.edges[points, last - 1], self.edges[points, last]
        return *ends, self.heights[points, last - 1], self.heights[points, last]
