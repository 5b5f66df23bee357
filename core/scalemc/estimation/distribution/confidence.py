"""The distribution function with its confidence limits, from the terms of its telescoping sum."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy  # It loads ndimage on first use, so a run without a distribution starts sooner.
from scipy import special

from scalemc._support.arrays import Floats, Mask
from scalemc.estimation.distribution.counting import RAMP_EDGES, ThresholdSums
from scalemc.estimation.distribution.curve import RisingCurve
from scalemc.estimation.distribution.extent import Extent
from scalemc.estimation.distribution.grid import BINS, EDGES, Grid
from scalemc.estimation.distribution.interpolation import Interpolation
from scalemc.estimation.statistics.ties import UNSEEN_JUMPS

_GROUP_DEGREES = 14
"""The degrees of freedom of the groups' scatter, once it is averaged over a few thresholds."""
_UNSEEN = 0.25
"""In a tail, a correction's few samples may all miss a threshold. Its variance there is taken to be
at least this share of what it has elsewhere, in proportion to the density."""
_DENSITY_EDGES = 9
_CONTROL_EDGES, _UNSEEN_MISFIT = 15, 0.06
"""A control fails mostly in the tails, where few samples show by how much. So the variance of the
first term is at least its mean over so many edges, and N² times its error has the second added."""
_TAIL_DISAGREEMENT = 4
"""In a tail, two levels may disagree this many times more often than F·(1 − F) alone suggests."""
_PEAK_DENSITY = 0.4
"""The largest density of a standard normal distribution."""


class DistributionTerms(NamedTuple):
    """All that an output's distribution function is estimated from."""

    summands: Sequence[ThresholdSums]
    """The terms of the telescoping sum, which use the control variate where there is one."""
    counted: Sequence[ThresholdSums]
    """Each level's term without the control. They show the range, the atoms and the bounds."""
    grid: Grid
    level: int
    """The level whose output the distribution is of."""

    @property
    def controlled(self) -> ThresholdSums | None:
        """The first level's output less its control, if the distribution uses one there."""
        first = self.summands[0]
        if first is self.counted[0]:
            return None
        return self.summands[1] if first.plain is None else first

    @property
    def differences(self) -> list[ThresholdSums]:
        """The summands that are differences of indicators, which is all but a plain count."""
        return [term for term in self.summands if term.plain is not None]


class ConfidenceBand(NamedTuple):
    value: RisingCurve
    lower: RisingCurve
    upper: RisingCurve
    is_discrete: Mask
    """The points whose quantiles are always values that were seen."""
    least: Floats
    """The least value that the output can be seen to take, at each point."""
    greatest: Floats

    @classmethod
    def of(cls, terms: DistributionTerms, confidence: float) -> "ConfidenceBand":
        counted, grid, level = terms.counted, terms.grid, terms.level
        extent = Extent.of(counted, grid, level)
        interpolation = Interpolation.of(counted, grid, level, extent, len(terms.differences) > 0)
        has_groups = any(len(term.counts) > 1 for term in terms.summands)
        z = special.stdtrit(_GROUP_DEGREES if has_groups else np.inf, (1 + confidence) / 2)
        unseen = z**2 / (counted[0].count + z**2)
        at_edges = _at_edges(terms, interpolation, z, unseen)
        curves = _curves(extent, interpolation.leeway, *at_edges, unseen)
        return cls(*curves, interpolation.is_discrete, *extent.seen)

    def of_points(self, points: slice) -> "ConfidenceBand":
        value, lower, upper = (curve.of_points(points) for curve in self[:3])
        ends = self.least[points], self.greatest[points]
        return ConfidenceBand(value, lower, upper, self.is_discrete[points], *ends)

    def quantile(self, probability: float) -> list[Floats]:
        """Return a quantile and its limits. A limit beyond what the samples show is infinite."""
        value, lower, upper = (
            curve.reaching(probability, self.is_discrete)
            for curve in (self.value, self.upper, self.lower)
        )
        return [
            value,
            np.where(lower < self.least, -np.inf, lower),
            np.where(upper > self.greatest, np.inf, upper),
        ]


def _at_edges(
    terms: DistributionTerms, interpolation: Interpolation, z: float, unseen: float
) -> tuple[Floats, Floats, Floats]:
    """Return the estimate and its two limits at the edges.

    A plain count has Wilson's interval, and the errors of the differences widen it in quadrature.
    A ramp would blur a bound, so near one the differences are of plain indicators.
    Sorting makes each curve rise, and never takes it further from a true one that rises.
    """
    grid, first, is_rough = terms.grid, terms.summands[0], interpolation.is_rough
    below, above = _wilson_reaches(first, is_rough, z) if first.plain is None else (0.0, 0.0)
    is_unsmoothed = is_rough & grid.is_smooth[:, None]
    values = [np.where(is_unsmoothed, term.plain_value, term.value) for term in terms.summands]
    value = np.clip(np.sum(values, axis=0), 0, 1)

    density = scipy.ndimage.uniform_filter1d(
        np.gradient(first.value, axis=1), _DENSITY_EDGES, axis=1
    )
    exposure = _exposure(terms.counted, value, grid)
    further = np.zeros_like(value)
    for term in terms.differences:
        usual = term.squared_error.sum(axis=1, keepdims=True) * density
        smoothed = np.maximum(term.squared_error, _UNSEEN * usual)
        if term is terms.controlled:
            nearby = scipy.ndimage.uniform_filter1d(term.squared_error, _CONTROL_EDGES, axis=1)
            smoothed = np.maximum(smoothed, nearby) + _UNSEEN_MISFIT / term.count**2
        plain = np.where(is_unsmoothed, term.plain_squared_error, term.squared_error)
        missed = np.minimum(_disagreements(term, grid)[:, None] * exposure, UNSEEN_JUMPS)
        further += z**2 * np.where(is_rough, plain + missed / term.count**2, smoothed)
    lower = np.clip(value - np.sqrt(below**2 + further) - interpolation.misplaced, 0, 1 - unseen)
    upper = np.clip(value + np.sqrt(above**2 + further) + interpolation.misplaced, unseen, 1)
    return np.sort(value), np.sort(lower), np.sort(upper)


