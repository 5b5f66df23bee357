"""The estimated distribution: probabilities, quantiles and shape, each with its interval."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.ndimage import uniform_filter1d

from scalemc._support.arrays import Floats
from scalemc.errors import InputError, probability, whole
from scalemc.estimation.distribution.band import Band
from scalemc.estimation.distribution.counting import NORMALISER, ThresholdSums
from scalemc.estimation.distribution.curve import RisingCurve
from scalemc.estimation.distribution.grid import Grid
from scalemc.estimation.distribution.shape import ShapeNumber, shape_numbers

_USUAL_CONFIDENCE = 0.95
_GROUP_DEGREES = 14
"""Of the scatter of the groups of Sobol points, once it is averaged over a few thresholds."""
_OF_A_NORMAL = 6, 24
"""N times the variances of a normal sample's skewness and kurtosis. Their λ is no less."""
_SHAPE_FACTOR = 2.0
_MISSED_TAIL, _MOST_WIDENING = 12, 5
"""Samples that miss a heavy tail understate skewness and kurtosis, and their errors too. So the
outer limit of each is moved out, by the first number times the kurtosis's relative error."""
_UNSEEN = 0.25
"""In a tail, a correction's few samples may all miss a threshold. Its variance there is taken to be
at least this share of what it has elsewhere, in proportion to the density."""
_DENSITY_EDGES = 9


