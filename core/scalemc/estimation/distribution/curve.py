"""A distribution function that is known at the edges of a grid, and read between them."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from scalemc._support.arrays import Floats, Indices, Mask


def height_between(low: Floats, high: Floats, share: Floats, is_curved: Mask) -> Floats:
    """The probability at `share` of the way from the height `low` to the height `high`.

    Where `is_curved`, its normal score is linear, unless an end is 0 or 1. Elsewhere it is a chord.
    """
    with np.errstate(all="ignore"):
        curved = ndtr(ndtri(low) + share * (ndtri(high) - ndtri(low)))
        return np.where(is_curved & (low > 0) & (high < 1), curved, low + share * (high - low))


class RisingCurve(NamedTuple):
    """It rises within each bin, from the bin's start to its end, and is level between the bins.

    `heights` has the shape (points, bins + 1), and the other arrays have (points, bins).
    """

    starts: Floats
    ends: Floats
    is_curved: Mask
    """Where the normal score of the height is linear. That suits a tail, and a chord a bound."""
    heights: Floats
    """Before the first bin, and after each bin. They rise, and lie within 0 and 1."""
    lead: Floats
    """The share of a bin's width by which the curve rises early, or late if it is negative."""

    def of_points(self, points: slice) -> "RisingCurve":
        return RisingCurve(*(part[points] for part in self))  # type: ignore[arg-type]

    def at(self, value: float) -> Floats:
        """The height at `value`, for each point."""
        start, end, low, high, is_curved, lead = self._bin((self.starts <= value).sum(axis=1) - 1)
        with np.errstate(all="ignore"):
            inside = np.clip((value - start) / (end - start) + lead, 0, 1)
            share = np.select([value >= end, value < start], [1.0, 0.0], inside)
        height = height_between(low, high, share, is_curved & (share > 0) & (share < 1))
        return np.clip(height, low, high)

    def reaching(self, height: float, whole_bins: Mask) -> Floats:
        """The least value with this height at each point, or ±∞ if it lies beyond all bins.

        At the points of `whole_bins` it is the nearer end of its bin.
        """
        below = (self.heights < height).sum(axis=1)
        start, end, low, high, is_curved, lead = self._bin(below - 1)
        with np.errstate(all="ignore"):
            curved = (ndtri(height) - ndtri(low)) / (ndtri(high) - ndtri(low))
            straight = (height - low) / (high - low)
            share = np.where(is_curved & (low > 0) & (high < 1), curved, straight)
            share = np.clip(share - lead, 0, 1)
            share = np.where(whole_bins, share.round(), share)
            values = np.where(share == 1, end, start + share * (end - start))
        return np.select([below == 0, below == self.heights.shape[1]], [-np.inf, np.inf], values)

    def _bin(self, bins: Indices) -> tuple[Floats, Floats, Floats, Floats, Mask, Floats]:
        """Of one bin for each point: its two ends, the heights there, its shape and its lead."""
        own = np.arange(len(bins)), bins.clip(0, self.starts.shape[1] - 1)
        low, high = self.heights[own], self.heights[:, 1:][own]
        return self.starts[own], self.ends[own], low, high, self.is_curved[own], self.lead[own]
