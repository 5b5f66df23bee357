"""Inputs that are chosen as normal scores, and so need not follow the model's own law."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc.estimation.sampling.points import SMALLEST_BLOCK, Points
from scalemc.estimation.stream import Stream

_TASKS = 16
"""Given points of a model that takes one sample at a time are shared among so many tasks."""


@dataclass(frozen=True, eq=False)
class ChosenPoints(Points):
    """Points that depend on their number in a stream, and not on the block that they are in."""

    name = label = "chosen"

    @abstractmethod
    def scores(self, stream: Stream, numbers: Indices) -> Floats:
        """Return the normal scores of consecutive samples, as (n, dimension)."""

    def generator(self, stream: Stream, start: int) -> Any:
        return ScoreSource(self, stream, start)


@dataclass(frozen=True, eq=False)
class GivenPoints(ChosenPoints):
    given: Floats = field(kw_only=True)
    """The scores, as (samples, dimension)."""

    def scores(self, stream: Stream, numbers: Indices) -> Floats:
        return self.given[numbers]

    def block_size(self, start: int, largest: int, inputs: int, batched: bool) -> int:
        count = len(self.given)
        return min(largest, max(SMALLEST_BLOCK, count // 2) if batched else count // _TASKS + 1)


@dataclass
class ScoreSource:
    """What a model that has an `input_count` is given in the place of a random generator."""

    points: ChosenPoints
    stream: Stream
    position: int
    """The number of the next sample."""

    def numbers(self, n: int) -> Indices:
        """Return the numbers of the next n samples, and move on."""
        self.position += n
        return np.arange(self.position - n, self.position)

    def take(self, n: int) -> Floats:
        return self.points.scores(self.stream, self.numbers(n))
