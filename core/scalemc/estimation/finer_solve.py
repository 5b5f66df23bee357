"""What one deterministic solve on a better mesh says about the bias of a run on one level."""

from dataclasses import dataclass, replace

import numpy as np

from scalemc._support.arrays import Floats, Mask
from scalemc.estimation.statistics.statistic import Statistic


@dataclass(frozen=True, eq=False)
class FinerSolve:
    change: Floats | None = None
    """Of the output from level 0 to the better mesh. None says that the bias is unknown."""
    rate: float = 1.0
    """The better mesh is taken to leave 2^−rate of level 0's error."""

    def only(self, kept: Mask) -> "FinerSolve":
        return self if self.change is None else replace(self, change=self.change * kept)

    def correction(self, statistic: Statistic, mean: Floats, variance: Floats) -> Floats | None:
        """The change of a statistic, if the scatter changes by the same share as the mean."""
        if self.change is None:
            return None
        square = mean**2 + np.abs(variance)
        share = self.change * mean / np.where(square > 0, square, 1)
        before = statistic.from_moments(mean, variance)
        after = statistic.from_moments(mean + self.change, variance * (1 + share) ** 2)
        return None if before is None or after is None else after - before
