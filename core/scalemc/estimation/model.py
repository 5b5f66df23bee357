"""What the estimator asks of a simulation."""

import inspect
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.estimation.finer_solve import FinerSolve
from scalemc.estimation.goal import Goal

_LARGEST_BLOCK = 2**18
_ASSUMED_GROWTH = 4.0

Pair = tuple[ArrayLike, ArrayLike | None]
Sampler = Callable[[int, int, np.random.Generator], Pair]
"""`sampler(level, n, rng)` returns n fine outputs and the n coarse ones from the same inputs."""


class NoOutput(Exception):
    """A sample has failed by giving None. The text goes on from "Sample 3 of level 1"."""

    def __str__(self) -> str:
        return str(self.args[0]) if self.args else "returned None"


class Model(ABC):
    """A sampler that can say more about itself. Only `__call__` has to be written.

    >>> class Decay(scalemc.Model):
    ...     levels = 2
    ...
    ...     def __call__(self, level, n, rng):
    ...         rate = rng.uniform(0.5, 1.5, n)
    ...         fine, coarse = ((1 - rate / m) ** m for m in (8 * 2**level, 4 * 2**level))
    ...         return fine, coarse if level else None
    ...
    ...     def cost(self, level):
    ...         return 2**level
    >>> print(f"{scalemc.estimate(Decay(), nmse=1e-4).mean:.1f}")
    0.4
    """

    finest_level: int | None = None
    """The deepest level that exists or fits in memory, if that is known."""
    label: str = ""
    """Shown with the results. A result is resumed only by a model with the same label, if any."""
    levels: int | None = None
    """The finest level to use when none is asked for."""
    largest_block: int | None = None
    """A bound on the block sizes that the estimator chooses."""
    bias_level: int = 0
    """Screen at least up to this level, even if the estimate stops below it, to judge the bias."""
    deterministic: bool = False
    """True if the output never varies, so that sampling for rare events is pointless."""
    quiet_share: float = 0.0
    """A point whose output is below this share of the largest in size has its distribution held to
    a target that is looser in proportion. It is for fields whose small values are mostly noise."""
    cost_per_second: float | None = None
    """Roughly how much `cost` one core does in a second. With it, `auto` keeps brief runs simple.

    It must be a constant, so that one seed makes the same choices on any machine.
    """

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

    def assumed_cost(self, level: int) -> float:
        """Stands in for a missing `cost` in runs whose choices must not depend on a clock."""
        return float(_ASSUMED_GROWTH**level)

    def input_count(self, level: int) -> int | None:
        """How many numbers one sample is made from, if the model can take Sobol points.

        Such a model is given a `SobolSource` in the place of `rng`. `Integrand` does this for you.
        """
        return None

    def largest_block_on(self, level: int) -> int:
        """`largest_block`, or else fewer on each level, as a sampler's own arrays grow."""
        return self.largest_block or int(_LARGEST_BLOCK / 2 ** max(level / 2, level - 5))

    def block_size(self, level: int) -> int | None:
        """How many samples to ask for in one call, or None to leave that to the estimator."""
        return None

    def singular_points(self) -> Sequence[int]:
        """Points of the flattened output that are known not to converge. No target counts them."""
        return ()

    def level_warnings(self, finest_level: int) -> Sequence[str]:
        """Doubts about the levels up to this one. It is asked before they are sampled."""
        return ()

    def finer_solve(self) -> FinerSolve | None:
        """For a run that samples level 0 alone. With None, that level is taken to be exact."""
        return None

    def clock(self) -> float:
        """Seconds, for timing samples. Wall time, because a model may wait on something else."""
        return time.perf_counter()

    def prepare(self, level: int) -> None:  # noqa: B027
        """Do the set-up of a level, so that it is not timed as sampling. Called repeatedly."""


