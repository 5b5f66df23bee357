"""A model made from a function of one level and of named random inputs."""

import inspect
import math
import re
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from scalemc._support.arrays import Floats
from scalemc._support.keywords import spell_checked
from scalemc._support.memo import Memo
from scalemc.errors import InputError, positive
from scalemc.estimation.estimators.methods import SCREENING_SAMPLES
from scalemc.estimation.goal import Goal
from scalemc.estimation.models.controlled import ControlFailure
from scalemc.estimation.models.declared import DeclaredModel
from scalemc.estimation.models.inputs import Correlation, NamedInputs
from scalemc.estimation.models.model import Outputs
from scalemc.estimation.models.one_sample import NoOutput, OneSample, stacked
from scalemc.estimation.outputs import UNNAMED, PerOutput
from scalemc.estimation.sampling import RANDOM
from scalemc.estimation.statistics import MEAN

_VALUES_PER_CALL = 2**20
_MOST_SLOPES = 2**26
"""The largest Jacobian of a level, in inputs times output points. It takes half a gigabyte."""
_USUAL_WORK = 3
"""A run without a control costs about this many samples of its first level, over its NMSE."""
_SOBOL_WORK = 3
"""For a mean on Sobol points, a control is worth this many samples over the root of the NMSE."""


class _Draw(NamedTuple):
    """The independent normal variables of n samples, and the named inputs that follow from them."""

    scores: Floats
    values: Callable[[], dict[str, Floats]]
    """Transforms the scores on its first call. The linear control never needs that."""


