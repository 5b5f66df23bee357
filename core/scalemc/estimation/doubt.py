"""How far the variances that a plan rests on may be too low.

Few samples of a heavy tail mostly underestimate V, and stopping on such a V would end just the runs
that have missed the tail. So V counts as 1 + c·κ/N times its estimate, for an excess kurtosis κ. A
level that has shown no variation at all is treated as if one of its samples had jumped by the
output's standard deviation. Both doubts fade as the samples add up.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.estimate import Estimate
from scalemc.estimation.statistics import MEAN
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.estimation.sums import Term

_WEIGHT = 24
"""Set so that the intervals of a call option's variance, a heavy-tailed case, cover as promised."""
_MOST_DOUBT = 20


class Doubt(NamedTuple):
    """Of one term, or of several along a first axis."""

    tails: Floats
    """c·κ, as (statistics, 1)."""
    silent: Floats
    """1 if the term has never varied, and otherwise 0, as (1, 1)."""

    @classmethod
    def of(
        cls, estimate: Estimate, term: Term, statistics: Sequence[Statistic], is_first: bool
    ) -> "Doubt":
        tails, silent = np.zeros((len(statistics), 1)), np.zeros((1, 1))
        if not term.known:
            silent[:] = estimate.is_rounding(term.variance_per_sample(MEAN).max())
            if is_first and term.replicates is None:
                return cls(tails, silent)  # Its V/λ is 1 by definition.
        for index, statistic in enumerate(statistics):
            worst = term.variance_per_sample(statistic).argmax()
            kurtosis = estimate.kurtosis(term, statistic)[worst]
            tails[index] = _WEIGHT * max(kurtosis - statistic.gaussian_kurtosis, 1)
        return cls(tails, silent)

    def raised(self, variances: Floats, count: Floats | float) -> Floats:
        """V/λ, as (statistics, points), as it counts in a plan for `count` samples."""
        factor = 1 + np.minimum(self.tails / count, _MOST_DOUBT)
        return np.maximum(variances * factor, self.silent / count)
