"""One term of the distribution function's telescoping sum, at every threshold of a grid.

The first term counts the samples at or below each threshold. Any other term is a difference of such
indicators, between two levels or between an output and its control. That is rarely anything but 0,
and then ±1. So each indicator is smoothed into a ramp, which takes most of the variance out (Giles,
Nagapetyan and Ritter, Multilevel Monte Carlo approximation of distribution functions and
densities, 2015). The ramp blurs only the small difference between two distributions, and narrows
as N^(−1/5), which keeps the blur well below the term's own sampling error. That does not hold near
a bound, so the plain differences are counted too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy  # It loads ndimage on first use, so a run without a distribution starts sooner.

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc.estimation.distribution.contents import BinContents
from scalemc.estimation.distribution.grid import BINS, EDGES, EDGES_PER_DEVIATION, Grid
from scalemc.estimation.statistics.moments import Moments
from scalemc.estimation.statistics.term_samples import TermSamples
from scalemc.estimation.stream import Stream

NORMALISER = 0.25
"""The λ of a distribution function, which is the largest variance of an indicator."""
GROUPS = 8
"""Quasi-random replicates are counted in so many groups, which takes less memory than all."""
POWERS = 4
RAMP_EDGES = 11
"""No ramp spans more edges than this."""

_RAMP = 1.2
"""The ramp of sample N is this many deviations wide, times N^(−1/5)."""
_WIDEST_FROM = 32
_NEIGHBOURS = 5
"""The scatter of the groups is averaged over so many thresholds."""
_FORM = np.diag(np.eye(POWERS)[0])
_SIGNS = (1, -1, -1, 1)
"""The sign of each score in a term: fine, coarse, fine control and coarse control."""


@dataclass(frozen=True, eq=False)
class ThresholdSums:
    """Sums of y, which is the indicator of z ≤ edge, less those of any partner and controls."""

    counts: Indices
    """The number of samples in each group. Random points have one group."""
    sums: Floats
    """Σy, as (groups, points, EDGES)."""
    squares: Floats
    """Σy², as (points, EDGES)."""
    powers: Moments
    """The moments of the same difference for z, z², z³ and z⁴."""
    plain: Floats | None
    """Σy and Σy² without the ramps, as (2, points, EDGES). None if y is a single indicator."""
    contents: BinContents | None = None
    """What the bins hold of the level's own output. A term with a control leaves this out."""
    known: Floats | float = 0.0
    """The exact distribution function of the control, which is added to the mean of y."""

    @classmethod
    def of(cls, grid: Grid, stream: Stream, samples: TermSamples) -> "ThresholdSums":
        """Count one block of a stream."""
        scores, is_smooth = [], grid.is_smooth
        if not stream.of_control:
            scores = list(map(grid.standardised, stream.levels, samples.outputs))
        if controls := samples.outputs if stream.of_control else samples.controls:
            maps = grid.controls[stream.level]
            scores += [scored(values) for scored, values in zip(maps, controls, strict=False)]
            is_smooth = is_smooth & (maps[0].follows | stream.has_partner)
        bins = [grid.edges_below(values) for values in scores]
        numbers = samples.start + np.arange(len(bins[0]))
        counts = np.bincount(numbers % GROUPS, minlength=GROUPS)
        if not samples.rotation:
            counts = counts.sum(keepdims=True)
        groups, plain = numbers % len(counts), None
        if len(scores) == 1:
            sums = _indicators(bins[0], groups, len(counts))
            squares = sums.sum(axis=0)
        else:
            ramps = _RAMP * EDGES_PER_DEVIATION * np.maximum(numbers, _WIDEST_FROM) ** -0.2
            widths = np.where(is_smooth, np.maximum(ramps, 1)[:, None], 1.0)
            places = [grid.places(*pair, is_smooth) for pair in zip(scores, bins, strict=True)]
            sums, squares = _ramp_differences(places, widths, groups, len(counts))
            plain = _plain_differences(bins)
        contents = None if controls else BinContents.of(grid, samples.outputs, bins[0])
        powers = samples.moments_of(*_powers(scores), form=_FORM)
        return cls(counts, sums, squares, powers, plain, contents)

    def __add__(self, later: "ThresholdSums") -> "ThresholdSums":
        return ThresholdSums(
            self.counts + later.counts,
            self.sums + later.sums,
            self.squares + later.squares,
            self.powers + later.powers,
            None if self.plain is None or later.plain is None else self.plain + later.plain,
            self.contents + later.contents if self.contents and later.contents else None,
        )

    def only(self, kept: Mask) -> "ThresholdSums":
        sums, squares = self.sums * kept[:, None], self.squares * kept[:, None]
        return replace(self, sums=sums, squares=squares, powers=self.powers.only(kept))

    def with_known(self, function: Floats, powers: Floats) -> "ThresholdSums":
        """Add back the control's exact distribution function and its means of z to z⁴."""
        moved = replace(self.powers, mean=self.powers.mean + powers)
        return replace(self, known=function, powers=moved)

    @property
    def held(self) -> BinContents:
        """The `contents` of a term that is known to be without a control."""
        assert self.contents is not None
        return self.contents

    @property
    def count(self) -> int:
        return self.powers.count

    @cached_property
    def _mean(self) -> Floats:
        return self.sums.sum(axis=0) / self.count

    @cached_property
    def value(self) -> Floats:
        return self._mean + self.known

    @cached_property
    def variance_per_sample(self) -> Floats:
        return np.maximum(self.squares / self.count - self._mean**2, 0)

    @cached_property
    def squared_error(self) -> Floats:
        """V/N for random points; else the groups' scatter, but at least one sample's effect."""
        independent = self.variance_per_sample / self.count
        groups = np.count_nonzero(self.counts)
        if groups == 1:
            return independent
        misses = self.sums - self.counts[:, None, None] * self._mean
        scatter = np.einsum("gpk,gpk->pk", misses, misses) * groups / (groups - 1) / self.count**2
        scatter = scipy.ndimage.uniform_filter1d(scatter, _NEIGHBOURS, axis=1, mode="nearest")
        return np.clip(scatter, 4 * independent / max(self.count, 4), independent)

    @property
    def plain_value(self) -> Floats:
        return self.value if self.plain is None else self.plain[0] / self.count + self.known

    @property
    def plain_squared_error(self) -> Floats:
        """The error without ramps. Taking samples as independent is safe for any points."""
        mean, square = self.plain / self.count if self.plain is not None else (self.value,) * 2
        return np.maximum(square - mean**2, 0) / self.count


