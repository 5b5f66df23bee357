"""The answers to the question of a run for a small chance, and the verdict on them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from scalemc import errors
from scalemc.errors import InputError
from scalemc.estimation.distribution.band import Band
from scalemc.estimation.distribution.extreme import LEAST
from scalemc.results.reliability.answers import TailAnswers
from scalemc.results.reliability.phrases import chance_number, chance_range
from scalemc.results.reliability.warnings import warnings_of
from scalemc.study.radius import is_resolved, too_wide

USUAL_TARGET = 7e-5
"""The chance of failure in 50 years that EN 1990 allows an ordinary structure: β = 3.8."""


class Verdict(NamedTuple):
    outcome: str
    """One of "met", "not met" and "undecided"."""
    text: str
    """A sentence with the reason."""


class Assessment(TailAnswers):
    """The part of `Reliability` that answers its question, and that says how the run went."""

    @cached_property
    def probability(self) -> Band:
        return self._asked_chance(bias=False)

    @property
    def index(self) -> Band:
        return index_of(self.probability)

    @cached_property
    def threshold(self) -> Band:
        return self._asked_threshold(bias=False)

    @cached_property
    def converged_probability(self) -> Band | None:
        return self._asked_chance(bias=True) if self.knows_bias else None

    @cached_property
    def converged_threshold(self) -> Band | None:
        return self._asked_threshold(bias=True) if self.knows_bias else None

    @property
    def relative_error(self) -> float:
        """The standard error of the chance over the chance, or infinity for a bound."""
        return np.inf if self.tail.is_lowered else self.tail.chance(self.tail.limit).relative_error

    @property
    def evaluations(self) -> list[int]:
        return self.state.evaluations

    @property
    def importance(self) -> dict[str, float]:
        shares: dict[str, float] = {}
        total = sum(way.share for way in self.ways)
        for way in self.ways:
            for name, own in way.importance.items():
                shares[name] = shares.get(name, 0.0) + own * way.share / total
        return dict(sorted(shares.items(), key=lambda entry: -entry[1]))

    @cached_property
    def warnings(self) -> list[str]:
        return warnings_of(self)

    @property
    def status(self) -> str:
        """One of "running", "done" and "cancelled"."""
        return self.state.plan.status

    @property
    def progress(self) -> float:
        """The share of the planned sampling that is done, from 0 to 1. It is 0 in the search."""
        return self.state.progress

    @property
    def seconds(self) -> float:
        return self.state.seconds

    @property
    def finest_level(self) -> int:
        return self.state.plan.finest_level

    @property
    def method(self) -> str:
        """One of "importance sampling", "subset simulation" and "plain Monte Carlo"."""
        plan = self.state.plan
        if plan.splitting:
            return "subset simulation"
        is_plain = plan.doubt or (plan.mixture and plan.mixture.is_plain)
        return "plain Monte Carlo" if is_plain else "importance sampling"

    def allowable_load(
        self, probability: float | None = None, limit: float | None = None, bias: bool = False
    ) -> Band:
        """Return the factor on all loads and moves with which a study fails with a given chance.

        The body is linear, so that is the limit over the value which is passed with that chance.

        Parameters
        ----------
        probability : float, optional
            By default the one that the run was for.
        limit : float, optional
            The value that must not be passed. By default it is 1 for a utilisation, or else the
            threshold that the run was for.
        bias : bool
            Whether it is the factor on ever finer levels.

        Returns
        -------
        Band
        """
        probability, limit = probability or self.question.probability, limit or self.limit
        if self.study is None:
            raise InputError("Only a study has loads. For a model, see threshold.")
        if probability is None:
            raise InputError("The allowable load needs a chance of failure: give probability.")
        if not limit:
            raise InputError(
                f"The allowable load needs a value other than 0 that the {self.label} must not "
                "pass: give limit."
            )
        if (limit < 0) != (self.extreme == LEAST):
            raise InputError(
                f"There is no allowable load, because with no load at all the {self.label} is 0, "
                f"which is {self.extreme.relation} the limit of {limit:g}."
            )
        value, *ends = np.divide(self.threshold_at(probability, bias), limit)
        with np.errstate(divide="ignore"):
            return Band(*1 / np.maximum([value, max(ends), min(ends)], 0))

    def verdict(self, target: float = USUAL_TARGET) -> Verdict:
        """Say whether the chance of failure is below a target, with the bias where that is known.

        Parameters
        ----------
        target : float
            The largest chance that is allowed. The default is that of EN 1990 for 50 years.

        Returns
        -------
        Verdict
            The `outcome`, which is "met", "not met" or "undecided", and a sentence as `text`.
        """
        aim = f"The target of {chance_number(checked_target(target))}"
        if self.limit is None:
            raise InputError("A verdict needs a strength or a threshold, and this run has neither.")
        band = self.chance(self.limit, self.knows_bias)
        chance = f"{'with the bias, ' * self.knows_bias}the chance is {chance_range(band)}"
        if band.lower > target:
            return Verdict("not met", f"{aim} is not met: {chance}.")
        if obstacle := self._obstacle:
            return Verdict("undecided", f"{aim} may or may not be met: {chance}, but {obstacle}.")
        if band.upper <= target:
            return Verdict("met", f"{aim} is met: {chance}.")
        return Verdict("undecided", f"{aim} may or may not be met: {chance}.")

    @property
    def _obstacle(self) -> str:
        """Why the true chance may be larger than its interval says, as a clause, or ""."""
        if self.status != "done":
            return "the run is not finished"
        if self.state.singular:
            return "it leaves out points at which the output is infinite"
        if self.study and self.output:
            if too_wide(self.output):
                return "the averaging radius is so wide that it cancels bending"
            radii = filter(None, self.output.radii)
            if not all(is_resolved(self.study, own, self.finest_level) for own in radii):
                return "the cells are larger than the averaging radius, and may hide a hot spot"
        is_unknown = not self.knows_bias and (self.study or self.finest_level)
        return "the error of the levels is unknown" if is_unknown else ""


def checked_target(target: float, name: str = "target") -> float:
    """Return the largest chance that a verdict allows, or refuse it."""
    if isinstance(target, int | float) and 1 <= target < 10:
        raise InputError(
            f"{name} is a chance, and not a reliability index. For β = {target:g}, write "
            f"{chance_number(special.ndtr(-target))}."
        )
    return errors.probability(name, target)


def index_of(chance: Band) -> Band:
    """Return the reliability index of a chance."""
    return Band(*-special.ndtri([chance.value, chance.upper, chance.lower]))
