"""What the estimator asks of a statistic."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.statistics.moments import Moments
from scalemc.estimation.statistics.replicates import PseudoValues, ReplicatedMoments
from scalemc.estimation.statistics.term_samples import TermSamples

_NO_SCATTER = 1e-6
"""Replicates that scatter by less than this share of one sample's effect agree exactly."""


@dataclass(frozen=True)
class Statistic(ABC):
    """A property of the output's distribution, estimated at every point by a telescoping sum.

    A statistic holds no state. It reduces a block's samples to moments, and reads one term of
    the sum and that term's error from them.
    """

    name: str
    unit_power: int
    """If the output is in millimetres, the statistic is in millimetres to this power."""
    gaussian_kurtosis: float
    """What `kurtosis` gives for Gaussian samples. Heavier tails get more samples."""
    symbol: str
    """Stands for one term of the sum in tables and on axes."""

    @abstractmethod
    def accumulate(self, samples: TermSamples) -> Moments:
        """Reduce a block's samples to all that has to be remembered of them."""

    def merge(self, earlier: Moments, later: Moments) -> Moments:
        """What `accumulate` would give for both blocks together."""
        return earlier + later

    @abstractmethod
    def value(self, moments: Moments | PseudoValues) -> Floats:
        """The unbiased estimate of the term, at every point."""

    @abstractmethod
    def variance_per_sample(self, moments: Moments) -> Floats:
        """V, which is N times the variance of `value`. It is positive wherever the samples vary."""

    def unbiased_variance_per_sample(self, moments: Moments) -> Floats:
        """V as it is before it is kept from being negative."""
        return self.variance_per_sample(moments)

    def squared_error(self, moments: Moments) -> Floats:
        """V/N for independent samples, and the scatter of the replicates for Sobol points.

        At a jump of the output, all replicates can agree and yet be wrong together, by about what
        one sample changes by a jump of two deviations. That is then taken as the error.
        """
        independent = self.variance_per_sample(moments) / moments.count
        if not isinstance(moments, ReplicatedMoments):
            return independent
        scatter = self.value(moments.pseudo_values).var(axis=0, ddof=1) / moments.replicates
        one_sample = 4 * independent / moments.count
        scatters = (scatter > _NO_SCATTER * one_sample) & (one_sample > 0)
        return np.where(scatters, scatter, one_sample)

    def normaliser(self, moments: Moments) -> float:
        """λ, from the moments of a level's own output. Dividing by it frees an error of units."""
        return float(self.variance_per_sample(moments).max())

    @abstractmethod
    def kurtosis(self, of_correction: Floats, of_output: Floats) -> Floats:
        """The kurtosis κ of what a term averages. N samples fix its V to about √(κ/N)."""

    def from_moments(self, mean: Floats, variance: Floats) -> Floats | None:
        """The statistic of an output with this mean and variance, or None if they do not fix it.

        They are all that is known of a control variate, so with None the control is not used.
        """
        return None
