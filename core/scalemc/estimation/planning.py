"""How many samples each stream should have, given those it has."""

import math
from collections.abc import Sequence

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.allocation import allocate, round_up
from scalemc.estimation.estimate import Estimate, Stream
from scalemc.estimation.goal import SCREENING_SAMPLES
from scalemc.estimation.model import Model
from scalemc.estimation.sums import Statistic, Term

Counts = dict[Stream, int]

_STEP = 6
"""A round lowers the NMSE by at most this factor, so that noisy early variances are revised
before much is spent on them."""
_GAUSSIAN_KURTOSIS = {"mean": 3, "variance": 15}
_DOUBT = 24
"""Set so that the intervals of a call option's variance, a heavy-tailed case, cover as promised."""
_MOST_DOUBT = 20
_SEARCH_FOR_VARIATION = 10_000
"""Samples after which an output that has never varied is taken to be constant."""


def first_counts(estimate: Estimate, model: Model) -> Counts:
    """The screening samples, or the fixed counts; and those that the bias needs besides."""
    settings = estimate.settings
    deepest = max(estimate.finest_level, model.bias_level)
    counts = {Stream(level): SCREENING_SAMPLES for level in range(deepest + 1)}
    for stream in estimate.streams:
        if settings.samples is not None:
            counts[stream] = settings.samples[stream.level]
        elif settings.method == "mc":
            counts[stream] = max(min(SCREENING_SAMPLES, plain_count(settings.nmse)), 4)
    return counts


def next_counts(estimate: Estimate, model: Model) -> tuple[Counts, Counts]:
    """The counts for the next round, and those that the target is expected to need."""
    settings = estimate.settings
    if settings.samples is not None or model.deterministic:
        return {}, {}
    final = counts_for(estimate, settings.nmse, settings.statistics)
    reached = max(estimate.nmse[statistic] for statistic in settings.statistics)
    if reached / _STEP <= settings.nmse * 1.5 or settings.method == "mc":
        return final, final
    return counts_for(estimate, reached / _STEP, settings.statistics), final


def counts_for(estimate: Estimate, nmse: float, statistics: Sequence[Statistic]) -> Counts:
    """The cheapest counts that meet `nmse`, keeping the samples already drawn."""
    streams = estimate.streams
    drawn = [estimate.count(stream) for stream in streams]
    search = min(plain_count(nmse), _SEARCH_FOR_VARIATION)
    if not estimate.normalisers["mean"]:
        return {streams[0]: search}
    if len(streams) == 1 and estimate.terms[0].known is None:
        return {streams[0]: plain_count(nmse)}
    costs = [estimate.costs[stream] for stream in streams]
    counts = cautious_counts(estimate, estimate.terms, statistics, costs, nmse, drawn)
    wanted = {
        stream: round_up(count) if count > have else have
        for stream, count, have in zip(streams, counts, drawn, strict=True)
    }
    if not estimate.summands[0].fine.variance("mean").any():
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
    variances = np.array([[term.variance(s) / scales[s] for s in statistics] for term in terms])
    doubts = np.zeros((len(terms), len(statistics), 1))
    silent = np.zeros((len(terms), 1, 1))
    for level, term in enumerate(terms):
        if term.known is None:
            silent[level] = estimate.is_rounding(term.variance("mean").max())
            if level == 0:
                continue  # Its V/λ is 1 by definition.
        for index, statistic in enumerate(statistics):
            kurtosis = estimate.kurtosis(term, statistic)[np.argmax(variances[level, index])]
            doubts[level, index] = _DOUBT * max(kurtosis - _GAUSSIAN_KURTOSIS[statistic], 1)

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


def plain_count(nmse: float) -> int:
    """⌈1/nmse⌉, not misled by 1/2e-4 being a shade over 5000 in floating point."""
    return math.ceil((1 - 1e-12) / nmse)
