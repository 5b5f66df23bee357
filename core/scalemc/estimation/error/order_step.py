"""What is left of the error after the step from linear to quadratic elements.

That step shows no rate. So the model estimates which share of it is left in strain energy, and
these rules carry that share over to its outputs. They are fitted to solids whose cells were split
twice more, and docs/reference/benchmarks/mesh-error.md checks them on other solids.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from scalemc._support.arrays import Floats, Mask
from scalemc.estimation.models.finer_solve import FinerSolve

_USUAL_SHARE, _LEAST_SHARE = 0.1, 0.02
"""The share that is taken where the model has no estimate, and the least that is believed."""
_MOST_AT_A_CORNER = 0.2
"""At a corner the step may come once more, up to this share of the largest mean."""
_MARGIN_AFTER_SPLIT = {True: 0.1, False: 0.4}
"""For a smooth output and for any other, the margin over the first split's largest correction."""


class OrderRule(NamedTuple):
    """A displacement's error follows that in energy. A stress's gathers at singular corners."""

    share: float
    """The error of quadratic elements over the step to them, in energy."""
    is_smooth: bool
    corners: Sequence[int]

    @classmethod
    def of(cls, solve: FinerSolve | None) -> Self:
        if solve is None or solve.share_left is None:
            return cls(_USUAL_SHARE, False, ())
        return cls(max(solve.share_left, _LEAST_SHARE), solve.is_smooth, solve.corners)

    @property
    def _damped(self) -> float:
        """The share as the intervals take it, since a large one is seldom exceeded by much."""
        return self.share / (1 + 2 * self.share)

    @property
    def _margin(self) -> float:
        """The margin at every point over the largest step. A point's own can be small by chance."""
        return 0.7 * self._damped if self.is_smooth else 0.35 * self._damped**0.5

    @property
    def bias(self) -> float:
        """The usual bias at the worst point, over the largest step."""
        if self.is_smooth:
            return 1.2 * self.share
        return 0.25 + self.share / 2 if self.corners else self._margin + 0.3 * self._damped

    def after_step(self, step: Floats, largest_step: float, size: float) -> tuple[Floats, Floats]:
        """Return the most that is left at each point over its own step, and its margin.

        `size` is the largest value of the statistic, times the power of its unit.
        """
        is_corner = self._is_corner(len(step))
        usual = (2.6 if self.is_smooth else 0.75) * self._damped
        most = _MOST_AT_A_CORNER * size
        again = np.divide(most, np.abs(step), out=np.ones(len(step)), where=np.abs(step) > most)
        margin = np.full(len(step), self._margin * largest_step)
        return np.where(is_corner, np.maximum(again, usual), usual), margin

    def largest_away_from_corners(self, values: Floats) -> float:
        return float(np.abs(values[~self._is_corner(len(values))]).max(initial=0))

    def margin_after_split(self, count: int, largest: float, away_from_corners: float) -> Floats:
        """Return each point's margin, given the first split's largest corrections."""
        sizes = np.where(self._is_corner(count), largest, away_from_corners)
        return _MARGIN_AFTER_SPLIT[self.is_smooth] * sizes

    def _is_corner(self, count: int) -> Mask:
        return np.isin(np.arange(count), self.corners)
