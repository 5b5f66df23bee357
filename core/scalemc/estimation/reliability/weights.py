"""Whether importance weights can be trusted."""

import numpy as np
from scipy import special

from scalemc._support.arrays import Floats

_FEWEST_TO_FIT = 25
_HEAVY_TAIL = 0.7
_BEYOND_THIRD = 1.75
_GRID = 40
_RANKS, _REACH = (5, 20), 5


def effective_count(weights: Floats) -> float:
    """Return how many equal weights would give a sum as precise, after Kish."""
    scaled = weights / (weights.max(initial=0) or 1)
    return float(scaled.sum() ** 2 / (scaled @ scaled or 1))


def has_heavy_tail(weights: Floats) -> bool:
    """Whether the weights' `tail_shape` is a standard error above the worst that can be trusted."""
    doubt = (1 + _HEAVY_TAIL) / np.sqrt(max(_tail_count(weights), 1))
    return bool(tail_shape(weights) > _HEAVY_TAIL + doubt)


def _tail_count(weights: Floats) -> int:
    return int(min(len(weights) / 3, 3 * np.sqrt(len(weights))))


def tail_shape(weights: Floats) -> float:
    """Return the shape k of a generalised Pareto law that is fitted to the largest weights.

    The weights' variance is finite for k < 0.5, and their mean is out of reach from about 0.7:
    Vehtari and others, Pareto smoothed importance sampling, JMLR 25 (2024). The fit is that of
    Zhang and Stephens, Technometrics 51 (2009). It is −∞ for weights that are too few or equal.
    """
    if (count := _tail_count(weights)) < _FEWEST_TO_FIT:
        return -np.inf
    cut, *largest = np.sort(weights)[-count - 1 :]
    excess = (np.array(largest) - cut) / largest[-1]
    if (quartile := excess[count // 4]) <= 0:
        return -np.inf
    rates = 1 / excess[-1] + (1 - np.sqrt(_GRID / (np.arange(_GRID) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-rates[:, None] * excess).mean(axis=1)
    rate = special.softmax(count * (np.log(-rates / shapes) - shapes - 1)) @ rates
    return float(np.log1p(-rate * excess).mean())


def unseen_weight(weights: Floats) -> float:
    """Return a weight that is too rare to be among these, by carrying their rise on.

    The largest weights make up much of the variance, and most runs have too few of them. So a
    variance is taken as if one more sample had this weight. It is judged from lower ranks, since
    a run that does have such a weight needs no second.
    """
    if len(weights) < max(_RANKS):
        return 0.0
    higher, lower = np.sort(weights)[np.negative(_RANKS)]
    return float(higher + _REACH * (higher - lower))


def unseen_replicate(estimates: Floats) -> float:
    """Return the same allowance for the skewed replicates of subset simulation, less their mean."""
    return float(_BEYOND_THIRD * np.sort(estimates)[-3] - estimates.mean())