@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """What `result.distribution` is. Its bands hold 95%, and cover the sampling error alone.

    >>> def sampler(level, n, rng):
    ...     return rng.normal(10, 2, n), None
    >>> distribution = scalemc.estimate(sampler, levels=0, distribution=True).distribution
    >>> print(f"{distribution.quantile(0.5).value:.0f}, {distribution.exceedance(12).value:.1f}")
    10, 0.2
    >>> never_seen = distribution.exceedance(30)
    >>> print(never_seen.value, f"{never_seen.upper:.0e}")
    0.0 8e-04
    """

    terms: Sequence[ThresholdSums]
    grid: Grid
    level: int
    """The one whose output it is the distribution of."""
    shape: tuple[int, ...]
    scale: float = 1.0
    """Reported values are the model's outputs times this."""
    points: slice = field(default_factory=lambda: slice(None))
    _curves: dict[float, tuple[RisingCurve, ...]] = field(default_factory=dict)
    """Those of the usual confidence are kept, and shared with what `at` gives."""

    def cdf(self, threshold: ArrayLike, confidence: float = 0.95) -> Band:
        """The probability of a value at or below `threshold`. Several add a first axis."""
        value, lower, upper = self._band(confidence)
        edges = value.edges

        def at(limit: float) -> tuple[Floats, Floats, Floats]:
            scores = self.grid.standardised(self.level, np.array(limit / self.scale))[self.points]
            is_below, is_above = scores < edges[:, 0], scores > edges[:, -1]
            return (
                np.select([is_below, is_above], [0.0, 1.0], value.at(scores)),
                np.where(is_below, 0.0, lower.at(scores)),
                np.where(is_above, 1.0, upper.at(scores)),
            )

        return self._for_each(_thresholds(threshold), at)

    def exceedance(self, threshold: ArrayLike, confidence: float = 0.95) -> Band:
        """The probability of a value above `threshold`. If none was seen, `upper` bounds it."""
        value, lower, upper = self.cdf(threshold, confidence)
        return Band(1 - value, 1 - upper, 1 - lower)

    def quantile(self, probability: ArrayLike, confidence: float = 0.95) -> Band:
        """The value that is not exceeded with this probability. Several add a first axis."""
        value, lower, upper = self._band(confidence)
        centre = self.grid.centres[self.level, self.points]
        spread = self.grid.spreads[self.level, self.points]

        def at(height: float) -> list[Floats]:
            middle = value.reaching(height).clip(value.edges[:, 0], value.edges[:, -1])
            scores = middle, upper.reaching(height), lower.reaching(height)
            return [(centre + spread * score) * self.scale for score in scores]

        return self._for_each(_probabilities(probability), at)

    @property
    def skewness(self) -> Band:
        """It is NaN at a point that does not vary."""
        value, inner, outer = self._with_reaches(self.shape_numbers[0])
        below, above = np.where(value < 0, outer, inner), np.where(value < 0, inner, outer)
        return self._shaped([value, value - below, value + above])

    @property
    def kurtosis(self) -> Band:
        """It is 3 for a normal distribution, and NaN at a point that does not vary."""
        value, inner, outer = self._with_reaches(self.shape_numbers[1])
        value = np.maximum(value, 1)  # No distribution has less.
        return self._shaped([value, np.maximum(value - inner, 1), value + outer])

    def at(self, point: int) -> "Distribution":
        """That of one point of the flattened output."""
        count = len(self.grid.edges[self.points])
        if whole("point", point, 0) >= count:
            raise InputError(f"point must be from 0 to {count - 1}, not {point}.")
        first = (self.points.start or 0) + point
        return replace(self, shape=(), points=slice(first, first + 1))

    @cached_property
    def nmse(self) -> float:
        """The largest of the distribution function's, the skewness's and the kurtosis's."""
        errors = np.sum([term.squared_error for term in self.terms], axis=0)
        of_function = (errors.max(axis=1) * self.grid.weights).max() / NORMALISER
        of_shape = np.sum([self.errors_of(term)[1][1:] for term in self.terms], axis=0).max()
        return float(max(of_function, of_shape))

    def errors_of(self, term: ThresholdSums) -> tuple[Floats, Floats]:
        """V/λ and the squared error over λ, of the same three at every point: (3, points) each.

        The worst threshold of each point stands for all, which errs on the safe side.
        """
        spreads = [term.variance_per_sample.max(axis=1) / NORMALISER]
        errors = [term.squared_error.max(axis=1) / NORMALISER]
        for number, least in zip(self.shape_numbers, _OF_A_NORMAL, strict=True):
            own = number.variance_per_sample(self.terms[0].powers) * self.grid.is_continuous
            weights = self.grid.is_continuous / max(own.max(), least)
            spreads.append(number.variance_per_sample(term.powers) * weights)
            errors.append(number.squared_error(term.powers) * weights)
        return np.array(spreads) * self.grid.weights, np.array(errors) * self.grid.weights

    @cached_property
    def shape_numbers(self) -> tuple[ShapeNumber, ShapeNumber]:
        return shape_numbers([term.powers for term in self.terms])

    def __repr__(self) -> str:
        return f"<Distribution of the shape {self.shape}, from {self.terms[0].count:,} samples>"

    def _with_reaches(self, number: ShapeNumber) -> tuple[Floats, Floats, Floats]:
        """The value, and its limits' reach towards a normal distribution's and away from it."""
        powers, kurtosis = [term.powers for term in self.terms], self.shape_numbers[1]
        doubt = kurtosis.standard_error(powers) / np.fmax(kurtosis.value, 1)
        inner = _SHAPE_FACTOR * number.standard_error(powers)
        outer = inner * np.minimum(1 + _MISSED_TAIL * doubt, _MOST_WIDENING)
        value = np.where(self.grid.weights > 0, number.value, np.nan)
        return value[self.points], inner[self.points], outer[self.points]

    def _for_each(self, given: Floats, answer: Callable[[float], Sequence[Floats]]) -> Band:
        answers = np.array([answer(float(one)) for one in given.ravel()])
        value, lower, upper = np.moveaxis(answers.reshape(given.size, 3, -1), 1, 0)
        return self._shaped(
            [value, np.minimum(lower, value), np.maximum(upper, value)], given.shape
        )

    def _shaped(self, parts: Sequence[Floats], leading: tuple[int, ...] = ()) -> Band:
        return Band(*(part.reshape(leading + self.shape)[()] for part in parts))

    def _band(self, confidence: float) -> list[RisingCurve]:
        """The function, and its lower and upper limits, at the chosen points."""
        confidence = probability("confidence", confidence)
        curves = self._curves.get(confidence) or self._at_all_edges(confidence)
        if confidence == _USUAL_CONFIDENCE:
            self._curves[confidence] = curves
        return [
            RisingCurve(curve.edges[self.points], curve.heights[self.points]) for curve in curves
        ]

    def _at_all_edges(self, confidence: float) -> tuple[RisingCurve, RisingCurve, RisingCurve]:
        """Wilson's interval for the first term, widened in quadrature by the corrections' errors.

        Sorting makes each curve rise, and never takes it further from a true one that rises.
        """
        first, *corrections = self.terms
        has_groups = any(len(term.counts) > 1 for term in self.terms)
        z = special.stdtrit(_GROUP_DEGREES if has_groups else np.inf, (1 + confidence) / 2)
        counted, errors = first.value, first.squared_error
        worth = np.full(counted.shape, float(first.count))  # As so many independent samples.
        np.divide(first.variance_per_sample, errors, out=worth, where=errors > 0)
        pull = z**2 / worth
        shift = pull * (0.5 - counted) / (1 + pull)
        reach = np.sqrt(pull * counted * (1 - counted) + pull**2 / 4) / (1 + pull)

        density = uniform_filter1d(np.gradient(counted, axis=1), _DENSITY_EDGES, axis=1)
        density *= self.grid.is_continuous[:, None]
        further = np.zeros_like(counted)
        for term in corrections:
            usual = term.squared_error.sum(axis=1, keepdims=True) * density
            further += z**2 * np.maximum(term.squared_error, _UNSEEN * usual)

        value = np.clip(np.sum([term.value for term in self.terms], axis=0), 0, 1)
        unseen = z**2 / (first.count + z**2)
        lower = np.clip(value - np.sqrt((reach - shift) ** 2 + further), 0, 1 - unseen)
        upper = np.clip(value + np.sqrt((reach + shift) ** 2 + further), unseen, 1)
        edges = self.grid.edges
        return (
            RisingCurve(edges, np.sort(value)),
            RisingCurve(edges, np.sort(lower)),
            RisingCurve(edges, np.sort(upper)),
        )


def _thresholds(given: ArrayLike) -> Floats:
    values = np.asarray(given)
    if values.dtype.kind not in "fiu" or np.isnan(values).any():
        raise InputError(f"A threshold must be a number, not {given!r}.")
    return values.astype(float)


def _probabilities(given: ArrayLike) -> Floats:
    values = np.asarray(given)
    checked = [probability("A quantile's probability", one) for one in values.ravel().tolist()]
    return np.reshape(checked, values.shape)
