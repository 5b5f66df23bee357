"""A block of samples: its own random stream in, its moments out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.errors import InputError, RunError
from scalemc.estimation.control import exact_corrections
from scalemc.estimation.execution.outputs import checked_array, checked_pair
from scalemc.estimation.model import ControlledModel, Model, PerSampleModel
from scalemc.estimation.points.pseudo_random import PseudoRandom
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.estimation.stream import Stream
from scalemc.estimation.sums import LevelSums

Item = TypeVar("Item")

_FIRST_BLOCK = 8
_LARGEST_BLOCK = 2**18
_VALUES_PER_BLOCK = 2**20
_FATAL = (InputError, RunError, MemoryError)
"""These are no fault of one sample, so skipping would not help."""


@dataclass(frozen=True)
class Block:
    """Samples `start` to `start + size` of a stream."""

    inputs: PseudoRandom
    stream: Stream
    start: int
    size: int
    statistics: tuple[Statistic, ...]
    controlled: bool = False
    skip_failures: bool = False

    def generator(self) -> np.random.Generator:
        return self.inputs.generator(self.stream, self.start)


class Drawn(NamedTuple):
    sums: LevelSums | None
    """None if every sample failed."""
    failed: int


class SampleError(RunError):
    """A sample raised or was not finite. `sampler(level, n, generator())` repeats its block.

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
        """Which of the block's samples, if that is known."""

    def __str__(self) -> str:
        block, row, cause, call = self.args
        repeat = f"{call}({self.level}, {self.n}, {block.inputs.recipe(block.stream, block.start)})"
        which = "A sample"
        if row is not None:
            which = f"Sample {block.start + row}"
            repeat += f" and see row {row}"
        return (
            f"{which} of level {self.level} {cause}. To reproduce it, call {repeat}. To leave such "
            "samples out, which biases the result, use skip_failures=True or --skip-failures."
        )


def default_block_size(model: Model, level: int, start: int, points: int) -> int:
    """Small at first, for quick feedback and to share out slow models; then as memory allows."""
    shrink = 2 ** max(level / 2, level - 5)  # A sampler's own arrays grow with the level.
    largest = min(model.largest_block or int(_LARGEST_BLOCK / shrink), _VALUES_PER_BLOCK // points)
    return max(_FIRST_BLOCK, min(start // 2, largest))


def draw(model: Model, block: Block) -> Drawn:
    """Run the model for one block and reduce its outputs to moments."""
    level = block.stream.level
    try:
        model.prepare(level)
    except _FATAL:
        raise
    except Exception as error:
        raise RunError(f"Setting up level {level} raised {error!r}.") from error
    known = None
    if block.controlled and isinstance(model, ControlledModel):
        known = exact_corrections(model, level, block.statistics)
    began = model.clock()
    arrays = _finite(_outputs(model, block), model, block)
    if not arrays or not len(arrays[0]):
        return Drawn(None, block.size)
    if known is None:
        sums = LevelSums.of(block.statistics, arrays)
    else:
        half = len(arrays) // 2
        outputs, controls = arrays[:half], arrays[half:]
        sums = LevelSums.of(block.statistics, outputs).with_control(outputs, controls, known)
    return Drawn(replace(sums, seconds=model.clock() - began), block.size - sums.count)


def _outputs(model: Model, block: Block) -> list[Floats]:
    """Fine, then any coarse, then any controls; without the samples that raised."""
    (level, coupled), rng = block.stream, block.generator()

    def batch(n: int) -> list[Floats]:
        if not coupled:
            return [checked_array(model.plain(level, n, rng), level, n)]
        if block.controlled and isinstance(model, ControlledModel):
            return [
                a for pair in model.controlled(level, n, rng) for a in checked_pair(pair, level, n)
            ]
        return checked_pair(model(level, n, rng), level, n)

    if isinstance(model, PerSampleModel):
        pairs = _one_by_one(lambda: model.one(level, rng, coupled), model, block)
        if not pairs:
            return []
        fine, coarse = model.stacked(pairs)
        return (
            checked_pair((fine, coarse), level, len(pairs))
            if coupled
            else [checked_array(fine, level, len(pairs))]
        )
    try:
        return batch(block.size)
    except _FATAL:
        raise
    except Exception as error:
        if not block.skip_failures:
            raise _failure(model, block, None, f"raised {error!r}") from error
    # One bad sample has spoilt the batch, so draw singly.
    singles = _one_by_one(lambda: batch(1), model, block)
    return [np.concatenate(parts) for parts in zip(*singles, strict=True)]


def _failure(model: Model, block: Block, row: int | None, cause: str) -> SampleError:
    if block.controlled and block.stream.coupled:
        return SampleError(block, row, cause, "sampler.controlled")
    # A bare function has no `plain`, and needs none.
    if not block.stream.coupled and type(model).plain is not Model.plain:
        return SampleError(block, row, cause, "sampler.plain")
    return SampleError(block, row, cause)


def _one_by_one(sample: Callable[[], Item], model: Model, block: Block) -> list[Item]:
    drawn = []
    for row in range(block.size):
        try:
            drawn.append(sample())
        except _FATAL:
            raise
        except Exception as error:
            if not block.skip_failures:
                raise _failure(model, block, row, f"raised {error!r}") from error
    return drawn


def _finite(arrays: list[Floats], model: Model, block: Block) -> list[Floats]:
    if all(np.isfinite(array).all() for array in arrays):
        return arrays
    good = np.all([np.isfinite(a).reshape(len(a), -1).all(axis=1) for a in arrays], axis=0)
    if not block.skip_failures:
        raise _failure(model, block, int(np.argmin(good)), "is not finite")
    return [array[good] for array in arrays]
