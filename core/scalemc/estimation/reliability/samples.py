"""Weighted samples, as the sampling loop draws and keeps them."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc.estimation.estimators.reduction import OutputSamples, RawSamples, Reduction
from scalemc.estimation.estimators.sums import StreamSums
from scalemc.estimation.models.model import Model, Pair
from scalemc.estimation.outputs import UNNAMED
from scalemc.estimation.reliability.limit_state import NO_POINT, LimitState, Readings
from scalemc.estimation.sampling.chosen import ScoreSource
from scalemc.estimation.sampling.points import Points
from scalemc.estimation.statistics import MEAN
from scalemc.estimation.statistics.accumulator import KeptSamples
from scalemc.estimation.stream import Stream

COLUMNS = ("height", "weight", "point", "mode", "number")
"""What is kept of a particle. `WeightedSamples` says what each is."""


class TailPoints(Points):
    """Points that evaluate a limit state themselves, since they may depend on its values."""

    has_common_shapes = False

    @abstractmethod
    def evaluated(self, limit_state: LimitState, stream: Stream, numbers: Indices) -> Pair:
        """Return what the loop keeps of the samples with these numbers."""

    def generator(self, stream: Stream, start: int) -> Any:
        return ScoreSource(self, stream, start)  # type: ignore[arg-type]


@dataclass(eq=False)
class WeightedModel(Model):
    """A limit state as a model for the sampling loop. Its output is that of its `TailPoints`."""

    limit_state: LimitState

    def __post_init__(self) -> None:
        self.batched = self.limit_state.model.batched

    def __call__(self, level: int, n: int, rng: Any) -> Pair:
        pair: Pair = rng.points.evaluated(self.limit_state, rng.stream, rng.numbers(n))
        return pair

    def input_count(self, level: int) -> int:
        return self.limit_state.dimension(level)

    def largest_block_on(self, level: int) -> int:
        return self.limit_state.block_size(level)

    def clock(self) -> float:
        return self.limit_state.model.clock()

    def prepare(self, level: int) -> None:
        self.limit_state.model.prepare(level)


def particles(readings: Readings, weights: Floats, modes: Indices, numbers: Indices) -> Pair:
    """Return samples of equally many particles, as (samples, particles, `COLUMNS`) by level."""
    shape = len(numbers), len(weights) // len(numbers), len(COLUMNS)
    rest = weights, readings.points, modes, numbers.repeat(shape[1])
    fine, *coarse = (
        np.column_stack([np.nan_to_num(own), *rest]).reshape(shape) for own in readings.heights
    )
    return fine, coarse[0] if coarse else None


def keeping(stream: Stream, points: Points) -> Reduction:
    """Return the reduction that keeps a stream's samples whole."""
    return Reduction(stream, points, (MEAN,), grids=None)


def kept(sums: StreamSums) -> list[Floats]:
    """Return the samples that `keeping` has kept, with the fine level first."""
    (own,) = sums.outputs.values()
    return [level.reshape(-1, *own.shape) for level in own.correction.sums[KeptSamples].levels]


def sums_of(stream: Stream, points: Points, levels: list[Floats], seconds: float) -> StreamSums:
    """Return the sums from which `kept` gives `levels` again."""
    return keeping(stream, points)(RawSamples({UNNAMED: OutputSamples(levels)}, 0, seconds))


@dataclass(frozen=True, eq=False)
class WeightedSamples:
    """Independent samples, each of which is one weighted particle or several.

    For any function f, the sum of weight·f(height) over a sample's particles has the mean that f
    has under the model's own law. The arrays are (samples, particles).
    """

    heights: list[Floats]
    """The heights on the fine level, and on any coarse one. They are −∞ without an output."""
    weights: Floats
    points: Indices
    """The point of the flattened output at which the fine level is highest."""
    modes: Indices
    """The number of the design point that is likeliest to have caused each particle."""
    numbers: Indices
    """The number of each sample in its stream."""

    @classmethod
    def of(cls, sums: StreamSums) -> "WeightedSamples":
        levels = kept(sums)
        points, modes, numbers = levels[0][..., 2:].astype(np.int64).transpose(2, 0, 1)
        heights = [np.where(points == NO_POINT, -np.inf, own[..., 0]) for own in levels]
        return cls(heights, levels[0][..., 1], points, modes, numbers[:, 0])

    @property
    def count(self) -> int:
        return len(self.weights)

    def passing(self, limit: float, side: int = 0) -> Floats:
        """Return each sample's weight above a limit, on the fine level (0) or the coarse (1)."""
        return np.asarray((self.weights * (self.heights[side] > limit)).sum(axis=1))
