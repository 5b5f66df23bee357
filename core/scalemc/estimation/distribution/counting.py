"""One term of the distribution function's telescoping sum, at every threshold of a grid.

The first term counts the samples at or below each threshold. A correction is the difference of two
such indicators, which is rarely anything but 0, and then ±1. So each is smoothed into a ramp, which
takes most of the variance out. That blurs only the small difference between two levels, and the ramp
narrows as N^(−1/5), which keeps the blur well below the term's own sampling error.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc.estimation.distribution.grid import EDGES, EDGES_PER_DEVIATION, Grid
from scalemc.estimation.statistics.moments import Moments
from scalemc.estimation.statistics.replicates import Rotation, moments_of
from scalemc.lanes import inlined, kernel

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
        sums = np.zeros((group_count, *grid.edges.shape))
        by_point = [np.ascontiguousarray(values.T) for values in scores]
        powers = _powers(scores[0])
        if len(scores) == 1:
            _add_indicators(by_point[0], grid.edges, groups, sums)
            squares = sums.sum(axis=0)
        else:
            numbers = np.maximum(start + np.arange(count), _WIDEST_FROM)
            ramps = _RAMP * EDGES_PER_DEVIATION * numbers**-0.2
            squares = np.zeros(grid.edges.shape)
            _add_differences(
                *by_point, grid.edges, grid.is_continuous, ramps, groups, sums, squares
            )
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


@kernel
def _add_indicators(scores: Floats, edges: Floats, groups: Indices, sums: Floats) -> None:
    for point in range(len(edges)):
        for sample in range(len(groups)):
            first = _first_edge_from(edges[point], scores[point, sample])
            if first < EDGES:
                sums[groups[sample], point, first] += 1
        for group in range(len(sums)):
            for edge in range(1, EDGES):
                sums[group, point, edge] += sums[group, point, edge - 1]


@kernel
def _add_differences(
    fine: Floats,
    coarse: Floats,
    edges: Floats,
    is_continuous: Mask,
    ramps: Floats,
    groups: Indices,
    sums: Floats,
    squares: Floats,
) -> None:
    """Places and ramps are measured in edges. A ramp of 1 between two edges is a plain step."""
    for point in range(len(edges)):
        for sample in range(len(groups)):
            ramp = max(ramps[sample], 1.0) if is_continuous[point] else 1.0
            own = _place(edges[point], fine[point, sample], is_continuous[point])
            other = _place(edges[point], coarse[point, sample], is_continuous[point])
            first = max(int(min(own, other) - ramp / 2), 0)
            for edge in range(first, min(int(max(own, other) + ramp / 2) + 1, EDGES)):
                y = min(max((edge - own) / ramp, -0.5), 0.5)
                y -= min(max((edge - other) / ramp, -0.5), 0.5)
                sums[groups[sample], point, edge] += y
                squares[point, edge] += y * y


@inlined
def _first_edge_from(edges: Floats, score: float) -> int:
    """The number of edges below `score`, by a bisection without branches."""
    below, step = 0, EDGES // 2
    while step:
        below += step * (edges[below + step - 1] < score)
        step //= 2
    return below + int(edges[below] < score)


@inlined
def _place(edges: Floats, score: float, is_continuous: bool) -> float:
    above = _first_edge_from(edges, score)
    if not is_continuous or above in (0, EDGES):
        return above - 0.5
    return above - (edges[above] - score) / (edges[above] - edges[above - 1])
