"""The random factors of a body: on its loads, and on its strengths."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from scalemc._support.arrays import Floats


class FactorLaw(ABC):
    """The joint law of some factors, as a function of standard normal scores of their own.

    A factor of 1 leaves its load or strength as it was given.
    """

    @property
    @abstractmethod
    def input_names(self) -> tuple[str, ...]:
        """The name of the input that each score belongs to. Several scores may share a name."""

    @abstractmethod
    def values(self, scores: Floats) -> Floats:
        """Return the factors of n samples as (n, factors), from scores as (n, scores)."""

    @abstractmethod
    def named_values(self, scores: Floats) -> dict[str, float]:
        """Return each input of one sample by name: a factor, or a turn in degrees."""

    @property
    @abstractmethod
    def mean(self) -> Floats:
        """The exact mean of each factor."""

    @property
    @abstractmethod
    def covariance(self) -> Floats:
        """The exact covariance matrix of the factors."""


@dataclass(frozen=True)
class ScalarFactor(FactorLaw):
    """One factor with the mean 1, which rises with its one score."""

    name: str
    scatter: float
    """The coefficient of variation."""

    @property
    def input_names(self) -> tuple[str, ...]:
        return (self.name,)

    def named_values(self, scores: Floats) -> dict[str, float]:
        return {self.name: self.values(scores[None]).item()}

    @property
    def mean(self) -> Floats:
        return np.ones(1)

    @property
    def covariance(self) -> Floats:
        return np.array([[self.scatter**2]])

    @property
    @abstractmethod
    def chance_below_zero(self) -> float:
        """The chance that the factor is negative."""


class Lognormal(ScalarFactor):
    """One lognormal factor with the mean 1."""

    def values(self, scores: Floats) -> Floats:
        log_variance = np.log1p(self.scatter**2)
        return np.exp(np.sqrt(log_variance) * scores - log_variance / 2)

    @property
    def chance_below_zero(self) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class IndependentFactors(FactorLaw):
    """Several independent laws as one, with their scores and their factors side by side."""

    laws: tuple[FactorLaw, ...] = ()

    @cached_property
    def input_names(self) -> tuple[str, ...]:
        return tuple(name for law in self.laws for name in law.input_names)

    @property
    def score_count(self) -> int:
        return len(self.input_names)

    def values(self, scores: Floats) -> Floats:
        parts = self._with_own(scores)
        return np.hstack([np.empty((len(scores), 0)), *(law.values(own) for law, own in parts)])

    def named_values(self, scores: Floats) -> dict[str, float]:
        each = [law.named_values(own) for law, own in self._with_own(scores)]
        return {name: value for own in each for name, value in own.items()}

    def _with_own(self, scores: Floats) -> list[tuple[FactorLaw, Floats]]:
        ends = np.cumsum([len(law.input_names) for law in self.laws], dtype=int)
        return list(zip(self.laws, np.split(scores, ends, axis=-1), strict=False))

    @cached_property
    def mean(self) -> Floats:
        return np.concatenate([np.empty(0), *(law.mean for law in self.laws)])

    @cached_property
    def covariance(self) -> Floats:
        return np.asarray(block_diag(np.empty((0, 0)), *(law.covariance for law in self.laws)))
