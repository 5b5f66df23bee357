"""Pseudo-random inputs, with a generator of its own for every block."""

from dataclasses import dataclass

import numpy as np

from scalemc.estimation.stream import Stream


@dataclass(frozen=True)
class PseudoRandom:
    """A block's inputs depend on its place in its stream, and not on who draws it, or when."""

    seed: int

    def generator(self, stream: Stream, start: int) -> np.random.Generator:
        """The generator of the block whose first sample has the number `start`."""
        sequence = np.random.SeedSequence(self.seed, spawn_key=_spawn_key(stream, start))
        return np.random.default_rng(sequence)

    def recipe(self, stream: Stream, start: int) -> str:
        """Python code that makes the same generator, for a user to repeat a block with."""
        sequence = f"np.random.SeedSequence({self.seed}, spawn_key={_spawn_key(stream, start)})"
        return f"np.random.default_rng({sequence})"


def _spawn_key(stream: Stream, start: int) -> tuple[int, int, int]:
    return stream.level, int(stream.coupled), start
