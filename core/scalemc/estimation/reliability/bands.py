"""Chances and limits with their intervals, at any height. Where samples are few they are bounds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.reliability.estimate import TailEstimate

Triple = tuple[float, float, float]
"""An estimate, its lower limit and its upper limit."""

_ANCHORS = 100


@dataclass(frozen=True, eq=False)
class TailBands:
    tail: TailEstimate

    @cached_property
    def _anchors(self) -> tuple[Floats, Floats, Floats]:
        """Some heights around the run's own limit, and the limits of the chance of passing each.

        They end on either side where the samples first fail to resolve that chance. Further out,
        an interval that looks narrow may only lack the rare large weights.
        """
        tail = self.tail
        spread = np.quantile(tail.heights, np.linspace(0, 1, _ANCHORS))
        heights = np.unique([*spread, tail.limit, tail.just_below(tail.heights[-1])])
        heights = heights[heights <= tail.limit] if tail.is_lowered else heights
        lower, upper = np.transpose([tail.chance(height).limits() for height in heights])
        is_resolved = upper - lower < 1
        stretches = np.cumsum(~is_resolved)
        distances = np.where(is_resolved, np.abs(heights - tail.limit), np.inf)
        is_kept = is_resolved & (stretches == stretches[distances.argmin()])
        return heights[is_kept], lower[is_kept], upper[is_kept]

    def chance(self, limit: float) -> Triple:
        """Where the samples do not resolve the chance, those on either side of it bound it."""
        tail, (heights, lower, upper) = self.tail, self._anchors
        chance = tail.chance(limit)
        is_within = chance.plain_count or (len(heights) and heights[0] <= limit <= heights[-1])
        if not is_within or (limits := chance.limits()) == (0, 1):
            limits = lower[heights >= limit].max(initial=0), upper[heights <= limit].min(initial=1)
        value = 0.0 if tail.is_lowered and limit > tail.limit else np.clip(chance.value, *limits)
        return float(value), float(limits[0]), float(limits[1])

    def limit(self, chance: float) -> Triple:
        """Return the height that is passed with a chance. Beyond the samples it is NaN."""
        tail, (least, most) = self.tail, self.tail.heights[[0, -1]]
        lower, upper = -np.inf, np.inf
        if self.chance(least)[1] > chance:
            lower = tail.crossing(lambda height: self.chance(height)[1] > chance)
        if self.chance(most)[2] < chance:
            upper = tail.crossing(lambda height: self.chance(height)[2] >= chance)
        value = np.clip(tail.limit_of(chance), lower, upper)
        return float(value) if np.isfinite([lower, upper]).all() else np.nan, lower, upper
