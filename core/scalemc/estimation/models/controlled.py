"""Models with a control variate.

The method is that of Glasserman, Monte Carlo Methods in Financial Engineering (2004), section 4.1,
with the coefficient 1 on every level.
"""

from abc import abstractmethod
from collections.abc import Iterable

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.errors import RunError
from scalemc.estimation.goal import Goal
from scalemc.estimation.models.model import Model, Outputs, Pair
from scalemc.estimation.outputs import PerOutput, of_output

CONTROL_FAILED = "The control variate is left out"
_USUAL_COST_SHARE = 0.01


class ControlFailure(RunError):
    """A model could not set up its control. The arguments are the level and the cause."""

    def __str__(self) -> str:
        level, cause = self.args
        return f"{CONTROL_FAILED} on level {level}, because setting it up failed. {cause}"


class ControlledModel(Model):
    """The base class of a model with a control variate, which is a cheap approximation of it.

    The model and its control variate take the same random inputs. A run samples only their
    difference, and adds the control's own statistics back. It takes those from `control_moments`
    where it can, and otherwise from many cheap samples of `control_alone`. A distribution needs
    `control_is_normal` or `control_alone`, and its peak needs `control_alone`. See Glasserman,
    "Monte Carlo Methods in Financial Engineering" (2004), section 4.1.

    Attributes
    ----------
    control_is_normal : bool
        Whether the control has a normal distribution at each point for which it has moments.

    Examples
    --------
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

    control_is_normal: bool = False

    @abstractmethod
    def controlled(self, level: int, n: int, rng: np.random.Generator) -> tuple[Pair, Pair]:
        """Sample the model and its control variate, for the same random inputs.

        Parameters
        ----------
        level : int
            The level, from 0 for the coarsest.
        n : int
            The number of samples.
        rng : numpy.random.Generator
            The source of all random numbers.

        Returns
        -------
        outputs, controls : tuple
            Two pairs (fine, coarse), each as `__call__` returns it.
        """

    def plain_controlled(
        self, level: int, n: int, rng: np.random.Generator
    ) -> tuple[Outputs, Outputs]:
        """Return the outputs of `level` without its coarse partner, and their controls."""
        outputs, controls = self.controlled(level, n, rng)
        return outputs[0], controls[0]

    @abstractmethod
    def control_moments(self, level: int) -> PerOutput[Floats]:
        """Return the control's exact mean and variance on a level.

        Parameters
        ----------
        level : int
            The level, from 0 for the coarsest.

        Returns
        -------
        ndarray or dict
            The mean and the variance, as (2, points). For named outputs it is a dict, which
            leaves out those whose moments are not known.
        """

    def control_mean(self, level: int) -> PerOutput[Floats] | None:
        """Return the control's exact mean, if that is cheaper to get than `control_moments`."""
        return None

    def control_alone(self, level: int, n: int, rng: np.random.Generator, coupled: bool) -> Pair:
        """Sample the control without running the model. Writing this is optional.

        Parameters
        ----------
        level, n, rng
            These mean what they do for `ControlledModel.controlled`.
        coupled : bool
            Whether the control of the level below is needed too, for the same inputs.

        Returns
        -------
        fine, coarse : array or dict of arrays
            The controls, with a first axis of n. `coarse` may be None unless `coupled` is true.
        """
        raise NotImplementedError

    @property
    def has_control_alone(self) -> bool:
        return type(self).control_alone is not ControlledModel.control_alone

    def control_cost(self, level: int) -> float:
        """Return the cost of one sample of `control_alone`, divided by that of one of `plain`."""
        return _USUAL_COST_SHARE

    def control_objection(self, goal: Goal) -> str | None:
        """Return the reason why the control cannot pay in this run, if that is known beforehand."""
        return None

    def control_pays_on(self, level: int, goal: Goal) -> bool:
        """Return whether the method `auto` should try the control on a level."""
        return self.control_objection(goal) is None


def exact_values(
    by_level: Iterable[PerOutput[Floats] | None], name: str, rows: int
) -> list[Floats]:
    """Pick one output's control moments from those of some levels, each as (rows, points).

    The list is empty if the model does not know them.
    """
    found = [None if given is None else of_output(given, name) for given in by_level]
    known = [np.reshape(values, (rows, -1)) for values in found if values is not None]
    return known if len(known) == len(found) else []
