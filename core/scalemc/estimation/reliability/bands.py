"""Chances and limits with their intervals, at any height. Where samples are few they are bounds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.reliability.estimate import TailEstimate

Triple = tuple[float, float, float]
"""An estimate, its lower limit and its upper limit."""

_ANCHORS = 48


@dataclass(frozen=True, eq=False)
class TailBands:
    tail: TailEstimate

    @cached_property
    def _anchors(self) -> tuple[Floats, Floats, Floats]:
        """Some heights across the samples, and the limits of the chance of passing each."""
        tail = self.tail
        heights = np.append(np.quantile(tail.heights, np.linspace(0, 1, _ANCHORS)), tail.limit)
        heights = np.append(heights, tail.just_below(tail.heights[-1]))
        if tail.is_lowered:
            heights = heights[heights <= tail.limit]
        lower, upper = np.transpose([tail.chance(height).limits() for height in heights])
        return heights, lower, upper

    def chance(self, limit: float) -> Triple:
        """Where the samples do not resolve the chance, those on either side of it bound it."""
        tail = self.tail
        chance = tail.chance(limit)
        is_too_rare = tail.is_lowered and limit > tail.limit
        if is_too_rare or (limits := chance.limits()) == (0, 1):
            heights, lower, upper = self._anchors
            limits = lower[heights >= limit].max(initial=0), upper[heights <= limit].min(initial=1)
        value = 0.0 if is_too_rare else np.clip(chance.value, *limits)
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