def _powers(scores: Sequence[Floats]) -> Floats:
    """Return the signed sums of z, z², z³ and z⁴ over the scores of each sample."""
    total = np.zeros((POWERS, *scores[0].shape))
    for sign, z in zip(_SIGNS, scores, strict=False):
        power = sign * z
        for row in total[:-1]:
            row += power
            power *= z
        total[-1] += power
    return total


def _indicators(bins: Indices, groups: Indices, group_count: int) -> Floats:
    """Count the samples of each group at or below each edge, as (groups, points, EDGES)."""
    points = bins.shape[1]
    places = (groups[:, None] * points + np.arange(points)) * BINS + bins
    counts = np.bincount(places.ravel(), minlength=group_count * points * BINS)
    return counts.reshape(group_count, points, -1)[..., :EDGES].cumsum(axis=-1, dtype=float)


def _plain_differences(bins: Sequence[Indices]) -> Floats:
    """Return Σy and Σy² without ramps, from the steps that y and y² make at the samples' bins."""
    points = bins[0].shape[1]
    steps, first = np.zeros((2, points * BINS)), BINS * np.arange(points)
    for index, (sign, own) in enumerate(zip(_SIGNS, bins, strict=False)):
        # This is y just before the step. Steps in one bin are taken in their order.
        before = sum(
            _SIGNS[number] * (other <= own if number < index else other < own)
            for number, other in enumerate(bins)
            if number != index
        )
        places = (first + own).ravel()
        np.add.at(steps[0], places, float(sign))
        np.add.at(steps[1], places, np.ravel(2.0 * sign * before + 1))
    return steps.reshape(2, points, BINS)[..., :EDGES].cumsum(axis=-1)


def _ramp_differences(
    places: Sequence[Floats], widths: Floats, groups: Indices, group_count: int
) -> tuple[Floats, Floats]:
    """Return Σy and Σy². Places and widths are in edges, and a width of 1 is a plain step."""
    points = widths.shape[1]
    size, widths, flat = points * EDGES, widths.ravel(), np.reshape(places, (len(places), -1))
    low, high = flat.min(axis=0), flat.max(axis=0)
    edge = np.maximum(low - widths / 2 + 1, 0).astype(np.int64)
    end = np.minimum(np.ceil(high + widths / 2), EDGES)
    place = (groups[:, None] * size + EDGES * np.arange(points)).ravel() + edge
    # Each pass moves one edge on, with the samples that reach so far. They are sorted to the front.
    lengths = np.where(low == high, 0, end - edge).astype(np.int16)
    order = np.argsort(-lengths, kind="stable")
    heights = ((edge - flat) / widths).take(order, axis=1)
    step, place, lengths = 1 / widths[order], place[order], lengths[order]
    sums, squares = np.zeros((2, group_count * size))
    for passed, count in enumerate(np.searchsorted(-lengths, -np.arange(lengths[0]))):
        ramps = np.clip(heights[:, :count] + passed * step[:count], -0.5, 0.5)
        y = ramps[0] - ramps[1]
        if len(ramps) > 2:
            y -= ramps[2] - ramps[3]
        np.add.at(sums[passed:], place[:count], y)
        np.add.at(squares[passed:], place[:count], y * y)
    shape = group_count, points, EDGES
    return sums.reshape(shape), squares.reshape(shape).sum(axis=0)
