"""The estimated distribution: probabilities, quantiles and shape, each with its interval."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from scalemc._support.arrays import Floats
from scalemc.errors import InputError, probability, whole
from scalemc.estimation.distribution.band import Band
from scalemc.estimation.distribution.bias_map import BiasMap
from scalemc.estimation.distribution.confidence import ConfidenceBand, DistributionTerms
from scalemc.estimation.distribution.counting import NORMALISER, ThresholdSums
from scalemc.estimation.distribution.shape import ShapeNumber, shape_numbers

_USUAL_CONFIDENCE = 0.95
_OF_A_NORMAL = 6, 24
"""N times the variances of a normal sample's skewness and kurtosis: the least λ of each."""
_CONTROLLED_SHAPE = 4
"""With a control, skewness and kurtosis have so many times their λ. A linear control is at its
worst in the far tails, where they are decided, and they would take most of the samples."""
_UNSEEN_SHARE = 0.2
"""A control may fail beyond all samples, so this share of the errors without it is added."""
_SHAPE_FACTOR = 2.0
_MISSED_TAIL, _MOST_WIDENING = 12, 5
"""Samples that miss a heavy tail understate skewness and kurtosis, and their errors too. So the
outer limit of each is moved out, by the first number times the kurtosis's relative error."""


@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """The estimated probability distribution of an output, from `Result.distribution`.

    Every answer is a `Band` with a `value` and its `lower` and `upper` confidence limits, each in
    the shape of one sample. The limits cover the sampling error. With `bias=True`, a probability or
    a quantile is that of the converged output, which ever finer levels would give, and its limits
    allow for the bias too.

    Examples
    --------
    >>> def sampler(level, n, rng):
    ...     return rng.normal(10, 2, n), None
    >>> distribution = scalemc.estimate(sampler, levels=0, distribution=True).distribution
    >>> print(f"{distribution.quantile(0.5).value:.0f}, {distribution.exceedance(12).value:.1f}")
    10, 0.2
    >>> never_seen = distribution.exceedance(30)
    >>> print(never_seen.value, f"{never_seen.upper:.0e}")
    0.0 8e-04
    """

    terms: DistributionTerms
    shape: tuple[int, ...]
    scale: float = 1.0
    """The factor from the model's outputs to the reported values."""
    points: slice = field(default_factory=lambda: slice(None))
    bias_map: Callable[[], BiasMap] | None = None
    """A function that says how finer levels may move the distribution, or raises an InputError."""
    _bands: dict[float, ConfidenceBand] = field(default_factory=dict)
    """The band of the usual confidence, which is kept and shared with what `at` returns."""

    def cdf(self, threshold: ArrayLike, confidence: float = 0.95, bias: bool = False) -> Band:
        """Estimate the probability of a value at or below a threshold.

        Parameters
        ----------
        threshold : float or array_like
            In the result's unit. Several thresholds add a first axis to the answer.
        confidence : float
            The probability that the limits hold the true value.
        bias : bool
            Whether the answer is for the converged output. It is then NaN at a point that does not
            converge, and an InputError if none does or if the bias is unknown.

        Returns
        -------
        Band
            The probability, with its lower and upper limits.
        """
        band, moves = self._band(confidence), self._moves() if bias else None
        curves = band.value, band.lower, band.upper

        def at(limit: float) -> Sequence[Floats]:
            if moves is None:
                return [curve.at(limit / self.scale) for curve in curves]
            nearest, *corners = moves.sampled(limit) / self.scale
            places = nearest, np.min(corners, axis=0), np.max(corners, axis=0)
            heights = [curve.at(own) for curve, own in zip(curves, places, strict=True)]
            return list(np.where(np.isnan(nearest), np.nan, heights))

        return self._for_each(_thresholds(threshold), at)

    def exceedance(
        self, threshold: ArrayLike, confidence: float = 0.95, bias: bool = False
    ) -> Band:
        """Estimate the probability of a value above a threshold.

        Parameters
        ----------
        threshold : float or array_like
            In the result's unit. Several thresholds add a first axis to the answer.
        confidence : float
            The probability that the limits hold the true value.
        bias : bool
            Whether the answer is for the converged output. It is then NaN at a point that does not
            converge, and an InputError if none does or if the bias is unknown.

        Returns
        -------
        Band
            The probability, with its limits. If no sample was above, `upper` is a bound on it.
        """
        value, lower, upper = self.cdf(threshold, confidence, bias)
        return Band(1 - value, 1 - upper, 1 - lower)

    def quantile(
        self, probability: ArrayLike, confidence: float = 0.95, bias: bool = False
    ) -> Band:
        """Estimate the value that is not exceeded with a given probability.

        Parameters
        ----------
        probability : float or array_like
            Between 0 and 1. Several probabilities add a first axis to the answer.
        confidence : float
            The probability that the limits hold the true value.
        bias : bool
            Whether the answer is for the converged output. It is then NaN at a point that does not
            converge, and an InputError if none does or if the bias is unknown.

        Returns
        -------
        Band
            The quantile, with its limits. Beyond the samples it is only bounded: one limit is
            then infinite, and the value is NaN.
        """
        value, lower, upper = self.quantile_of_samples(probability, confidence, bias)
        return Band(np.where(np.isfinite(upper - lower), value, np.nan)[()], lower, upper)

    def quantile_of_samples(
        self, probability: ArrayLike, confidence: float = 0.95, bias: bool = False
    ) -> Band:
        """Estimate a quantile, with a finite value even beyond the samples.

        Parameters
        ----------
        probability, confidence, bias
            These mean what they do for `Distribution.quantile`.

        Returns
        -------
        Band
            The quantile, with its limits. Its value is never NaN, so it can set a plot's range.
        """
        band, moves = self._band(confidence), self._moves() if bias else None

        def at(height: float) -> Sequence[Floats]:
            parts = [part * self.scale for part in band.quantile(height)]
            if moves is None:
                return parts
            value, lower, upper = map(moves.converged, parts)
            return value[0], lower.min(axis=0), upper.max(axis=0)

        return self._for_each(_probabilities(probability), at)

    @property
    def skewness(self) -> Band:
        """The skewness, as a `Band` with 95% limits. It is NaN at a point that does not vary."""
        value, inner, outer = self._with_reaches(self.shape_numbers[0])
        below, above = np.where(value < 0, outer, inner), np.where(value < 0, inner, outer)
        return self._shaped([value, value - below, value + above])

    @property
    def kurtosis(self) -> Band:
        """The kurtosis, as a `Band` with 95% limits.

        It is 3 for a normal distribution, and NaN at a point that does not vary.
        """
        value, inner, outer = self._with_reaches(self.shape_numbers[1])
        value = np.maximum(value, 1)  # No distribution has less.
        return self._shaped([value, np.maximum(value - inner, 1), value + outer])

    def at(self, point: int) -> "Distribution":
        """Select the distribution at one point.

        Parameters
        ----------
        point : int
            The index of the point in the flattened output.

        Returns
        -------
        Distribution
            A distribution whose answers are single numbers.
        """
        count = len(self.terms.grid.edges[self.points])
        if whole("point", point, 0) >= count:
            raise InputError(f"point must be from 0 to {count - 1}, not {point}.")
        first = (self.points.start or 0) + point
        return replace(self, shape=(), points=slice(first, first + 1))

    @cached_property
    def nmse(self) -> float:
        """The largest NMSE of the distribution function, the skewness and the kurtosis."""
        summands = self.terms.summands
        errors = np.sum([term.squared_error for term in summands], axis=0)
        of_function = (errors.max(axis=1) * self.terms.grid.weights).max() / NORMALISER
        of_shape = np.sum([self.errors_of(term)[1][1:] for term in summands], axis=0).max()
        return float(max(of_function, of_shape))

    def errors_of(self, term: ThresholdSums) -> tuple[Floats, Floats]:
        """Return a term's V/λ and its squared error over λ, each as (3, points).

        The rows are for the distribution function, the skewness and the kurtosis. The worst
        threshold of each point stands for all, which errs on the safe side.
        """
        grid, first = self.terms.grid, self.terms.counted[0]
        spreads = [term.variance_per_sample.max(axis=1) / NORMALISER]
        errors = [term.squared_error.max(axis=1) / NORMALISER]
        for number, least in zip(self.shape_numbers, _OF_A_NORMAL, strict=True):
            own = number.variance_per_sample(first.powers) * grid.is_continuous
            normaliser = max(own.max(), least) * (_CONTROLLED_SHAPE if grid.controls else 1)
            weights = grid.is_continuous / normaliser
            spreads.append(number.variance_per_sample(term.powers) * weights)
            errors.append(number.squared_error(term.powers) * weights)
        return np.array(spreads) * grid.weights, np.array(errors) * grid.weights

    @cached_property
    def shape_numbers(self) -> tuple[ShapeNumber, ShapeNumber]:
        return shape_numbers([term.powers for term in self.terms.summands])

    def __repr__(self) -> str:
        count = self.terms.counted[0].count
        return f"<Distribution of the shape {self.shape}, from {count:,} samples>"

    def _with_reaches(self, number: ShapeNumber) -> tuple[Floats, Floats, Floats]:
        """Return the value, and how far its limits reach towards the normal value and away."""
        powers, kurtosis = [term.powers for term in self.terms.summands], self.shape_numbers[1]
        plain = [term.powers for term in self.terms.counted] if self.terms.controlled else None

        def error(of: ShapeNumber) -> Floats:
            unseen = _UNSEEN_SHARE * of.standard_error(plain) if plain else 0
            return np.hypot(of.standard_error(powers), unseen)

        uncertainty = error(kurtosis) / np.fmax(kurtosis.value, 1)
        inner = _SHAPE_FACTOR * error(number)
        outer = inner * np.minimum(1 + _MISSED_TAIL * uncertainty, _MOST_WIDENING)
        value = np.where(self.terms.grid.weights > 0, number.value, np.nan)
        return value[self.points], inner[self.points], outer[self.points]

    def _for_each(self, given: Floats, answer: Callable[[float], Sequence[Floats]]) -> Band:
        answers = np.array([answer(float(one)) for one in given.ravel()])
        value, lower, upper = np.moveaxis(answers.reshape(given.size, 3, -1), 1, 0)
        return self._shaped(
            [value, np.minimum(lower, value), np.maximum(upper, value)], given.shape
        )

    def _shaped(self, parts: Sequence[Floats], leading: tuple[int, ...] = ()) -> Band:
        return Band(*(part.reshape(leading + self.shape)[()] for part in parts))

    def _moves(self) -> BiasMap:
        if self.bias_map is None:
            raise InputError("The bias of this distribution is unknown.")
        return self.bias_map().of_points(self.points)

    def _band(self, confidence: float) -> ConfidenceBand:
        """Return the distribution function with its limits, at the chosen points."""
        confidence = probability("confidence", confidence)
        band = self._bands.get(confidence)
        band = band or ConfidenceBand.of(self.terms, confidence)
        if confidence == _USUAL_CONFIDENCE:
            self._bands[confidence] = band
        return band.of_points(self.points)


def _thresholds(given: ArrayLike) -> Floats:
    values = np.asarray(given)
    if values.dtype.kind not in "fiu" or np.isnan(values).any():
        raise InputError(f"A threshold must be a number, not {given!r}.")
    return values.astype(float)


def _probabilities(given: ArrayLike) -> Floats:
    values = np.asarray(given)
    checked = [probability("A quantile's probability", one) for one in values.ravel().tolist()]
    return np.reshape(checked, values.shape)