class ControlledModel(Model):
    """A model with a control variate: a cheap stand-in whose moments are known exactly.

    Here the output is x + x²/10 for a normal x, and its control is x.

    >>> class Bent(scalemc.ControlledModel):
    ...     levels = 0
    ...
    ...     def __call__(self, level, n, rng):
    ...         return self.controlled(level, n, rng)[0]
    ...
    ...     def controlled(self, level, n, rng):
    ...         x = rng.normal(size=n)
    ...         return (x + x**2 / 10, None), (x, None)
    ...
    ...     def control_moments(self, level):
    ...         return np.array([[0.0], [1.0]])
    >>> result = scalemc.estimate(Bent(), method="mlmc-cv", nmse=1e-6)
    >>> print(f"{result.mean:.2f}", result.samples[0] < 200_000)  # Plain sampling takes a million.
    0.10 True
    """

    @abstractmethod
    def controlled(self, level: int, n: int, rng: np.random.Generator) -> tuple[Pair, Pair]:
        """The outputs as `__call__` gives them, and the control's for the same inputs."""

    def plain_controlled(
        self, level: int, n: int, rng: np.random.Generator
    ) -> tuple[ArrayLike, ArrayLike]:
        """The outputs of `level` alone and their controls, for a sum that starts on that level."""
        outputs, controls = self.controlled(level, n, rng)
        return outputs[0], controls[0]

    @abstractmethod
    def control_moments(self, level: int) -> Floats:
        """The control's mean and variance on `level`, as (2, points)."""

    def control_mean(self, level: int) -> Floats:
        """The mean alone, for a model in which that is cheaper."""
        return self.control_moments(level)[0]

    def control_objection(self, goal: Goal) -> str | None:
        """Why the control cannot pay for this run, if that is known beforehand."""
        return None

    def control_pays_on(self, level: int, goal: Goal) -> bool:
        """Whether `auto` is to try the control on a level, where setting it up has a price."""
        return self.control_objection(goal) is None


class PerSampleModel(Model):
    """A model without batches. Its failures are known, and skipped, sample by sample."""

    largest_block: int | None = 256

    @abstractmethod
    def one(self, level: int, rng: np.random.Generator, coupled: bool = True) -> Pair:
        """One sample. The coarse output is not needed on level 0, or if not `coupled`."""

    def __call__(self, level: int, n: int, rng: np.random.Generator) -> Pair:
        return self.stacked([self.one(level, rng) for _ in range(n)])

    def plain(self, level: int, n: int, rng: np.random.Generator) -> ArrayLike:
        return self.stacked([self.one(level, rng, coupled=False) for _ in range(n)])[0]

    @staticmethod
    def stacked(pairs: list[Pair]) -> Pair:
        if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
            raise InputError(
                "A one-sample function(level, rng) must return a pair (fine, coarse). For a "
                "function(level, x) that returns one output, give the inputs that draw x."
            )
        fine, coarse = zip(*pairs, strict=True)
        return fine, None if all(output is None for output in coarse) else coarse


@dataclass
class FunctionModel(Model):
    """A bare sampler function as a model."""

    sampler: Sampler

    def __call__(self, level: int, n: int, rng: np.random.Generator) -> Pair:
        return self.sampler(level, n, rng)

    def cost(self, level: int) -> float | None:
        """The function may carry its cost as an attribute: `sampler.cost = lambda level: …`."""
        declared = getattr(self.sampler, "cost", None)
        return declared(level) if declared else None


def as_model(sampler: object) -> Model:
    if isinstance(sampler, Model):
        return sampler
    if not callable(sampler):
        raise InputError(f"sampler must be a function sampler(level, n, rng), not {sampler!r}.")
    require_parameters(
        sampler,
        3,
        "sampler must take (level, n, rng). Wrap a function that computes one sample in "
        "scalemc.OneSample, and a function(level, u) of uniform numbers in scalemc.Integrand.",
    )
    return FunctionModel(sampler)


def require_parameters(function: Callable[..., object], count: int, message: str) -> None:
    """Refuse a function that cannot be called with so many arguments."""
    try:
        inspect.signature(function).bind(*range(count))
    except ValueError:
        pass  # A compiled function may have no signature to check.
    except TypeError:
        raise InputError(message) from None
