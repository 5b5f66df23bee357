"""One term of the distribution function's telescoping sum, at every threshold of a grid.

The first term counts the samples at or below each threshold. A correction is the difference of two
such indicators, which is rarely anything but 0, and then ±1. So each is smoothed into a ramp, which
takes most of the variance out. That blurs only the small difference between two levels, and the
ramp narrows as N^(−1/5), which keeps the blur well below the term's own sampling error.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc.estimation.distribution.grid import EDGES, EDGES_PER_DEVIATION, Grid
from scalemc.estimation.statistics.moments import Moments
from scalemc.estimation.statistics.replicates import Rotation, moments_of

NORMALISER = 0.25
"""λ is the largest variance of an indicator."""
GROUPS = 8
"""Replicates of Sobol points are counted in so many groups, which takes less memory than all."""
POWERS = 4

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

    @classmethod
    def of(
        cls, grid: Grid, scores: list[Floats], start: int, rotation: Rotation | None
    ) -> "ThresholdSums":
        """`scores` are z as [fine] or [fine, coarse], from the sample with the number `start`."""
        count, group_count = len(scores[0]), GROUPS if rotation else 1
        groups = (np.arange(count) + (rotation.first if rotation else 0)) % group_count
        powers = _powers(scores[0])
        if len(scores) == 1:
            sums = _indicators(grid, scores[0], groups, group_count)
            squares = sums.sum(axis=0)
        else:
            numbers = np.maximum(start + np.arange(count), _WIDEST_FROM)
            ramps = np.maximum(_RAMP * EDGES_PER_DEVIATION * numbers**-0.2, 1)
            sums, squares = _differences(grid, scores, ramps, groups, group_count)
            powers = [own - other for own, other in zip(powers, _powers(scores[1]), strict=True)]
        moments = moments_of(*powers, rotation=rotation, form=_FORM)
        return cls(np.bincount(groups, minlength=group_count), sums, squares, moments)

    def __add__(self, later: "ThresholdSums") -> "ThresholdSums":
        return ThresholdSums(
            self.counts + later.counts,
            self.sums + later.sums,
            self.squares + later.squares,
            self.powers + later.powers,
        )

    def only(self, kept: Mask) -> "ThresholdSums":
        """As if the other points never varied."""
        sums, squares = self.sums * kept[:, None], self.squares * kept[:, None]
        return ThresholdSums(self.counts, sums, squares, self.powers.only(kept))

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


def _powers(scores: Floats) -> list[Floats]:
    squares = scores * scores
    return [scores, squares, squares * scores, squares * squares]


def _indicators(grid: Grid, scores: Floats, groups: Indices, group_count: int) -> Floats:
    points = len(grid.edges)
    bins = (groups[:, None] * points + np.arange(points)) * (EDGES + 1) + grid.edges_below(scores)
    counts = np.bincount(bins.ravel(), minlength=group_count * points * (EDGES + 1))
    return counts.reshape(group_count, points, -1)[..., :EDGES].cumsum(axis=-1, dtype=float)


def _differences(
    grid: Grid, scores: list[Floats], ramps: Floats, groups: Indices, group_count: int
) -> tuple[Floats, Floats]:
    """Σy and Σy². Ramps are measured in edges, and one of 1 between two edges is a plain step."""
    size = grid.edges.size
    widths = np.where(grid.is_smooth, ramps[:, None], 1.0).ravel()
    fine, coarse = (grid.places(values).ravel() for values in scores)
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
