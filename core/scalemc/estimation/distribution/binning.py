"""The grids of a run: one for its output and, for a field, one for the peak of each sample."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.distribution.grid import Grid, Survey


@dataclass(frozen=True, eq=False)
class Binning:
    grid: Grid
    peak_grid: Grid | None = None
    """None for an output of one point, which is its own peak."""
    singular: Sequence[int] = ()
    """The points that the peak leaves out."""

    @classmethod
    def of(cls, survey: Survey, singular: Sequence[int]) -> "Binning":
        binning = cls(Grid.of(survey), None, singular)
        if len(binning.grid.edges) == 1:
            return binning
        return cls(binning.grid, Grid.of([binning.peaks(outputs) for outputs in survey]), singular)

    def extended(self, survey: Survey) -> "Binning":
        """With the levels that follow its own."""
        peaks = [self.peaks(outputs) for outputs in survey]
        peak_grid = self.peak_grid.extended(peaks) if self.peak_grid else None
        return Binning(self.grid.extended(survey), peak_grid, self.singular)

    def peaks(self, outputs: Sequence[Floats]) -> list[Floats]:
        """From arrays of (samples, points) to arrays of (samples, 1)."""
        if self.singular:
            outputs = [np.delete(values, self.singular, axis=1) for values in outputs]
        return [values.max(axis=1, keepdims=True) for values in outputs]
