"""A block of samples: its own random stream in, its moments out."""

from dataclasses import dataclass, replace

import numpy as np

from scalemc.arrays import Floats
from scalemc.errors import InputError, RunError
from scalemc.estimation.estimate import Stream
from scalemc.estimation.model import ControlledModel, Model
from scalemc.estimation.sums import LevelSums, Term

_FIRST_BLOCK = 8
_LARGEST_BLOCK = 2**15
_VALUES_PER_BLOCK = 2**20


@dataclass(frozen=True)
class Block:
    """Samples `start` to `start + size` of a stream."""

    seed: int
    stream: Stream
    start: int
    size: int
    controlled: bool = False

    @property
    def spawn_key(self) -> tuple[int, int, int]:
        return self.stream.level, int(self.stream.coupled), self.start

    def generator(self) -> np.random.Generator:
        """Depends on the block alone, so results do not depend on who draws it, or when."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=self.spawn_key))


def default_block_size(level: int, start: int, points: int) -> int:
    """Small at first, for quick feedback and to share out slow models; then as memory allows."""
    largest = min(max(_LARGEST_BLOCK >> level, 256), _VALUES_PER_BLOCK // points)
    return max(_FIRST_BLOCK, min(start // 2, largest))


def draw(model: Model, block: Block) -> LevelSums:
    """Run the model for one block and reduce its outputs to moments."""
    level, coupled = block.stream
    model.prepare(level)
    if block.controlled:
        assert isinstance(model, ControlledModel)
        return _draw_controlled(model, block)
    began = model.clock()
    if coupled:
        fine, coarse = _pair(model(level, block.size, block.generator()), block)
    else:
        fine, coarse = _array(model.plain(level, block.size, block.generator()), block), None
    if not np.isfinite(fine).all() or (coarse is not None and not np.isfinite(coarse).all()):
        raise RunError(f"A sample on level {level} is not finite.")
    return replace(LevelSums.of(fine, coarse), seconds=model.clock() - began)


def _draw_controlled(model: ControlledModel, block: Block) -> LevelSums:
    level = block.stream.level
    known = model.control_moments(level) - (model.control_moments(level - 1) if level else 0)
    began = model.clock()
    outputs, controls = (
        _pair(p, block) for p in model.controlled(level, block.size, block.generator())
    )
    flat = [
        [x.reshape(block.size, -1) for x in pair if x is not None] for pair in (outputs, controls)
    ]
    sums = replace(LevelSums.of(*outputs), controlled=Term.controlled(flat[0], flat[1], known))
    return replace(sums, seconds=model.clock() - began)


def _pair(outputs: object, block: Block) -> tuple[Floats, Floats | None]:
    level = block.stream.level
    if not isinstance(outputs, tuple | list) or len(outputs) != 2:
        raise InputError(
            f"The sampler must return a pair (fine, coarse), but on level {level} it returned "
            f"a {type(outputs).__name__}. On level 0, return (fine, None)."
        )
    fine = _array(outputs[0], block)
    if level == 0:
        return fine, None
    if outputs[1] is None:
        raise InputError(
            f"The sampler returned no coarse output on level {level}. Above level 0 it must "
            "also run the level below, on the same random input."
        )
    coarse = _array(outputs[1], block, "coarse")
    if coarse.shape != fine.shape:
        raise InputError(
            f"On level {level} the fine output has shape {fine.shape} and the coarse one "
            f"{coarse.shape}. Return both at the same points, such as those of level 0."
        )
    return fine, coarse


def _array(output: object, block: Block, name: str = "fine") -> Floats:
    where = f"The {name} output of level {block.stream.level}"
    try:
        if np.iscomplexobj(output):  # type: ignore[arg-type]
            raise TypeError("it is complex")
        values = np.asarray(output, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{where} is not an array of real numbers: {error}") from error
    if values.shape[:1] != (block.size,) or values.size == 0:
        raise InputError(
            f"{where} has shape {values.shape} for n = {block.size}. "
            f"It must have the shape ({block.size},) or ({block.size}, ...), one row per sample."
        )
    return values
