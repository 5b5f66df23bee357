"""One term of the distribution function's telescoping sum, at every threshold of a grid.

The first term counts the samples at or below each threshold. A correction is the difference of two
such indicators, which is rarely anything but 0, and then ±1. So each is smoothed into a ramp, which
takes most of the variance out. That blurs only the small difference between two levels, and the
ramp narrows as N^(−1/5), which keeps the blur well below the term's own sampling error.
That does not hold near a bound, so the plain differences are counted too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc.estimation.distribution.contents import BinContents
from scalemc.estimation.distribution.grid import BINS, EDGES, EDGES_PER_DEVIATION, Grid
from scalemc.estimation.statistics.moments import Moments
from scalemc.estimation.statistics.replicates import Rotation, moments_of

NORMALISER = 0.25
"""λ is the largest variance of an indicator."""
GROUPS = 8
"""Replicates of Sobol points are counted in so many groups, which takes less memory than all."""
POWERS = 4
RAMP_EDGES = 11
"""No ramp spans more edges."""

_RAMP = 1.2
"""The ramp of sample N is this many deviations wide, times N^(−1/5)."""
_WIDEST_FROM = 32
_NEIGHBOURS = 5
"""The scatter of the groups is averaged over so many thresholds."""
_FORM = np.diag(np.eye(POWERS)[0])


@dataclass(frozen=True, eq=False)
class ThresholdSums:
    """Sums of y, which is the indicator of z ≤ edge, less that of any coarse partner."""

    counts: Indices
    """The samples of each group. Random points have one group."""
    sums: Floats
    """Σy, as (groups, points, EDGES)."""
    squares: Floats
    """Σy², as (points, EDGES)."""
    powers: Moments
    """Of z, z², z³ and z⁴, less those of any coarse partner."""
    contents: BinContents
    plain: Floats | None
    """Σy and Σy² of a correction without its ramps, as (2, points, EDGES)."""

    @classmethod
    def of(
        cls,
        grid: Grid,
        level: int,
        outputs: Sequence[Floats],
        start: int,
        rotation: Rotation | None,
    ) -> "ThresholdSums":
        """`outputs` are [fine] or [fine, coarse], from the sample with the number `start`."""
        count, group_count = len(outputs[0]), GROUPS if rotation else 1
        groups = (np.arange(count) + (rotation.first if rotation else 0)) % group_count
        scores = [grid.standardised(level - step, values) for step, values in enumerate(outputs)]
        bins = [grid.edges_below(values) for values in scores]
        powers, plain = _powers(scores[0]), None
        if len(scores) == 1:
            sums = _indicators(bins[0], groups, group_count)
            squares = sums.sum(axis=0)
        else:
            numbers = np.maximum(start + np.arange(count), _WIDEST_FROM)
            ramps = np.maximum(_RAMP * EDGES_PER_DEVIATION * numbers**-0.2, 1)
            places = [grid.places(*pair) for pair in zip(scores, bins, strict=True)]
            sums, squares = _differences(grid, places, ramps, groups, group_count)
            plain = _plain_differences(*bins)
            powers = [own - other for own, other in zip(powers, _powers(scores[1]), strict=True)]
        counts = np.bincount(groups, minlength=group_count)
        moments = moments_of(*powers, rotation=rotation, form=_FORM)
        return cls(counts, sums, squares, moments, BinContents.of(grid, outputs, bins[0]), plain)

    def __add__(self, later: "ThresholdSums") -> "ThresholdSums":
        return ThresholdSums(
            self.counts + later.counts,
            self.sums + later.sums,
            self.squares + later.squares,
            self.powers + later.powers,
            self.contents + later.contents,
            None if self.plain is None or later.plain is None else self.plain + later.plain,
        )

    def only(self, kept: Mask) -> "ThresholdSums":
        """For judging errors: as if the other points never varied."""
        sums, squares = self.sums * kept[:, None], self.squares * kept[:, None]
        return replace(self, sums=sums, squares=squares, powers=self.powers.only(kept))

    @property
    def count(self) -> int:
        return self.powers.count

    @cached_property
    def value(self) -> Floats:
        return self.sums.sum(axis=0) / self.count

    @cached_property
    def variance_per_sample(self) -> Floats:
        return np.maximum(self.squares / self.count - self.value**2, 0)

    @cached_property
    def squared_error(self) -> Floats:
        """For Sobol points it is the groups' scatter, but no less than one sample's effect."""
        independent = self.variance_per_sample / self.count
        groups = np.count_nonzero(self.counts)
        if groups == 1:
            return independent
        misses = self.sums - self.counts[:, None, None] * self.value
        scatter = np.einsum("gpk,gpk->pk", misses, misses) * groups / (groups - 1) / self.count**2
        scatter = uniform_filter1d(scatter, _NEIGHBOURS, axis=1, mode="nearest")
        return np.clip(scatter, 4 * independent / max(self.count, 4), independent)

    @property
    def plain_value(self) -> Floats:
        return self.value if self.plain is None else self.plain[0] / self.count

    @property
    def plain_squared_error(self) -> Floats:
        """That of independent samples, which errs on the safe side for Sobol points."""
        squares = self.squares if self.plain is None else self.plain[1]
        return np.maximum(squares / self.count - self.plain_value**2, 0) / self.count


def _powers(scores: Floats) -> list[Floats]:
    squares = scores * scores
    return [scores, squares, squares * scores, squares * squares]


def _indicators(bins: Indices, groups: Indices, group_count: int) -> Floats:
    """How many samples of each group lie at or below each edge, as (groups, points, EDGES)."""
    points = bins.shape[1]
    places = (groups[:, None] * points + np.arange(points)) * BINS + bins
    counts = np.bincount(places.ravel(), minlength=group_count * points * BINS)
    return counts.reshape(group_count, points, -1)[..., :EDGES].cumsum(axis=-1, dtype=float)


def _plain_differences(fine: Indices, coarse: Indices) -> Floats:
    """Σy and Σy² from the bins of the pairs. y is 1 where only the fine sample is below an edge."""
    one_group = np.zeros(len(fine), dtype=np.int64)
    (both,), (own,), (partner,) = (
        _indicators(bins, one_group, 1) for bins in (np.maximum(fine, coarse), fine, coarse)
    )
    return np.array([own - partner, own + partner - 2 * both])


def _differences(
    grid: Grid, places: list[Floats], ramps: Floats, groups: Indices, group_count: int
) -> tuple[Floats, Floats]:
    """Σy and Σy². Ramps are measured in edges, and one of 1 between two edges is a plain step."""
    size = grid.edges.size
    widths = np.where(grid.is_smooth, ramps[:, None], 1.0).ravel()
    fine, coarse = (values.ravel() for values in places)
    edge = np.maximum(np.minimum(fine, coarse) - widths / 2 + 1, 0).astype(np.int64)
    end = np.minimum(np.ceil(np.maximum(fine, coarse) + widths / 2), EDGES)
    place = (groups[:, None] * size + EDGES * np.arange(len(grid.edges))).ravel() + edge
    # Each pass moves one edge on, with the samples that reach so far. They are sorted to the front.
    lengths = np.where(fine == coarse, 0, end - edge).astype(np.int16)
    order = np.argsort(-lengths, kind="stable")
    own, other = ((edge - fine) / widths)[order], ((edge - coarse) / widths)[order]
    step, place, lengths = 1 / widths[order], place[order], lengths[order]
    sums, squares = np.zeros((2, group_count * size))
    for passed, count in enumerate(np.searchsorted(-lengths, -np.arange(lengths[0]))):
        moved = passed * step[:count]
        y = np.clip(own[:count] + moved, -0.5, 0.5) - np.clip(other[:count] + moved, -0.5, 0.5)
        np.add.at(sums[passed:], place[:count], y)
        np.add.at(squares[passed:], place[:count], y * y)
    shape = group_count, *grid.edges.shape
    return sums.reshape(shape), squares.reshape(shape).sum(axis=0)
