"""Named random inputs, made from independent standard normal variables.

The variables are correlated by a Cholesky factor, and each then goes through its input's quantile
function. This is a Gaussian copula, as in the Nataf model: Liu and Der Kiureghian, Probabilistic
Engineering Mechanics 1 (1986). The correlation is given between the normal scores.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import lsqr
from scipy.special import ndtr

from scalemc._support.arrays import Floats
from scalemc.errors import InputError, unknown

Correlation = Mapping[tuple[str, str], float] | ArrayLike
"""Correlations by pairs of names, or a matrix with a row for each normal score."""

_FEW_ELEMENTS = 6
_ROUNDING = 1e-10
"""The amount by which a correlation matrix may miss being valid, and still be accepted."""
_NEGLIGIBLE_COLUMN = 1e-4
"""A column of a Cholesky factor that stays below this size comes from `_ROUNDING` alone."""


class _Marginal(NamedTuple):
    """The shape of one input, and the map from its normal scores to its values."""

    shape: tuple[int, ...]
    values: Callable[[Floats], Floats]


class NamedInputs:
    """The joint distribution of a model's inputs. They take the normal variables in their order."""

    def __init__(self, inputs: Mapping[str, Any], correlation: Correlation | None) -> None:
        if not isinstance(inputs, Mapping) or not all(isinstance(name, str) for name in inputs):
            raise InputError(f"inputs must be a dict of distributions by name, not {inputs!r}.")
        self._given = dict(inputs)
        self._constants = {name: np.array(x) for name, x in inputs.items() if _is_constant(x)}
        random = [name for name in inputs if name not in self._constants]
        self._marginals = {name: _marginal(name, inputs[name]) for name in random}
        self._sizes = [math.prod(marginal.shape) for marginal in self._marginals.values()]
        self.dimension = sum(self._sizes)
        self.size = self.dimension + sum(constant.size for constant in self._constants.values())
        """How many numbers the inputs of one sample have, with the constants."""
        if not self.dimension:
            raise InputError("inputs must hold at least one distribution, as stats.norm(1, 0.1).")
        self._factor: Any = None
        if isinstance(correlation, Mapping):
            self._factor = self._factor_of_pairs(correlation) if correlation else None
        elif correlation is not None:
            self._factor = self._factor_of_matrix(correlation)

    def values(self, scores: Floats) -> dict[str, Floats]:
        """Return each input of n samples, from independent normal variables, (n, `dimension`)."""
        n, start = len(scores), 0
        if self._factor is not None:
            scores = (self._factor @ scores.T).T
        values = {name: np.broadcast_to(x, (n, *x.shape)) for name, x in self._constants.items()}
        for (name, marginal), size in zip(self._marginals.items(), self._sizes, strict=True):
            own = scores[:, start : (start := start + size)]
            values[name] = marginal.values(own.reshape(n, *marginal.shape))
        return {name: values[name] for name in self._given}

    def numbers(self, scores: Floats) -> dict[str, float]:
        """Return one sample's random inputs, apart from arrays of more than a few elements."""
        values, found = self.values(scores[None]), {}
        for name, size in zip(self._marginals, self._sizes, strict=True):
            for index, value in np.ndenumerate(values[name][0]) if size <= _FEW_ELEMENTS else ():
                found[f"{name}{list(index) or ''}"] = float(value)
        return found

    def squares(self, slopes: Floats) -> dict[str, float]:
        """Add up the squares of derivatives by the independent variables, for each random input.

        They are first made derivatives by the inputs' own scores, which do not depend on the
        inputs' order. This is the importance vector γ of Der Kiureghian (2005).
        """
        if self._factor is not None:
            slopes = lsqr(self._factor.T, slopes, atol=1e-10, btol=1e-10)[0]
        parts = np.split(np.square(slopes), np.cumsum(self._sizes)[:-1])
        return {name: float(own.sum()) for name, own in zip(self._marginals, parts, strict=True)}

    def _factor_of_pairs(self, pairs: Mapping[Any, Any]) -> Any:
        """Return a sparse Cholesky factor that correlates whole inputs, element by element."""
        matrix, seen = np.eye(len(self._sizes)), dict[frozenset[str], Real]()
        for pair, value in pairs.items():
            where = f"correlation[{pair!r}]"
            if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
                raise InputError(f"The key of {where} must be a pair of two different names.")
            i, j = map(self._place, pair)
            if not isinstance(value, Real) or not abs(float(value)) <= 1:
                raise InputError(f"{where} must be a number from -1 to 1, not {value!r}.")
            if (earlier := seen.setdefault(frozenset(pair), value)) != value:
                raise InputError(f"{where} is {value}, but {earlier} with its names swapped.")
            first, second = (self._marginals[name].shape for name in pair)
            if first != second:
                raise InputError(
                    f"{where} joins inputs of the shapes {first} and {second}, but works element "
                    "by element. Give correlation as a full matrix."
                )
            matrix[i, j] = matrix[j, i] = value
        factor = _cholesky(matrix)
        columns = np.split(np.arange(self.dimension), np.cumsum(self._sizes)[:-1])
        entries = factor.nonzero()
        places = tuple(np.concatenate([columns[i] for i in axis]) for axis in entries)
        weights = np.repeat(factor[entries], np.take(self._sizes, entries[0]))
        return sparse.csr_array((weights, places), shape=(self.dimension, self.dimension))

    def _factor_of_matrix(self, given: ArrayLike) -> Floats:
        for name in self._marginals:
            self._place(name)
        if not _is_constant(given) or np.shape(given) != (self.dimension, self.dimension):
            raise InputError(
                "correlation must be a dict such as {('a', 'b'): 0.5}, or a matrix with a row for "
                f"each random number of the inputs: here {self.dimension} by {self.dimension}."
            )
        labels, names = list(getattr(given, "columns", ())), list(self._marginals)
        if set(labels) == set(names) and labels != names:
            raise InputError(f"The table of correlations must have the inputs' order: {names}.")
        matrix = np.asarray(given, float)
        faults = abs(matrix - matrix.T), abs(matrix.diagonal() - 1), abs(matrix) - 1
        if not all((fault <= _ROUNDING).all() for fault in faults):
            raise InputError(
                "A correlation matrix must be symmetric, with 1 on its diagonal and numbers from "
                "-1 to 1 elsewhere."
            )
        return _cholesky(matrix)

    def _place(self, name: str) -> int:
        """Return the place of an input among the random ones, or refuse to correlate it."""
        if name not in self._marginals:
            raise unknown("random input", name, self._marginals)
        if _is_multivariate_normal(self._given[name]):
            raise InputError(
                f"The input '{name}' is multivariate, so correlation cannot include it. Give it "
                "as stats.norm(means, deviations), and its own correlations in the full matrix."
            )
        return list(self._marginals).index(name)


