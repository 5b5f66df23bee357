"""How many samples each stream should have, given those it has."""

from collections.abc import Sequence

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.allocation import allocate, plain_count, round_up
from scalemc.estimation.estimate import Estimate
from scalemc.estimation.goal import Goal
from scalemc.estimation.methods import SCREENING_SAMPLES
from scalemc.estimation.model import Model
from scalemc.estimation.statistics import MEAN
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.estimation.stream import Counts, Stream
from scalemc.estimation.sums import Term

_DOUBT = 24
"""Set so that the intervals of a call option's variance, a heavy-tailed case, cover as promised."""
_MOST_DOUBT = 20
_SEARCH_FOR_VARIATION = 10_000
"""Samples after which an output that has never varied is taken to be constant."""


def first_counts(goal: Goal, model: Model) -> Counts:
    """The screening samples, or the fixed counts; and those that the bias needs besides."""
    deepest = max(goal.finest_level, model.bias_level)
    counts = {Stream(level): SCREENING_SAMPLES for level in range(deepest + 1)}
    for stream in goal.method.streams(goal.finest_level):
        if goal.samples is None:
            counts[stream] = goal.method.screening_count(goal.nmse)
        else:
            counts[stream] = goal.samples[stream.level]
    return counts


def next_counts(estimate: Estimate, model: Model) -> tuple[Counts, Counts]:
    """The counts for the next round, and those that the target is expected to need."""
    goal = estimate.state.goal
    if goal.samples is not None or model.deterministic:
        return {}, {}
    final = _counts_for(estimate, goal.nmse)
    reached = max(estimate.nmse[statistic] for statistic in goal.targeted)
    next_nmse = reached / goal.method.largest_step
    if next_nmse <= 1.5 * goal.nmse:
        return final, final
    return _counts_for(estimate, next_nmse), final


def _counts_for(estimate: Estimate, nmse: float) -> Counts:
    """The cheapest counts that meet `nmse`, keeping the samples already drawn."""
    state = estimate.state
    streams = state.streams
    drawn = [state.count(stream) for stream in streams]
    search = min(plain_count(nmse), _SEARCH_FOR_VARIATION)
    if not estimate.normalisers[MEAN]:
        return {streams[0]: search}
    if len(streams) == 1 and not state.terms[0].known:
        return {streams[0]: plain_count(nmse)}
    costs = [state.costs[stream] for stream in streams]
    counts = cautious_counts(estimate, state.terms, state.goal.targeted, costs, nmse, drawn)
    wanted = {
        stream: round_up(count) if count > have else have
        for stream, count, have in zip(streams, counts, drawn, strict=True)
    }
    if not state.summands[0].fine.variance_per_sample(MEAN).any():
        wanted[streams[0]] = max(wanted[streams[0]], search)
    return wanted


def cautious_counts(
    estimate: Estimate,
    terms: Sequence[Term],
    statistics: Sequence[Statistic],
    costs: Sequence[float],
    nmse: float,
    least: Sequence[int],
) -> list[int]:
    """The optimal allocation for variances that are raised by the doubt about them.

    Few samples of a heavy tail mostly underestimate V, and stopping on such a V would end just the
    runs that have missed the tail. So V counts as 1 + c·κ/N times its estimate, for an excess
    kurtosis κ. A level that has shown no variation at all is treated as if one of its samples had
    jumped by the output's standard deviation. Both doubts fade as the samples add up.
    """
    scales = {s: estimate.normalisers[s] or 1.0 for s in statistics}
    variances = np.array(
        [[term.variance_per_sample(s) / scales[s] for s in statistics] for term in terms]
    )
    doubts = np.zeros((len(terms), len(statistics), 1))
    silent = np.zeros((len(terms), 1, 1))
    for level, term in enumerate(terms):
        if not term.known:
            silent[level] = estimate.is_rounding(term.variance_per_sample(MEAN).max())
            if level == 0:
                continue  # Its V/λ is 1 by definition.
        for index, statistic in enumerate(statistics):
            kurtosis = estimate.kurtosis(term, statistic)[np.argmax(variances[level, index])]
            doubts[level, index] = _DOUBT * max(kurtosis - statistic.gaussian_kurtosis, 1)

    def allocated(expected: Floats) -> list[int]:
        n = expected[:, None, None]
        raised = np.maximum(variances * (1 + np.minimum(doubts / n, _MOST_DOUBT)), silent / n)
        return allocate(raised, costs, nmse, least)

    # The doubt depends on the counts. Counts go as N^(−1/2) in it at most, so this settles fast.
    expected = np.array(least, dtype=float)
    counts = list(least)
    for _ in range(3):
        if (revised := allocated(expected)) == list(least):
            break
        counts, expected = revised, expected ** (1 / 4) * np.array(revised, dtype=float) ** (3 / 4)
    return counts
