"""A block of samples: its random inputs go in, and its sums come out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple, TypeVar

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.errors import InputError, RunError
from scalemc.estimation.estimators.accumulation import FEW_VALUES
from scalemc.estimation.estimators.reduction import OutputSamples, RawSamples, Reduction
from scalemc.estimation.estimators.sums import StreamSums
from scalemc.estimation.execution.outputs import (
    Key,
    Shapes,
    check_same_shapes,
    checked_pair,
    require_outputs,
    with_peaks,
)
from scalemc.estimation.execution.repeats import opening
from scalemc.estimation.execution.stopping import (
    Abandoned,
    Stopped,
    drawing_until,
    give_up_if_stopped,
    never,
)
from scalemc.estimation.models.controlled import ControlledModel, exact_values
from scalemc.estimation.models.model import Model, Pair
from scalemc.estimation.models.one_sample import NoOutput, OneSample, stacked
from scalemc.estimation.outputs import OutputId
from scalemc.estimation.stream import Stream

Item = TypeVar("Item")
Arrays = dict[Key, list[Floats]]
"""For each output: fine, then any coarse, and then the same of any control."""

_FATAL = (InputError, RunError, MemoryError, Abandoned)
"""These errors are no fault of one sample, so skipping the sample would not help."""
NOT_THREAD_SAFE = (
    "So the model is not thread-safe, as when its calls share a file or a variable, unless it "
    "fails at random. Samples that did not fail may be wrong too. Use workers=1 or --workers 1."
)


@dataclass(frozen=True)
class Block:
    """Samples `start` to `start + size` of a stream."""

    reduction: Reduction
    start: int
    size: int
    controlled: bool = False
    """Whether each sample is drawn together with its control variate."""
    skip_failures: bool = False
    shapes: Shapes | None = None
    """The shapes of the outputs in earlier rounds, which this block must have too."""

    @property
    def stream(self) -> Stream:
        return self.reduction.stream

    def generator(self) -> Any:
        """Return what the model draws from: a random generator, or quasi-random points."""
        return self.reduction.points.generator(self.stream, self.start)

    @property
    def checks_form(self) -> bool:
        """Whether a batch of None is a mistake in the sampler, and not a failure."""
        return self.start == 0 and not self.skip_failures


class Drawn(NamedTuple):
    """What a worker hands back for one block."""

    samples: StreamSums | RawSamples | None
    """The sums, or the outputs themselves if they are few. It is None if every sample failed."""
    failed: int
    shapes: Shapes | None = None
    opening: Floats | None = None
    """A digest of the first samples, by which a repeated block is noticed."""


class SampleError(RunError):
    """The `RunError` for a sample that raised an exception, or was None or not finite.

    The call `sampler(error.level, error.n, error.generator())` repeats the block of samples that
    failed.

    Attributes
    ----------
    level : int
        The level of the block that failed.
    n : int
        The number of samples in that block.
    generator : callable
        A function that returns the block's random generator in its initial state.
    row : int or None
        The index of the failed sample in the block, if that is known.
    result : Result
        The work done before the failure. Pass it as `resume=` to continue the run.

    Examples
    --------
    >>> def sampler(level, n, rng):
    ...     x = rng.normal(size=n)
    ...     return np.where(x < 2, x, np.nan), None
    >>> try:
    ...     scalemc.estimate(sampler, levels=0)
    ... except scalemc.SampleError as error:
    ...     outputs, _ = sampler(error.level, error.n, error.generator())
    ...     print(outputs[error.row])
    nan
    """

    def __init__(self, block: Block, row: int | None, cause: str, call: str = "sampler") -> None:
        super().__init__(block, row, cause, call)
        self.level, self.n, self.generator = block.stream.level, block.size, block.generator
        self.row = row
        self.block = block
        self.succeeds_alone = False
        """Whether it failed on threads, and then succeeded with no other sample under way."""

    def __str__(self) -> str:
        block, row, cause, call = self.args
        points = block.reduction.points
        repeat = f"{call}({self.level}, {self.n}, {points.recipe(block.stream, block.start)})"
        which = "A sample"
        if row is not None:
            which = f"Sample {block.start + row}"
            repeat += f" and see row {row}"
        if self.succeeds_alone:
            failure = f"{which} of level {self.level} {cause} on threads"
            return f"{failure}, but succeeds alone. {NOT_THREAD_SAFE}"
        needs = " Skipping needs --points random." if points.rotation(0) else ""
        return (
            f"{which} of level {self.level} {cause}. To reproduce it, call {repeat}. To leave such "
            "samples out, which biases the result, use skip_failures=True or --skip-failures."
            f"{needs}"
        )


def draw(model: Model, block: Block, stopped: Stopped = never) -> Drawn:
    """Run the model for one block, and reduce its outputs to sums unless they are few."""
    stream, rng = block.stream, block.generator()
    if stopped():
        raise Abandoned
    try:
        model.prepare(stream.level)
    except _FATAL:
        raise
    except Exception as error:
        raise RunError(f"Setting up level {stream.level} raised {error!r}.") from error
    moments = []
    if (block.controlled or stream.of_control) and isinstance(model, ControlledModel):
        moments = [model.control_moments(level) for level in stream.levels]

    began = model.clock()
    with drawing_until(stopped):
        every = _finite(_outputs(model, block, rng), model, block)
    arrays = _without_peaks(every)
    if not arrays or not (count := len(next(iter(arrays.values()))[0])):
        return Drawn(None, block.size)
    shapes = None  # A control may leave outputs out.
    if block.reduction.points.has_common_shapes and not stream.of_control:
        shapes = _shapes(arrays)
    if shapes and block.shapes:
        check_same_shapes(shapes, block.shapes, stream.level)
    is_few = sum(own[0].size for own in arrays.values()) <= FEW_VALUES
    outputs, split = {}, len(stream.levels)
    for name, own in arrays.items():
        if is_few:  # They are kept, and a model may write to its own arrays again.
            own = [array.copy() for array in own]
        exact = exact_values(moments, name, 2) if moments else ()
        peaks = every.get(OutputId(name, is_peak=True), ())
        outputs[name] = OutputSamples(own[:split], own[split:], exact, peaks)
    sums = None if is_few else block.reduction(RawSamples(outputs, block.start))
    digest = None
    if not block.reduction.points.rotation(0):
        digest = reduce(np.add, [opening(own[0]) for own in arrays.values()])
    seconds = model.clock() - began
    samples = replace(sums, seconds=seconds) if sums else RawSamples(outputs, block.start, seconds)
    return Drawn(samples, block.size - count, shapes, digest)


def _outputs(model: Model, block: Block, rng: Any) -> Arrays:
    """Return the outputs of a block, without the samples that raised."""
    stream = block.stream

    def single() -> Pair:
        assert isinstance(model, OneSample)
        outputs = model.one(stream.level, rng, stream.coupled)
        # A first block with no coarse output at all is a mistake, which `checked_pair` names.
        require_outputs(outputs, needs_coarse=stream.has_partner and block.start > 0)
        return outputs

    def batch(n: int) -> Arrays:
        pairs = _pairs(model, block, n, rng)
        if not block.checks_form:
            require_outputs(pairs[0])
        outputs = with_peaks(pairs[0], stream, n)
        return _with_controls(outputs, checked_pair(pairs[1], stream, n)) if pairs[1:] else outputs

    if isinstance(model, OneSample):
        pairs = _one_by_one(single, model, block)
        return with_peaks(stacked(pairs), stream, len(pairs)) if pairs else {}
    if model.batched or stream.of_control:
        try:
            return batch(block.size)
        except _FATAL:
            raise
        except Exception as error:
            if not block.skip_failures:
                raise _failure(model, block, None, _cause(error)) from error
    # The model takes no batches, or one bad sample has spoilt the batch.
    singles = _one_by_one(lambda: batch(1), model, block)
    for single_sample in singles:
        check_same_shapes(_shapes(single_sample), _shapes(singles[0]), stream.level)
    return {
        name: [np.concatenate(parts) for parts in zip(*(own[name] for own in singles), strict=True)]
        for name in (singles[0] if singles else ())
    }


def _pairs(model: Model, block: Block, n: int, rng: Any) -> list[Pair]:
    """Call the model for the pair (fine, coarse) of its outputs, and for that of any control."""
    level, coupled, of_control = block.stream
    if not (block.controlled or of_control) or not isinstance(model, ControlledModel):
        return [model(level, n, rng) if coupled else (model.plain(level, n, rng), None)]
    if of_control:
        return [model.control_alone(level, n, rng, block.stream.has_partner)]
    if coupled:
        return list(model.controlled(level, n, rng))
    return [(fine, None) for fine in model.plain_controlled(level, n, rng)]


def _without_peaks(arrays: Mapping[Key, list[Floats]]) -> dict[str, list[Floats]]:
    return {name: own for name, own in arrays.items() if isinstance(name, str)}


def _shapes(arrays: Mapping[Key, list[Floats]]) -> Shapes:
    return {name: own[0].shape[1:] for name, own in _without_peaks(arrays).items()}


def _with_controls(outputs: Arrays, controls: Mapping[Key, list[Floats]]) -> Arrays:
    for name, own in controls.items():
        if name not in outputs or own[0].size != outputs[name][0].size:
            raise InputError(
                "Each control variate must have the name and the shape of its output. The outputs "
                f"are {_shapes(outputs)}, and the controls are {_shapes(controls)}."
            )
    return {name: own + controls.get(name, []) for name, own in outputs.items()}


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, NoOutput) else f"raised {error!r}"


def _failure(model: Model, block: Block, row: int | None, cause: str) -> SampleError:
    if block.stream.of_control:
        return SampleError(block, row, cause, "sampler.control_alone")
    if block.controlled:
        return SampleError(block, row, cause, "sampler.controlled")
    # A bare function has no `plain`, and needs none.
    if not block.stream.coupled and type(model).plain is not Model.plain:
        return SampleError(block, row, cause, "sampler.plain")
    return SampleError(block, row, cause)


def _one_by_one(sample: Callable[[], Item], model: Model, block: Block) -> list[Item]:
    drawn = []
    for row in range(block.size):
        give_up_if_stopped()
        try:
            drawn.append(sample())
        except _FATAL:
            raise
        except Exception as error:
            if not block.skip_failures:
                raise _failure(model, block, row, _cause(error)) from error
    return drawn


def _finite(outputs: Arrays, model: Model, block: Block) -> Arrays:
    """Leave out the samples in which any output is not finite, or refuse them."""
    arrays = [(name, i, array) for name, own in outputs.items() for i, array in enumerate(own)]
    if all(np.count_nonzero(np.isfinite(array)) == array.size for *_, array in arrays):
        return outputs
    finite = np.array([np.isfinite(a).reshape(len(a), -1).all(axis=1) for *_, a in arrays])
    good = finite.all(axis=0)
    if not block.skip_failures:
        row = int(np.argmin(good))
        name, index, _ = arrays[int(np.argmin(finite[:, row]))]
        name = name if isinstance(name, str) else name.name
        where = f"'{name}'" if name else ""
        if block.stream.of_control or index >= len(block.stream.levels):
            where = f"the control {where}".strip()
        raise _failure(model, block, row, "is not finite" + (f" in {where}" if where else ""))
    return {name: [array[good] for array in own] for name, own in outputs.items()}
