"""How many samples each stream should have, given those it has."""

from collections.abc import Sequence

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.allocation import allocate, plain_count, round_up
from scalemc.estimation.doubling import Outlook, doubled
from scalemc.estimation.doubt import Doubt
from scalemc.estimation.estimate import Estimate
from scalemc.estimation.methods import FEW_SCREENING_SAMPLES, SCREENING_SAMPLES
from scalemc.estimation.model import Model
from scalemc.estimation.points import SOBOL
from scalemc.estimation.points.sobol import REPLICATES
from scalemc.estimation.run_state import RunState
from scalemc.estimation.statistics import MEAN
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.estimation.stream import Counts, Stream
from scalemc.estimation.sums import Term

_SOBOL_SCREENING_SAMPLES = 4 * REPLICATES
_SOBOL_AIM = 0.7
"""The last round aims at this share of the target. A run that only just met it would more often be
one whose few replicates happen to agree."""
_SOBOL_STEP = 16
"""One round with Sobol points is planned to lower the NMSE by at most this factor."""
_SHORTEST_RUN = 1000
"""In samples of level 0. No level is dear beside less work than this."""
_SEARCH_FOR_VARIATION = 10_000
"""Samples after which an output that has never varied is taken to be constant."""


def first_counts(state: RunState, model: Model) -> Counts:
    """The screening samples, or the fixed counts; and those that the bias needs besides."""
    goal = state.goal
    coupled = [Stream(level) for level in range(max(goal.finest_level, model.bias_level) + 1)]
    counts = {}
    for stream in (*coupled, *state.streams):
        if goal.samples is not None and stream in state.streams:
            count = goal.samples[stream.level]
        elif stream in state.sequences:
            count = _SOBOL_SCREENING_SAMPLES
        elif goal.method.chooses and _is_dear(state, stream):
            count = FEW_SCREENING_SAMPLES
        elif stream in state.streams:
            count = goal.method.screening_count(goal.nmse)
        else:
            count = SCREENING_SAMPLES
        if stream in state.sequences:
            # This also completes a doubling that was interrupted.
            count = 1 << (max(count, state.count(stream)) - 1).bit_length()
        counts[stream] = count
    return counts


def _is_dear(state: RunState, stream: Stream) -> bool:
    """Whether the usual screening would cost over half of what level 0 needs without any help."""
    work = state.costs[Stream(0)] * max(1 / state.goal.nmse, _SHORTEST_RUN)
    return SCREENING_SAMPLES * state.costs[stream] > work / 2


def next_counts(estimate: Estimate, model: Model) -> tuple[Counts, Counts]:
    """The counts for the next round, and those that the target is expected to need."""
    goal = estimate.state.goal
    if goal.samples is not None or model.deterministic:
        return {}, {}
    if estimate.varies and estimate.state.points == SOBOL:
        return _doubled_counts(estimate)
    final = _counts_for(estimate, goal.nmse)
    reached = max(estimate.nmse[statistic] for statistic in goal.targeted)
    next_nmse = reached / goal.method.largest_step
    if next_nmse <= 1.5 * goal.nmse:
        return final, final
    return _counts_for(estimate, next_nmse), final


def _doubled_counts(estimate: Estimate) -> tuple[Counts, Counts]:
    """`next_counts` for a run in which some level takes Sobol points."""
    state, nmse = estimate.state, estimate.state.goal.nmse
    outlooks = [Outlook.of(estimate, stream, state.goal.targeted) for stream in state.streams]
    following = final = [outlook.count for outlook in outlooks]
    reached = np.add.reduce([outlook.errors(outlook.count) for outlook in outlooks]).max()
    if reached > nmse:
        # An earlier round stays well clear of the target, so that it does not end a run by luck.
        if reached > _SOBOL_STEP * nmse:
            following = doubled(outlooks, following, max(reached / _SOBOL_STEP, 6 * nmse))
        final = doubled(outlooks, following, _SOBOL_AIM * nmse)
        if reached <= _SOBOL_STEP * nmse:
            following = final
    return (
        dict(zip(state.streams, following, strict=True)),
        dict(zip(state.streams, final, strict=True)),
    )


def _counts_for(estimate: Estimate, nmse: float) -> Counts:
    """The cheapest counts that meet `nmse`, keeping the samples already drawn."""
    state = estimate.state
    streams = state.streams
    drawn = [state.count(stream) for stream in streams]
    search = min(plain_count(nmse), _SEARCH_FOR_VARIATION)
    if not estimate.varies:
        if streams[0] in state.sequences:
            search = 1 << (search - 1).bit_length()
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
    """The optimal allocation of random points, for variances that are raised by their doubt."""
    scales = {s: estimate.normalisers[s] or 1.0 for s in statistics}
    variances = np.array(
        [[term.variance_per_sample(s) / scales[s] for s in statistics] for term in terms]
    )
    each = [Doubt.of(estimate, term, statistics, term is terms[0]) for term in terms]
    doubt = Doubt(*map(np.array, zip(*each, strict=True)))

    def allocated(expected: Floats) -> list[int]:
        return allocate(doubt.raised(variances, expected[:, None, None]), costs, nmse, least)

    # The doubt depends on the counts. Counts go as N^(−1/2) in it at most, so this settles fast.
    expected = np.array(least, dtype=float)
    counts = list(least)
    for _ in range(3):
        if (revised := allocated(expected)) == list(least):
            break
        counts, expected = revised, expected ** (1 / 4) * np.array(revised, dtype=float) ** (3 / 4)
    return counts
