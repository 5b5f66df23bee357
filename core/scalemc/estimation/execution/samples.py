"""The outputs of blocks on their way to becoming moments."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.statistics.replicates import Rotation
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.estimation.sums import Exact, LevelSums

FEW_VALUES = 2**14
"""Reducing so few outputs to moments costs less than the calls that it takes."""


@dataclass(frozen=True, eq=False)
class RawSamples:
    """The outputs of one block, or of several that follow each other in a stream."""

    outputs: Sequence[Floats]
    """[fine] or [fine, coarse], and after them as many controls, if there is a control."""
    statistics: Sequence[Statistic]
    known: Exact | None
    """The control's exact corrections."""
    rotation: Rotation | None
    seconds: float

    @property
    def count(self) -> int:
        return len(self.outputs[0])

    @property
    def shape(self) -> tuple[int, ...]:
        return self.outputs[0].shape[1:]

    @property
    def values(self) -> int:
        return self.outputs[0].size

    def reduced(self) -> LevelSums:
        half = len(self.outputs) if self.known is None else len(self.outputs) // 2
        outputs, controls = self.outputs[:half], self.outputs[half:]
        sums = LevelSums.of(self.statistics, outputs, self.rotation, self.seconds)
        if self.known is None:
            return sums
        return sums.with_control(outputs, controls, self.known, self.rotation)


@dataclass
class Tally:
    """One stream's sums, and the small blocks that wait to be reduced together.

    When they are reduced depends on their sizes alone, so even rounding is the same in every run.
    """

    _reduced: LevelSums | None
    _waiting: list[RawSamples] = field(default_factory=list)
    _waiting_values: int = 0
    _with_waiting: LevelSums | None = None

    def add(self, samples: RawSamples | LevelSums) -> None:
        if isinstance(samples, LevelSums):
            self._reduced = _merged(self.sums, samples)
        else:
            self._waiting.append(samples)
            self._waiting_values += samples.values
            self._with_waiting = None
            if self._waiting_values <= FEW_VALUES:
                return
            self._reduced = self.sums
        self._waiting, self._waiting_values, self._with_waiting = [], 0, None

    @property
    def count(self) -> int:
        reduced = self._reduced.count if self._reduced else 0
        return reduced + sum(samples.count for samples in self._waiting)

    @property
    def sums(self) -> LevelSums | None:
        """Of all samples so far. Looking at them changes nothing."""
        if self._waiting and self._with_waiting is None:
            self._waiting = [_joined(self._waiting)]
            self._with_waiting = _merged(self._reduced, self._waiting[0].reduced())
        return self._with_waiting or self._reduced


def _joined(blocks: list[RawSamples]) -> RawSamples:
    if len(blocks) == 1:
        return blocks[0]
    parts = zip(*(block.outputs for block in blocks), strict=True)
    outputs = [np.concatenate(part) for part in parts]
    return replace(blocks[0], outputs=outputs, seconds=sum(block.seconds for block in blocks))


def _merged(earlier: LevelSums | None, later: LevelSums) -> LevelSums:
    return later if earlier is None else earlier + later
