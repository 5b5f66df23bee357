"""Models that compute one sample at a time."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from scalemc._support.keywords import spell_checked
from scalemc.errors import InputError
from scalemc.estimation.models.integrand import Dimension, dimension_on
from scalemc.estimation.models.model import Model, Outputs, Pair
from scalemc.estimation.sampling import Source, uniforms

InputMaker = Callable[[Any], Any]
"""Makes one input from a random generator, or from a vector of uniform numbers."""


class NoOutput(Exception):
    """A sample has failed by giving None. The text completes "Sample 3 of level 1 …"."""

    def __str__(self) -> str:
        return str(self.args[0]) if self.args else "returned None"


class OneSample(Model):
    """A model made from a function that computes one sample at a time, such as an external solver.

    Parameters
    ----------
    function : callable
        With `inputs` or `dimension`, it is `function(level, x)` and returns the output of that
        level: a number, an array or a dict of them by name. The same x goes to a level and to the
        one below, which couples them. Otherwise it is `function(level, rng)` and returns
        `(fine, coarse)`, with None for coarse on level 0.
    inputs : callable, optional
        `inputs(rng)` draws x. With a `dimension` it is `inputs(u)`.
    dimension : int or callable, optional
        The length of a vector u of numbers between 0 and 1, which takes the place of `rng` so that
        the model can take Sobol points. Without `inputs`, x is u itself.
    cost : callable, optional
        `cost(level)` is the cost of one coupled sample, in any unit. Without it, time is measured.

    Examples
    --------
    >>> def decay(level, rate):
    ...     steps = 8 * 2**level
    ...     return (1 - rate / steps) ** steps
    >>> model = scalemc.OneSample(decay, inputs=lambda rng: rng.uniform(0.5, 1.5))
    >>> print(f"{scalemc.estimate(model, nmse=1e-3).mean:.1f}")
    0.4
    """

    batched = False
    largest_block: int | None = 256

    @spell_checked
    def __init__(
        self,
        function: Callable[[int, Any], Any],
        inputs: InputMaker | None = None,
        *,
        dimension: Dimension | None = None,
        cost: Callable[[int], float] | None = None,
    ) -> None:
        for name, given in {"function": function, "inputs": inputs, "cost": cost}.items():
            if not callable(given) and (given is not None or name == "function"):
                raise InputError(f"{name} must be a function, not {given!r}.")
        self._function, self._inputs, self._cost = function, inputs, cost
        self._dimension = dimension
        self.input_count(0)

    def input_count(self, level: int) -> int | None:
        return None if self._dimension is None else dimension_on(self._dimension, level)

    def __call__(self, level: int, n: int, rng: Source) -> Pair:
        return stacked([self.one(level, rng) for _ in range(n)])

    def plain(self, level: int, n: int, rng: Source) -> Outputs:
        return stacked([self.one(level, rng, coupled=False) for _ in range(n)])[0]

    def one(self, level: int, rng: Source, coupled: bool = True) -> Pair:
        """Compute one sample. Its coarse output is None on level 0, or if not `coupled`."""
        if count := self.input_count(level):
            u = uniforms(rng, 1, count)[0]
            x = self._inputs(u) if self._inputs else u
        elif self._inputs:
            x = self._inputs(rng)
        else:
            pair: Pair = self._function(level, rng)
            if isinstance(pair, tuple | list) and len(pair) == 2:
                return _own(pair[0]), _own(pair[1])
            return pair
        if not (coupled and level):
            return _own(self._function(level, x)), None
        fine, coarse = _own(self._function(level, _own(x))), _own(self._function(level - 1, x))
        if coarse is None:
            raise NoOutput
        return fine, coarse

    def cost(self, level: int) -> float | None:
        return self._cost(level) if self._cost else None


def stacked(pairs: list[Pair]) -> Pair:
    """Join single samples into one batch."""
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise InputError(
            "A one-sample function(level, rng) must return a pair (fine, coarse). For a "
            "function(level, x) that returns one output, give the inputs that draw x."
        )
    fine, coarse = zip(*pairs, strict=True)
    return _by_name(fine), None if all(output is None for output in coarse) else _by_name(coarse)


def _by_name(samples: tuple[Any, ...]) -> Outputs:
    """Turn samples that are dicts into a dict of samples."""
    names = next((sample.keys() for sample in samples if isinstance(sample, Mapping)), None)
    if names is None:
        return samples
    if not all(s is None or (isinstance(s, Mapping) and s.keys() == names) for s in samples):
        raise InputError(f"Every sample must return the same named outputs: {list(names)}.")
    return {name: [sample and sample[name] for sample in samples] for name in names}


def _own(value: Any) -> Any:
    """Copy arrays, since a solver may overwrite its input or return one array on every call."""
    if type(value) is dict:
        return {name: _own(part) for name, part in value.items()}
    return value.copy() if isinstance(value, np.ndarray) else value
