"""How many weighted samples each term of a small chance gets, and in which steps."""

import math
from dataclasses import replace

import numpy as np

from scalemc.estimation.reliability.estimate import Chance, TailEstimate
from scalemc.estimation.reliability.splitting import splitting_variance
from scalemc.estimation.reliability.state import TailPlan, TailState
from scalemc.estimation.stream import Counts

_LEAST_GROWTH, _LARGEST_GROWTH = 1.15, 2.5
"""The factor by which one round raises a count, unless that would pass the final count."""
_LAST_GROWTH = 1.05
"""A final count is at least this far ahead, so that a run does not creep towards its target."""
_PATIENCE = 20
"""Subset simulation ends after this many times the evaluations that it usually takes."""
_PLAIN_WITHOUT_FAILURE, _MOST_PLAIN = 20_000, 2_000_000
"""The most plain samples, while none has failed and once one has."""


def final_counts(state: TailState, chance: Chance, target: float) -> Counts:
    """Return the counts that meet the target at the least cost: N ∝ √(V/C), as in any MLMC."""
    counts = {stream: state.count(stream) for stream in state.streams}
    if chance.relative_error <= target:
        return counts
    if chance.value <= 0:
        return {stream: 10 * count for stream, count in counts.items()}
    costs, variances = state.plan.costs, chance.variances
    squared = sum(variances[stream] / count for stream, count in counts.items())
    allowed = squared * (target / chance.relative_error) ** 2
    total = sum(math.sqrt(variances[stream] * costs[stream]) for stream in counts)
    best = {s: total * math.sqrt(variances[s] / costs[s]) / allowed for s in counts}
    short = [stream for stream, count in counts.items() if best[stream] > count]
    return counts | {s: math.ceil(max(best[s], _LAST_GROWTH * counts[s])) for s in short}


def within_patience(tail: TailEstimate, chance: Chance, final: Counts) -> Counts:
    """Limit the samples of a method that has no other to turn to."""
    ((stream, count),) = final.items()
    if splitting := tail.state.plan.splitting:
        usual = splitting_variance(max(min(chance.value, 1), 1e-300)) / tail.target**2
        most = _PATIENCE * usual / splitting.evaluations if chance.value > 0 else 0
    else:
        most = _MOST_PLAIN if chance.value > 0 else _PLAIN_WITHOUT_FAILURE
    return {stream: min(count, int(most))}


def drawing(state: TailState, final: Counts) -> TailPlan:
    """Plan a step towards the final counts, or the end of the run if it has them.

    A step goes the square root of the way. That is all it takes where one large weight makes up
    the variance, since the error then falls as 1/N.
    """
    counts = {}
    for stream, wanted in final.items():
        count = state.count(stream)
        growth = np.clip(math.sqrt(wanted / count), _LEAST_GROWTH, _LARGEST_GROWTH)
        if wanted > count:
            counts[stream] = min(wanted, math.ceil(growth * count))
    if not counts:
        return replace(state.plan, status="done", counts={})
    return replace(state.plan, counts=counts, expected=final)
