"""The error from jumps that a level's samples have rarely or never shown.

For a pass-or-fail or whole-number output, nearly all corrections are zero, and a few are a whole
jump. The number of jumps is then a small Poisson count. Its sample variance is too low just when
the count is, and is zero if no jump was seen. So a term's error is taken as if it had seen three
more jumps. With none seen, the 95% interval then spans 3.4 jumps, a little more than the
rule of three asks. The allowance fades as the jumps add up.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc.estimation.estimators.sums import Term
from scalemc.estimation.statistics import MEAN
from scalemc.estimation.statistics.replicates import ReplicatedMoments
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.estimation.statistics.ties import UNSEEN_JUMPS

ENOUGH_JUMPS = 60
"""From so many jumps on, their count is nearly normal and needs no allowance."""
ATOM_TIES = 3
"""An output has an atom if so many samples are equal. Two can be equal by rounding alone."""
_ROUNDING = 1e-6
"""Differences below this share of a standard deviation are rounding error."""


@dataclass(frozen=True, eq=False)
class RareJumps:
    """What one jump of the output would do, at every point."""

    effects: Mapping[Statistic, Floats]
    """The square of what one jump adds to a term's sum. It is zero for a smooth output."""
    variances: Floats
    """The output's own variance, on the level where that is largest."""

    @classmethod
    def of(cls, outputs: Sequence[Term], statistics: Sequence[Statistic]) -> "RareJumps":
        """Judge the size of a jump from the levels' own outputs.

        An output of two values jumps by √(κ + 3) standard deviations, for its kurtosis κ. Other
        whole numbers jump by less. If every point that varies has atoms, a point that has never
        varied may be a rare event too, and is given the smallest jump of the others.
        """
        variances = np.maximum.reduce([output.corrections.h2 for output in outputs])
        effects = {statistic: np.zeros(variances.shape) for statistic in statistics}
        for output in outputs:
            if effects[MEAN].all():
                break
            if (is_new := has_atom(output) & (effects[MEAN] == 0)).any():
                for statistic, effect in effects.items():
                    own = output.variance_per_sample(statistic) * (output.corrections.kurtosis + 3)
                    effect[is_new] = own[is_new]
        varies = variances > 0
        if varies.any() and effects[MEAN][varies].all():
            for effect in effects.values():
                effect[~varies] = effect[varies].min()
        return cls(effects, variances)

    def unseen_squared_error(self, term: Term, statistic: Statistic) -> Floats:
        """Return what is added to a term's squared error for the jumps that it may have missed.

        A term that has seen some jumps takes their size from those.
        """
        is_silent = term.corrections.h2 <= _ROUNDING**2 * self.variances
        if_none_seen = self.effects[statistic] * (UNSEEN_JUMPS / term.count**2)
        differ = term.count - term.ties.count.max()
        has_enough = not term.replicates and differ >= min(ENOUGH_JUMPS, term.count / 2)
        if has_enough or not np.any(~is_silent & (term.ties.count >= ATOM_TIES)):
            return if_none_seen * is_silent
        seen, trials = _jumps_seen(term)
        missed = UNSEEN_JUMPS * np.maximum(1 - seen / min(ENOUGH_JUMPS, trials / 2), 0)
        if_some_seen = term.squared_error(statistic) * missed / np.maximum(seen, 1)
        return np.where(is_silent | (seen == 0), if_none_seen, if_some_seen)


def has_atom(term: Term) -> Mask:
    """Mark the points at which a term varies, but has several samples of one value."""
    return (term.ties.count >= ATOM_TIES) & (term.corrections.h2 > 0)


def _jumps_seen(term: Term) -> tuple[Indices, int]:
    """Return how many independent trials differ from the usual one, and how many there are.

    With random points a trial is a sample, and with Sobol points it is a replicate.
    """
    moments = term.corrections
    if not isinstance(moments, ReplicatedMoments):
        return term.count - term.ties.count, term.count
    means = moments.pseudo_values.mean[0]
    usual = np.sort(means, axis=0)[len(means) // 2]
    rounding = _ROUNDING * np.sqrt(moments.h2) * len(means) / term.count
    return np.count_nonzero(np.abs(means - usual) > rounding, axis=0), len(means)
