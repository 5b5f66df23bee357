"""The grids of a run: one for its output and, for a field, one for the peak of each sample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.distribution.extreme import LARGEST, SIZE, Extreme
from scalemc.estimation.distribution.grid import Grid, Survey


@dataclass(frozen=True, eq=False)
class Binning:
    grid: Grid
    peak_grid: Grid | None = None
    """None for an output of one point, which is its own peak unless the peak is a size."""
    singular: Sequence[int] = ()
    """The points that the peak leaves out."""
    extreme: Extreme = LARGEST

    @classmethod
    def of(
        cls, survey: Survey, singular: Sequence[int], quiet_share: float, extreme: Extreme = LARGEST
    ) -> "Binning":
        """`quiet_share` is the model's."""
        grid, sizes = Grid.of(survey), np.abs(survey[-1][0]).mean(axis=0)
        if quiet := quiet_share * np.delete(sizes, list(singular)).max():
            grid = replace(grid, weights=grid.weights * np.minimum(sizes / quiet, 1) ** 2)
        binning = cls(grid, None, singular, extreme)
        if len(grid.edges) == 1 and extreme != SIZE:
            return binning
        return replace(binning, peak_grid=Grid.of([binning.peaks(outputs) for outputs in survey]))

    def extended(self, survey: Survey) -> "Binning":
        """With the levels that follow its own."""
        peaks = [self.peaks(outputs) for outputs in survey]
        peak_grid = self.peak_grid.extended(peaks) if self.peak_grid else None
        return replace(self, grid=self.grid.extended(survey), peak_grid=peak_grid)

    def peaks(self, outputs: Sequence[Floats]) -> list[Floats]:
        """From arrays of (samples, points) to arrays of (samples, 1)."""
        if self.singular:
            outputs = [np.delete(values, self.singular, axis=1) for values in outputs]
        return [self.extreme.of(values) for values in outputs]