def _is_constant(given: Any) -> bool:
    try:
        return np.asarray(given).dtype.kind in "fiub"
    except ValueError:  # The rows of a nested list differ in length.
        return False


def _is_multivariate_normal(given: Any) -> bool:
    return type(given).__name__ == "multivariate_normal_frozen"


def _marginal(name: str, given: Any) -> _Marginal:
    """Check a SciPy distribution of the old kind or the new, and choose how to transform to it."""
    from scipy import stats  # It is slow to load, and a caller with a distribution has loaded it.

    if _is_multivariate_normal(given):
        deviation = np.sqrt(given.cov.diagonal())
        scale = np.where(deviation > 0, deviation, 1)
        correlation = given.cov / np.outer(scale, scale) + np.diag(deviation == 0)
        factor = deviation[:, None] * _cholesky(correlation)
        return _Marginal(given.mean.shape, lambda scores: given.mean + scores @ factor.T)
    lower: Any = getattr(given, "ppf", None) or getattr(given, "icdf", None)
    upper: Any = getattr(given, "isf", None) or getattr(given, "iccdf", None)
    is_family = any(given is public for public in vars(stats).values())
    if is_family or isinstance(given, type) or getattr(given, "numargs", None):
        raise InputError(
            f"The input '{name}' is a family of distributions. Call it with its parameters, as in "
            "stats.norm(1, 0.1) or stats.Normal(mu=1, sigma=0.1)."
        )
    if not (lower and upper):
        raise InputError(
            f"The input '{name}' must be a SciPy distribution with a quantile function, a number "
            f"or an array, not {given!r}. Of the multivariate ones, only multivariate_normal is "
            "supported: give any other by its marginals and correlation."
        )
    with np.errstate(all="ignore"):
        median = np.asarray(lower(0.5), float)
    if not np.isfinite(median).all():
        raise InputError(
            f"The input '{name}' has invalid parameters, such as a scale of 0 or less: its median "
            "is not finite. Give an input that does not vary as a plain number."
        )
    is_old_normal = isinstance(getattr(given, "dist", None), type(stats.norm))
    if is_old_normal or isinstance(given, getattr(stats, "Normal", ())):
        deviation = given.std() if is_old_normal else given.standard_deviation()
        return _Marginal(median.shape, lambda scores: median + deviation * scores)
    return _Marginal(median.shape, partial(_quantiles, lower, upper))


def _quantiles(lower: Callable[..., Any], upper: Callable[..., Any], scores: Floats) -> Floats:
    """Return the quantiles at normal scores, each from its nearer tail, which keeps its digits."""
    tail, values = ndtr(-abs(scores)), np.empty(scores.shape)
    for inverse, half in ((lower, scores <= 0), (upper, scores > 0)):
        if half.any():  # SciPy skips NaN, which keeps the shape that array parameters need.
            values[half] = inverse(np.where(half, tail, np.nan))[half]
    return values


def _cholesky(correlation: Floats) -> Floats:
    """Return the lower Cholesky factor of a correlation matrix, which may be singular."""
    try:
        factor = np.linalg.cholesky(correlation + _ROUNDING * np.eye(len(correlation)))
    except np.linalg.LinAlgError:
        raise InputError(
            "The correlations contradict each other: their matrix is not positive semi-definite, "
            f"with an eigenvalue of {np.linalg.eigvalsh(correlation)[0]:.2g}. A pair that is not "
            "given has the correlation 0."
        ) from None
    factor[:, abs(factor).max(axis=0) < _NEGLIGIBLE_COLUMN] = 0
    return np.asarray(factor / np.linalg.norm(factor, axis=1, keepdims=True))