def _wilson_reaches(first: ThresholdSums, is_rough: Mask, z: float) -> tuple[Floats, Floats]:
    """Return how far the score interval of Wilson (1927) reaches below and above a share.

    Sobol points count as the number of independent samples that would have the same error. At a
    jump their groups can all agree and be wrong together, so a few unseen samples are added.
    """
    counted, variances = first.value, first.variance_per_sample
    errors = first.squared_error + is_rough * UNSEEN_JUMPS / first.count**2
    worth = np.divide(variances, errors, out=np.zeros_like(errors), where=errors > 0)
    pull = z**2 / np.maximum(worth, first.count)
    shift = pull * (0.5 - counted) / (1 + pull)
    reach = np.sqrt(pull * counted * (1 - counted) + pull**2 / 4) / (1 + pull)
    return reach - shift, reach + shift


def _gap_scatter(term: ThresholdSums) -> Floats:
    """At each point, the standard deviation of the fine score less the coarse one."""
    return np.sqrt(term.powers.second[0, 0] / term.count)


def _disagreements(term: ThresholdSums, grid: Grid) -> Floats:
    """At each point, about how many pairs of a correction straddle the busiest threshold."""
    from_gaps = term.count * _PEAK_DENSITY * _gap_scatter(term)
    counted = term.count * term.variance_per_sample.max(axis=1) + UNSEEN_JUMPS
    return np.where(grid.is_continuous, from_gaps, counted)


def _exposure(terms: Sequence[ThresholdSums], value: Floats, grid: Grid) -> Floats:
    """How many pairs may straddle each threshold, for each that straddles the busiest one.

    It follows F·(1 − F), taken at its largest within the distance that the levels lie apart.
    """
    first, *corrections = terms
    variances = np.maximum(first.variance_per_sample, value * (1 - value)) + 1 / first.count
    gaps = sum(np.hypot(term.powers.mean[0], _gap_scatter(term)) for term in corrections)
    shifted = (grid.edges_below(grid.edges.T + side * gaps).T for side in (-2, 2))
    beside = [np.take_along_axis(variances, edges.clip(max=EDGES - 1), axis=1) for edges in shifted]
    nearby = scipy.ndimage.maximum_filter1d(variances, RAMP_EDGES, axis=1)
    variances = np.where(grid.is_continuous[:, None], nearby, np.max([variances, *beside], axis=0))
    return _TAIL_DISAGREEMENT * variances / variances.max(axis=1, keepdims=True)


def _curves(
    extent: Extent, leeway: Floats, value: Floats, lower: Floats, upper: Floats, unseen: float
) -> tuple[RisingCurve, RisingCurve, RisingCurve]:
    """Make the three curves from their heights at the edges, with the estimate in the extent.

    The limits leave as much probability outside it as the first term's samples may have missed,
    and the finer levels may have moved there. What else lay outside goes to the very end.
    """
    value, lower, upper = (
        np.pad(heights, ((0, 0), (1, 1)), constant_values=((0, 0), outside))
        for heights, outside in ((value, (0, 1)), (lower, (0, 1 - unseen)), (upper, (unseen, 1)))
    )
    points, (first, last) = np.arange(len(value)), extent.outer_bins
    beyond = np.array([upper[points, first], 1 - lower[points, last + 1]])
    outside = np.minimum(beyond, unseen + extent.moved_out)
    places = np.arange(BINS + 1)
    sides = [places <= first[:, None], places > last[:, None]]
    value = np.select(sides, [0.0, 1.0], value)
    lower = np.select(sides, [0.0, np.maximum(lower, 1 - outside[1, :, None])], lower)
    upper = np.select(sides, [np.minimum(upper, outside[0, :, None]), 1.0], upper)

    rises = np.diff(upper)[points, first], np.diff(lower)[points, last]
    at_ends = (beyond - outside) / np.maximum(rises, np.finfo(float).eps)
    early, late = leeway.copy(), -leeway
    early[points, first] += at_ends[0]
    late[points, last] -= at_ends[1]
    is_near_bound = np.pad(extent.is_near_bound, ((0, 0), (1, 1)))
    is_curved = (value[:, :-1] > 0) & (value[:, 1:] < 1)
    is_curved &= ~is_near_bound[:, :-1] & ~is_near_bound[:, 1:]
    curve = partial(RisingCurve, extent.starts, extent.ends, is_curved)
    return curve(value, np.zeros_like(leeway)), curve(lower, late), curve(upper, early)
