"""The counts of a run with Sobol points, which can only be doubled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.allocation import power_of_two_from, round_up
from scalemc.estimation.doubt import Doubt
from scalemc.estimation.estimate import Estimate
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.estimation.stream import Stream

_FASTEST_RATE = 2.5
_MIRRORED_RATE = 1.25
"""Mirroring gains a constant factor, from which no rate can be read."""
_RANDOM_STEP = 2**0.25


@dataclass(frozen=True, eq=False)
class Outlook:
    """What one term's error would be with another number of samples."""

    count: int
    cost: float
    doubles: bool
    variances: Floats
    """N times the squared error over λ, as (statistics, points). For random points it is V/λ."""
    rate: float
    """The squared error falls as N to minus this power."""
    doubt: Doubt

    @classmethod
    def of(cls, estimate: Estimate, stream: Stream, statistics: Sequence[Statistic]) -> "Outlook":
        state = estimate.state
        term = state.goal.method.term(state.sums[stream])
        scales = np.array([[estimate.normalisers[statistic] or 1.0] for statistic in statistics])
        variances = term.count * np.array([term.squared_error(s) for s in statistics]) / scales
        sequence, rate = state.sequences.get(stream), 1.0
        if sequence and sequence.mirrored:
            rate = _MIRRORED_RATE
        elif term.replicates and term.count > term.replicates and variances.any():
            # With one point a replicate, the samples are independent. The gain since gives a rate.
            independent = np.array([term.variance_per_sample(s) for s in statistics]) / scales
            gain = max(independent.max() / variances.max(), 1)
            rate = min(1 + math.log(gain, term.count / term.replicates), _FASTEST_RATE)
        doubt = Doubt.of(estimate, term, statistics, is_first=stream == state.streams[0])
        return cls(term.count, state.costs[stream], sequence is not None, variances, rate, doubt)

    def errors(self, count: int) -> Floats:
        """The squared errors over λ that a plan reckons with, for all statistics in one row."""
        gain = (count / self.count) ** (self.rate - 1)
        return self.doubt.raised(self.variances / gain, count).ravel() / count

    def after(self, count: int) -> int:
        """The next count that is worth looking at."""
        if self.doubles:
            return power_of_two_from(count + 1)
        return round_up(math.ceil(count * _RANDOM_STEP))


def doubled(outlooks: Sequence[Outlook], counts: Sequence[int], nmse: float) -> list[int]:
    """Raise `counts` to meet `nmse`, always where the worst error falls most for the cost."""
    counts = list(counts)
    now = [outlook.errors(count) for outlook, count in zip(outlooks, counts, strict=True)]
    following = [outlook.after(count) for outlook, count in zip(outlooks, counts, strict=True)]
    then = [outlook.errors(count) for outlook, count in zip(outlooks, following, strict=True)]
    while (total := np.add.reduce(now)).max() > nmse:
        worst = total.argmax()
        # A fall beyond the target is worth nothing, so a cheap step that suffices comes first.
        worth = [
            min(now[index][worst] - then[index][worst], total[worst] - nmse)
            / ((following[index] - counts[index]) * outlook.cost)
            for index, outlook in enumerate(outlooks)
        ]
        best = worth.index(max(worth))
        counts[best], now[best] = following[best], then[best]
        following[best] = outlooks[best].after(counts[best])
        then[best] = outlooks[best].errors(following[best])
    return counts
