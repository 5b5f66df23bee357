"""The samples that plain Monte Carlo needs under each way of normalising its error."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scalemc.estimation.statistics.moments import Moments


class Demand(NamedTuple):
    statistic: str
    normaliser: str
    invariant: bool
    """Under u → a·u + b."""
    samples: float


def demands(draws: ArrayLike, tolerance: float) -> list[Demand]:
    """N = V/(λ·tolerance) for each normaliser λ, estimated from draws of a scalar.

    V is Var(u) for the mean and V₂ = N·Var(h₂) for the variance.
    """
    moments = Moments.of(np.asarray(draws, dtype=float).reshape(-1, 1))
    mean, variance, v2 = moments.mean[0, 0], moments.h2[0], moments.h2_variance_floored[0]
    rows = [
        ("mean", "1", False, variance, 1.0),
        ("mean", "mean²", False, variance, mean**2),
        ("mean", "Var", True, variance, variance),
        ("variance", "1", False, v2, 1.0),
        ("variance", "Var²", True, v2, variance**2),
        ("variance", "V₂", True, v2, v2),
    ]
    with np.errstate(divide="ignore", invalid="ignore"):
        return [Demand(*row[:3], float(row[3] / row[4] / tolerance)) for row in rows]
