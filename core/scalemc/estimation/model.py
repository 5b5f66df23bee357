"""What the estimator asks of a simulation."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scalemc.arrays import Floats
from scalemc.estimation.settings import Settings

Pair = tuple[ArrayLike, ArrayLike | None]
Sampler = Callable[[int, int, np.random.Generator], Pair]
"""`sampler(level, n, rng)` returns n fine outputs and the n coarse ones from the same inputs."""


class Model(ABC):
    """A sampler that can say more about itself. Only `__call__` has to be written."""

    finest_level: int | None = None
    """The deepest level that exists or fits in memory, if that is known."""
    bias_level: int = 0
    """Screen at least up to this level, even if the estimate stops below it, to judge the bias."""
    deterministic: bool = False
    """True if the output never varies, so that sampling for rare events is pointless."""

    @abstractmethod
    def __call__(self, level: int, n: int, rng: np.random.Generator) -> Pair:
        """Outputs of `level` and `level − 1`, each (n, ...); the second is None on level 0."""

    def plain(self, level: int, n: int, rng: np.random.Generator) -> ArrayLike:
        """Outputs of `level` alone, for plain Monte Carlo."""
        return self(level, n, rng)[0]

    def cost(self, level: int) -> float | None:
        """The cost of one coupled sample in any unit, or None to have it measured."""
        return None

    def plain_cost(self, level: int) -> float | None:
        """The cost of one sample of `plain`, in the unit of `cost`."""
        return self.cost(level)

    def block_size(self, level: int) -> int | None:
        """How many samples to ask for in one call, or None to leave that to the estimator."""
        return None

    def clock(self) -> float:
        """Seconds, for timing samples. Wall time, because a model may wait on something else."""
        return time.perf_counter()

    def prepare(self, level: int) -> None:  # noqa: B027
        """Do the set-up of a level, so that it is not timed as sampling. Called repeatedly."""


class ControlledModel(Model):
    """A model with a control variate: a cheap stand-in whose moments are known exactly."""

    @abstractmethod
    def controlled(self, level: int, n: int, rng: np.random.Generator) -> tuple[Pair, Pair]:
        """The outputs as `__call__` gives them, and the control's for the same inputs."""

    @abstractmethod
    def control_moments(self, level: int) -> Floats:
        """The control's mean and variance on `level`, as (2, points)."""

    def control_objection(self, settings: Settings) -> str | None:
        """Why the control cannot pay for this run, if that is known beforehand."""
        return None


@dataclass
class FunctionModel(Model):
    """A bare sampler function as a model."""

    sampler: Sampler

    def __call__(self, level: int, n: int, rng: np.random.Generator) -> Pair:
        return self.sampler(level, n, rng)
