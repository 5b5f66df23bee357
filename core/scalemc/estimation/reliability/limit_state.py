"""A model's output as a limit-state function: one height for each vector of normal scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc.errors import InputError, RunError, unknown
from scalemc.estimation.distribution.extreme import Extreme
from scalemc.estimation.estimators.reduction import Reduction
from scalemc.estimation.execution.blocks import Block, SampleError
from scalemc.estimation.execution.outputs import require_outputs, with_peaks
from scalemc.estimation.execution.stopping import give_up_if_stopped
from scalemc.estimation.models.model import Model
from scalemc.estimation.models.one_sample import NoOutput
from scalemc.estimation.outputs import UNNAMED, OutputId, PerOutput, of_output
from scalemc.estimation.sampling.chosen import GivenPoints
from scalemc.estimation.stream import Stream

_MOST_SHOWN = 10
NO_POINT = -1
"""The point of a sample for which the model gave no output."""


class Readings(NamedTuple):
    """The peaks of n samples."""

    heights: Floats
    """The heights on each level of a stream, as (levels, n). They are NaN without an output."""
    points: Indices
    """The point of the flattened output at which each sample is highest."""
    name: str = UNNAMED
    """The name of the output that was read."""


@dataclass(frozen=True, eq=False)
class LimitState:
    """Evaluates the peak of one output of a model that declares its inputs."""

    model: Model
    extreme: Extreme
    output: str | None = None
    """The name of the output. None stands for the first."""
    skips_failures: bool = False

    has_gradient = False
    """Whether a subclass has `gradients` from adjoints. Finite differences serve otherwise."""

    @property
    def leading_inputs(self) -> int:
        """The number of first scores that are inputs of their own, and not terms of a field."""
        return self.dimension(0)

    @cached_property
    def singular(self) -> PerOutput[Sequence[int]]:
        """The points that do not converge, and that a peak leaves out."""
        return self.model.singular_points()

    def dimension(self, level: int) -> int:
        return self.model.input_count(level) or 0

    def block_size(self, level: int) -> int:
        """Return the most samples that the model is given in one call."""
        return self.model.block_size(level) or self.model.largest_block_on(level)

    def gradients(self, level: int, scores: Floats) -> tuple[Floats, Floats]:
        """Return the heights, and their derivatives by the scores, at the cost of two samples."""
        raise NotImplementedError

    def is_constant(self, heights: Floats) -> bool:
        """Whether heights differ by rounding alone. That is unknown for a user's model."""
        return False

    def modes(self, scores: Floats, points: Indices) -> list[str]:
        """Return the criterion that governs each sample at its point, if the output has any."""
        return []

    def read(self, stream: Stream, scores: Floats, is_trial: bool = False) -> Readings:
        """Evaluate the samples with these scores. A trial may fail, as it can lie far out."""
        size, parts = self.block_size(stream.level) if self.model.batched else 1, []
        for start in range(0, len(scores), size):
            give_up_if_stopped()
            some = scores[start : start + size]
            parts.append(self._tried(stream, some, is_trial or self.skips_failures))
        return _joined(parts)

    def _tried(self, stream: Stream, scores: Floats, may_fail: bool) -> Readings:
        try:
            with np.errstate(all="ignore" if may_fail else None):
                found = self._read(stream, scores)
        except (InputError, MemoryError):
            raise
        except Exception as error:
            if len(scores) > 1:
                return _joined([self._tried(stream, row[None], may_fail) for row in scores])
            if may_fail:
                return Readings(np.full((len(stream.levels), 1), np.nan), np.array([NO_POINT]))
            if isinstance(error, RunError):
                raise
            cause = str(error) if isinstance(error, NoOutput) else f"raised {error!r}"
            raise self._failure(stream, scores, cause) from error
        is_lost = ~np.isfinite(found.heights).all(axis=0)
        if is_lost.any() and not may_fail:
            raise self._failure(stream, scores[is_lost][:1], "is not finite")
        found.heights[:, is_lost], found.points[is_lost] = np.nan, NO_POINT
        return found

    def _read(self, stream: Stream, scores: Floats) -> Readings:
        model, level, n = self.model, stream.level, len(scores)
        source = GivenPoints(0, given=scores).generator(stream, 0)
        pair = (
            model(level, n, source) if stream.has_partner else (model.plain(level, n, source), None)
        )
        require_outputs(pair)
        arrays = with_peaks(pair, stream, n)
        name = self._name([key for key in arrays if isinstance(key, str)])
        heights = [self.extreme.heights(own.reshape(n, -1)) for own in arrays[name]]
        for own in heights:
            own[:, list(of_output(self.singular, name) or ())] = -np.inf
        peaks = [own.max(axis=1) for own in heights]
        if sought := arrays.get(OutputId(name, is_peak=True)):
            peaks = [self.extreme.sign * own.ravel() for own in sought]
        return Readings(np.array(peaks), heights[0].argmax(axis=1), name)

    def _failure(self, stream: Stream, scores: Floats, cause: str) -> SampleError:
        """Return the error for one sample, whose generator gives that sample's inputs again."""
        block = Block(Reduction(stream, GivenPoints(0, given=scores), ()), 0, 1)
        if 0 < len(values := self.model.values_by_input(scores[0])) <= _MOST_SHOWN:
            cause += f" for {', '.join(f'{name} = {own:.4g}' for name, own in values.items())}"
        return SampleError(block, None, cause)

    def _name(self, names: list[str]) -> str:
        if self.output is None or self.output in names:
            return self.output or names[0]
        if names == [UNNAMED] and self.has_gradient:  # A body names only several outputs.
            return UNNAMED
        if names == [UNNAMED]:
            raise InputError(f"The model returns one array, and no output named '{self.output}'.")
        raise unknown("output", self.output, names)


def _joined(parts: list[Readings]) -> Readings:
    heights, points, names = zip(*parts, strict=True)
    return Readings(np.hstack(heights), np.concatenate(points), max(names))
