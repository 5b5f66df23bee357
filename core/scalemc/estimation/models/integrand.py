"""A model that is a function of uniform numbers."""

from collections.abc import Callable

from scalemc._support.arrays import Floats
from scalemc._support.keywords import spell_checked
from scalemc.errors import InputError, whole
from scalemc.estimation.models.model import Model, Pair, require_parameters
from scalemc.estimation.sampling import Source

Dimension = int | Callable[[int], int]

_INPUTS_PER_BLOCK = 2**20


class Integrand(Model):
    """A model made from a function of uniform numbers, which can take quasi-Monte Carlo points.

    Parameters
    ----------
    function : callable
        `function(level, u)` returns `(fine, coarse)` for the n rows of u, with None for coarse on
        level 0. Each is an array with n rows, or a dict of such arrays by name. u has the shape
        (n, dimension), and lies strictly between 0 and 1. Sobol points gain most if the first
        columns matter most.
    dimension : int or callable
        The number of inputs, or a function of the level that gives it.
    cost : callable, optional
        `cost(level)` is the cost of one coupled sample, in any unit.

    Examples
    --------
    >>> def decay(level, u):
    ...     rate = 0.5 + u[:, 0]
    ...     fine, coarse = ((1 - rate / m) ** m for m in (8 * 2**level, 4 * 2**level))
    ...     return fine, coarse if level else None
    >>> model = scalemc.Integrand(decay, 1, cost=lambda level: 2**level)
    >>> result = scalemc.estimate(model, nmse=1e-7, levels=3, points="sobol")
    >>> print(f"{result.mean:.2f}", sum(result.samples) < 20_000)  # Random points take 10 million.
    0.38 True
    """

    @spell_checked
    def __init__(
        self,
        function: Callable[[int, Floats], Pair],
        dimension: Dimension,
        cost: Callable[[int], float] | None = None,
    ) -> None:
        if not callable(function):
            raise InputError(f"function must be a function(level, u), not {function!r}.")
        require_parameters(function, 2, "An Integrand's function must take (level, u).")
        if cost is not None and not callable(cost):
            raise InputError(f"cost must be a function of the level, not {cost!r}.")
        self._function, self._dimension, self._cost = function, dimension, cost
        self.input_count(0)

    def __call__(self, level: int, n: int, rng: Source) -> Pair:
        return self._function(level, self.uniforms(level, n, rng))

    def input_count(self, level: int) -> int:
        return dimension_on(self._dimension, level)

    def cost(self, level: int) -> float | None:
        return self._cost(level) if self._cost else None

    def assumed_cost(self, level: int) -> float:
        """Inputs that grow with the level, as the steps of a path do, are taken as its cost."""
        if self.input_count(1) > self.input_count(0):
            return self.input_count(level)
        return super().assumed_cost(level)

    def largest_block_on(self, level: int) -> int:
        return min(super().largest_block_on(level), _INPUTS_PER_BLOCK // self.input_count(level))


def dimension_on(dimension: Dimension, level: int) -> int:
    """Return the number of inputs on a level, after checking it."""
    if callable(dimension):
        return whole(f"The dimension of level {level}", dimension(level), 1)
    return whole("dimension", dimension, 1)
