"""Evaluations at chosen points, for the search. The run's workers make them, as they do samples."""

import threading
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc.estimation.estimators.reduction import RawSamples
from scalemc.estimation.estimators.sums import StreamSums
from scalemc.estimation.execution.blocks import Block
from scalemc.estimation.execution.queue import BlockQueue
from scalemc.estimation.execution.workers import Workers
from scalemc.estimation.models.model import Pair
from scalemc.estimation.outputs import UNNAMED
from scalemc.estimation.reliability.limit_state import LimitState
from scalemc.estimation.reliability.samples import TailPoints, keeping, kept
from scalemc.estimation.sampling.chosen import GivenPoints
from scalemc.estimation.stream import Stream

_STEP = 0.05
"""The step of a finite difference, in standard deviations. It is long enough for a noisy model."""
_NO_OUTPUT = -1e60
"""Stands for a missing height on its way from a worker, which hands back only finite numbers."""


class SearchCancelled(Exception):
    """The run was cancelled before the search was over."""


@dataclass(frozen=True, eq=False, kw_only=True)
class _TrialPoints(GivenPoints, TailPoints):
    """Points whose output is a row of the height and, if it is asked for, of its gradient."""

    with_gradient: bool = False
    may_fail: bool = True

    def evaluated(self, limit_state: LimitState, stream: Stream, numbers: Indices) -> Pair:
        scores, name = self.given[numbers], UNNAMED
        if self.with_gradient:
            rows = np.column_stack(limit_state.gradients(stream.level, scores))
        else:
            heights, _, name = limit_state.read(stream, scores, self.may_fail)
            rows = heights.T
        rows = np.where(np.isfinite(rows), rows.clip(_NO_OUTPUT / 2, -_NO_OUTPUT), _NO_OUTPUT)
        return {name: rows} if name else rows, None


@dataclass
class Trials:
    """Gives heights and gradients, and counts what they cost. A missing height is −∞."""

    limit_state: LimitState
    workers: Workers
    cancel: threading.Event | None = None
    counts: Counter[int] = field(default_factory=Counter)
    """The evaluations on each level. An adjoint solve counts as one."""
    output: str = UNNAMED
    """The name of the output that the model has returned."""

    def heights(self, level: int, scores: Floats, may_fail: bool = True) -> Floats:
        self.counts[level] += len(scores)
        return self._rows(level, _TrialPoints(0, given=scores, may_fail=may_fail))[:, 0]

    def gradients(self, level: int, scores: Floats) -> tuple[Floats, Floats]:
        """Return the heights and their gradients. A gradient is zero where it cannot be had."""
        n, dimension = scores.shape
        if self.limit_state.has_gradient:
            self.counts[level] += 2 * n
            rows = self._rows(level, _TrialPoints(0, given=scores, with_gradient=True))
            heights, slopes = rows[:, 0], rows[:, 1:]
        else:
            steps = _STEP * np.eye(dimension + 1, dimension, -1)
            stepped = (scores[:, None] + steps).reshape(-1, dimension)
            rows = self.heights(level, stepped).reshape(n, -1)
            with np.errstate(invalid="ignore"):
                heights, slopes = rows[:, 0], (rows[:, 1:] - rows[:, :1]) / _STEP
        return heights, np.where(np.isfinite(slopes), slopes, 0)

    def modes(self, scores: Floats, points: Indices) -> list[str]:
        """Say how each sample fails at its point. That is judged on level 0, in this thread."""
        modes = self.limit_state.modes(scores, points) if len(scores) else []
        self.counts[0] += len(modes)
        return modes or [""] * len(scores)

    def gradient_cost(self, level: int) -> int:
        return 2 if self.limit_state.has_gradient else self.limit_state.dimension(level) + 1

    def _rows(self, level: int, points: _TrialPoints) -> Floats:
        stream, count = Stream(level, coupled=False), len(points.given)
        if not count:
            return np.empty((0, 1))
        largest, batched = self.limit_state.block_size(level), self.limit_state.model.batched
        size, reduction = points.block_size(0, largest, 0, batched), keeping(stream, points)
        blocks = (Block(reduction, at, min(size, count - at)) for at in range(0, count, size))
        queue = BlockQueue({stream: blocks}, self.workers, {}, {})
        parts: list[Floats] = []
        try:
            while not (self.cancel and self.cancel.is_set()):
                if not queue.fill():
                    rows = np.vstack(parts)
                    return np.where(rows == _NO_OUTPUT, -np.inf, rows)
                parts += [self._received(drawn.samples) for _, drawn in queue.finished()]
        except Exception as error:
            if (meaning := self.workers.explain(error)) is error:
                raise
            raise meaning from error
        finally:
            queue.cancel()
        raise SearchCancelled

    def _received(self, samples: RawSamples | StreamSums | None) -> Floats:
        assert samples
        if isinstance(samples, StreamSums):
            return kept(samples)[0]
        ((name, own),) = samples.outputs.items()
        self.output = self.output or name
        return own.values[0]
