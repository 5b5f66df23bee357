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

        Away from that limit, an interval may look narrow only for want of the rare large weights.
        So upper limits end where the samples first fail to resolve the chance, and are 1 beyond.
        """
        tail = self.tail
        spread = np.quantile(tail.heights, np.linspace(0, 1, _ANCHORS))
        heights = np.unique([*spread, tail.limit, tail.just_below(tail.heights[-1])])
        heights = heights[heights <= tail.limit] if tail.is_lowered else heights
        chances = [tail.chance(height) for height in heights]
        lower, upper = np.transpose([chance.limits() for chance in chances])
        is_resolved = np.array([chance.is_resolved for chance in chances])
        stretches = np.cumsum(~is_resolved)
        distances = np.where(is_resolved, np.abs(heights - tail.limit), np.inf)
        is_trusted = is_resolved & (stretches == stretches[distances.argmin()])
        has_lower = is_trusted | (heights < tail.limit)
        return heights, np.where(has_lower, lower, 0), np.where(is_trusted, upper, 1)

    def chance(self, limit: float) -> Triple:
        """Where the samples do not resolve the chance, those on either side of it bound it."""
        tail, (heights, lower, upper) = self.tail, self._anchors
        chance, trusted = tail.chance(limit), heights[upper < 1]
        is_within = chance.plain_count or (len(trusted) and trusted[0] <= limit <= trusted[-1])
        if is_within and chance.is_resolved:
            limits = chance.limits()
        else:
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