class Simulator(DeclaredModel[_Draw]):
    """A model made from a function of one level, whose inputs are named SciPy distributions.

    The same inputs go to a level and to the one below, which couples them. It works with every
    method, with random or Sobol points, and with `scalemc.reliability`.

    Parameters
    ----------
    function : callable
        `function(level, **inputs)` returns the output of one level: an array with a row for each
        sample, or a dict of such arrays by name. Each input has a first axis of n samples. All
        randomness must come from the inputs.
    inputs : dict
        A frozen SciPy distribution for each name, such as `stats.norm(1, 0.1)` or
        `stats.Uniform(a=0, b=1)`. Array parameters make the input an array, and a plain number or
        array is a constant. Sobol points gain most if the first inputs matter most.
    correlation : dict or array, optional
        Correlations between the inputs' normal scores (a Gaussian copula), as `{("a", "b"): 0.5}`.
        Two arrays of one shape are correlated element by element. A full matrix has a row for each
        random number, in the order of `inputs`.
    cost : callable, optional
        `cost(level)` is the cost of one evaluation of that level alone, in any unit.
    batched : bool
        If False, the function takes and returns one sample, and None or NaN marks a failed one.
    units : str or dict, optional
        The unit of the outputs, or the units of named outputs. They serve only as labels.
    levels : int, optional
        The finest level to use when a run asks for none.
    control : callable, optional
        A cheap approximation of `function`, with the same signature, as the control variate. The
        default is the function's linearisation in its d normal scores, which takes 2d + 1
        evaluations on each level that uses it.

    Examples
    --------
    >>> from scipy import stats
    >>> def decay(level, rate, start):
    ...     steps = 8 * 2**level
    ...     return start * (1 - rate / steps) ** steps
    >>> inputs = {"rate": stats.uniform(0.5, 1), "start": stats.norm(1, 0.1)}
    >>> model = scalemc.Simulator(decay, inputs, {("rate", "start"): 0.5}, lambda level: 2**level)
    >>> print(f"{scalemc.estimate(model, nmse=1e-6, levels=4, method='auto').mean:.2f}")
    0.38
    """

    @spell_checked
    def __init__(
        self,
        function: Callable[..., Any],
        inputs: Mapping[str, Any],
        correlation: Correlation | None = None,
        cost: Callable[[int], float] | None = None,
        batched: bool = True,
        *,
        units: PerOutput[str] = "",
        levels: int | None = None,
        control: Callable[..., Any] | None = None,
    ) -> None:
        self._inputs = NamedInputs(inputs, correlation)
        _require_arguments("function", function, inputs)
        if control is not None:
            _require_arguments("control", control, inputs)
        if cost is not None and not callable(cost):
            raise InputError(f"cost must be a function of the level, not {cost!r}.")
        if batched not in (True, False):
            raise InputError(f"batched must be True or False, not {batched!r}.")
        if not all(isinstance(unit, str) for unit in _named(units).values()):
            raise InputError(f"units must be a text, or a dict of texts by output, not {units!r}.")
        self._function, self._control, self._cost = function, control, cost
        self.batched, self.units, self.levels = batched, units, levels
        self.largest_block = None if batched else OneSample.largest_block
        self.control_is_normal = control is None
        self._setup_evaluations = 0 if control else 2 * self._inputs.dimension + 1
        """How many evaluations it takes to set up the control of one level."""
        self._linearisations: Memo[dict[str, tuple[Floats, Floats]]] = Memo()

    def input_count(self, level: int) -> int:
        return self._inputs.dimension

    def squares_by_input(self, slopes: Floats) -> dict[str, float]:
        return self._inputs.squares(slopes)

    def values_by_input(self, scores: Floats) -> dict[str, float]:
        return self._inputs.numbers(scores)

    def input_digest(self) -> list[float]:
        return _digest(self._fixed_draw().values().values())

    def control_digest(self) -> list[float]:
        if self._control is None:
            return []
        try:
            return _digest(_named(self.control(0, self._fixed_draw())).values())
        except Exception:  # The run reports a faulty control, with the sample that shows it.
            return []

    def _fixed_draw(self) -> _Draw:
        """Return the inputs of two samples that depend on no seed."""
        count = self._inputs.dimension
        return self.inputs_from(2 * np.sin(np.outer([1, 2], np.arange(1, count + 1)) + 1))

    @property
    def has_own_control(self) -> bool:
        return self._control is not None

    def inputs_from(self, scores: Floats) -> _Draw:
        return _Draw(scores, cache(lambda: self._inputs.values(scores)))

    def evaluate(self, level: int, inputs: _Draw) -> Outputs:
        return self._run(self._function, level, inputs)

    def plain_cost(self, level: int) -> float | None:
        return positive(f"The cost of level {level}", self._cost(level)) if self._cost else None

    def cost(self, level: int) -> float | None:
        fine = self.plain_cost(level)
        return fine + (self.plain_cost(level - 1) or 0) if fine and level else fine

    def largest_block_on(self, level: int) -> int:
        return max(1, min(super().largest_block_on(level), _VALUES_PER_CALL // self._inputs.size))

    def control(self, level: int, inputs: _Draw) -> Outputs:
        if self._control is not None:
            return self._run(self._control, level, inputs)
        controls = {
            name: mean + (inputs.scores @ slopes).reshape(-1, *mean.shape)
            for name, (mean, slopes) in self._linearisation(level).items()
        }
        return controls.get(UNNAMED, controls)

    def control_moments(self, level: int) -> PerOutput[Floats]:
        linear = self._linearisation(level) if self._control is None else {}
        moments = {
            name: np.stack([mean.ravel(), np.square(slopes).sum(axis=0)])
            for name, (mean, slopes) in linear.items()
        }
        return moments.get(UNNAMED, moments)

    def control_objection(self, goal: Goal) -> str | None:
        streams = goal.method.streams(0, goal.finest_level)
        costs = [self._evaluation_cost(stream.level) for stream in streams]
        if goal.samples:
            work = np.dot(goal.samples[-len(costs) :], costs)
        else:
            work = SCREENING_SAMPLES * sum(costs) + _USUAL_WORK * costs[0] / _tightest(goal)
        if (count := self._setup_evaluations) * sum(costs) > work:
            return f"its {count:,} evaluations on each level would cost more than the run"
        return None

    def control_pays_on(self, level: int, goal: Goal) -> bool:
        if goal.samples:
            return self.control_objection(goal) is None
        samples = 1 / _tightest(goal)
        # Sobol points remove the linear part of a mean's error by themselves.
        if goal.targeted == (MEAN,) and goal.points != RANDOM and not goal.distribution:
            samples = _SOBOL_WORK * math.sqrt(samples)
        setup = self._setup_evaluations * self._evaluation_cost(level)
        return setup < samples * self._evaluation_cost(0)

    def _evaluation_cost(self, level: int) -> float:
        return self.plain_cost(level) or self.assumed_cost(level)

    def _run(self, function: Callable[..., Any], level: int, draw: _Draw) -> Outputs:
        """Call a user's function. It may overwrite its inputs and reuse its output arrays."""

        def call(values: Mapping[str, Any]) -> Any:
            return _each(copy, function(level, **_each(copy, values)))

        values = draw.values()
        if self.batched:
            try:
                return _required(call(values))
            except (TypeError, ValueError) as error:
                if re.search("to Python scalars|truth value of an array", str(error)):
                    raise InputError(
                        f"The function raised {error!r}. It is given arrays of many samples: "
                        "write it with NumPy, or give the Simulator batched=False."
                    ) from error
                raise
        rows = zip(*values.values(), strict=True)
        samples = [call(dict(zip(values, row, strict=True))) for row in rows]
        good = _required(next((sample for sample in samples if not _failed(sample)), samples[0]))
        blank = _each(lambda output: np.full(np.shape(output), np.nan), good)
        batch, _ = stacked([(blank if _failed(sample) else sample, None) for sample in samples])
        return _each(np.asarray, batch)

    def _linearisation(self, level: int) -> dict[str, tuple[Floats, Floats]]:
        """Return each output's mean and its slopes, (scores, points), which are found only once."""
        try:
            return self._linearisations.get(level, lambda: self._secants(level))
        except Exception as error:
            cause = error if isinstance(error, NoOutput) else f"raised {error!r}"
            raise ControlFailure(level, f"Linearising the function {cause}.") from error

    def _secants(self, level: int) -> dict[str, tuple[Floats, Floats]]:
        """Linearise a level by central differences, one standard deviation to either side.

        The second differences move the mean from the output at the median inputs to about the
        output's own mean. A distribution gains from a control only where the two overlap.
        """

        def at(scores: Floats) -> dict[str, Floats]:
            outputs = _named(self.evaluate(level, self.inputs_from(scores)))
            arrays = {name: np.asarray(output, float) for name, output in outputs.items()}
            if not all(np.isfinite(array).all() for array in arrays.values()):
                raise NoOutput("gave an output that is not finite")
            return arrays

        d = self._inputs.dimension
        centres = {name: output[0] for name, output in at(np.zeros((1, d))).items()}
        points = sum(centre.size for centre in centres.values())
        if d * points > _MOST_SLOPES:
            raise MemoryError(f"{d:,} inputs by {points:,} output points are too many slopes")
        linear = {name: (np.array(x), np.empty((d, x.size))) for name, x in centres.items()}
        block = max(1, min(self.largest_block_on(level), _VALUES_PER_CALL // points))
        for start in range(0, d, block):
            steps = np.eye(min(block, d - start), d, start)
            above, below = at(steps), at(-steps)
            for name, (mean, slopes) in linear.items():
                up, down = above[name] - centres[name], below[name] - centres[name]
                mean += (up + down).sum(axis=0) / 2
                slopes[start : start + block] = (up - down).reshape(len(steps), -1) / 2
        return linear


def _require_arguments(role: str, function: Any, inputs: Mapping[str, Any]) -> None:
    """Refuse a function that cannot be called with a level and these inputs by name."""
    call = f"{role}(level, {', '.join(f'{name}=…' for name in inputs)})"
    if not callable(function):
        raise InputError(f"{role} must be a function that is called as {call}, not {function!r}.")
    try:
        (signature := inspect.signature(function)).bind(0, **inputs)
    except ValueError:
        pass  # A compiled function may have no signature to check.
    except TypeError as error:
        raise InputError(f"A Simulator calls {call}, but it takes {signature}: {error}.") from None


def _tightest(goal: Goal) -> float:
    """Return the lowest NMSE that any output must meet."""
    return min([goal.nmse, *dict(goal.targets).values()])


def _named(outputs: Any) -> Mapping[str, Any]:
    return outputs if isinstance(outputs, Mapping) else {UNNAMED: outputs}


def _each(function: Callable[[Any], Any], given: Any) -> Any:
    """Apply a function to one value, or to each value of a dict."""
    if isinstance(given, Mapping):
        return {name: function(value) for name, value in given.items()}
    return function(given)


def _failed(output: Any) -> bool:
    """Return whether a bare None or NaN stands in the place of all outputs."""
    return output is None or (isinstance(output, float) and math.isnan(output))


def _required(output: Any) -> Any:
    if _failed(output):
        raise NoOutput("returned None" if output is None else "is not finite")
    return output


def _digest(arrays: Iterable[Any]) -> list[float]:
    """Sum each of the two samples in every array with fixed weights."""
    rows = [row for own in arrays for row in np.nan_to_num(np.reshape(own, (2, -1)))]
    return [float(row @ np.linspace(1, 2, len(row))) for row in rows]
