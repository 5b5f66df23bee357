"""Multilevel models of ordinary outputs, whose law on the finest level is known exactly."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import ndtr, ndtri

import scalemc
from calibration_cases import Case, errors

PROBABILITIES = np.array([0.001, 0.01, 0.05, 0.5, 0.95, 0.99, 0.999])
FINEST = 2
SEEDS = range(400)
"""Chance moves a coverage by 1.1 points."""
LEAST_COVERED = 0.92


class Capped:
    """A continuous law whose values above `cap` are set to `cap`."""

    def __init__(self, law, cap):
        self.law, self.cap = law, cap

    def ppf(self, p):
        return np.minimum(self.law.ppf(p), self.cap)

    def cdf(self, t):
        return np.where(t >= self.cap, 1.0, self.law.cdf(t))

    def stats(self):
        beyond = self.law.sf(self.cap)
        mean, square = (
            self.law.expect(lambda x, k=k: x**k, ub=self.cap) + beyond * self.cap**k for k in (1, 2)
        )
        return mean, square - mean**2


@dataclass(frozen=True)
class Family:
    """A level's output has the law `law(h)`, with h = 2^−level.

    A second input disturbs the coupling by `noise`·h, and leaves each level's law as it is.
    """

    law: Any
    noise: float = 0.2

    def pair(self, level, u):
        x, y = ndtri(u.T)
        return self.output(level, x, y), self.output(level - 1, x, y) if level else None

    def output(self, level, x, y):
        noise = self.noise * 2.0**-level
        return _quantile_function(self, level)(ndtr((x + noise * y) / np.hypot(1, noise)))

    @property
    def model(self):
        return scalemc.Integrand(self.pair, 2, cost=lambda level: 4.0**level)

    @property
    def exact(self):
        return self.law(2.0**-FINEST)

    @property
    def case(self):
        return Case(self.run, 0, *self.exact.stats())

    def run(self, **options):
        usual = {"levels": FINEST, "workers": 1, "block_size": 4096}
        return scalemc.estimate(self.model, **usual | options)


@cache
def _quantile_function(family, level):
    """SciPy's is slow for whole numbers, so those are looked up in a table."""
    law = family.law(2.0**-level)
    if not hasattr(law, "pmf"):
        return law.ppf
    heights = law.cdf(np.arange(law.isf(1e-15) + 1))
    return partial(np.searchsorted, heights)


ROUGH = {
    "exponential": Family(lambda h: stats.expon(scale=1000 * (1 + 0.2 * h))),
    "uniform": Family(lambda h: stats.uniform(0, 1 + 0.1 * h)),
    "capped, 1%": Family(lambda h: Capped(stats.norm(10 + 0.2 * h), 12.35)),
    "capped, 20%": Family(lambda h: Capped(stats.lognorm(0.4, scale=1 + 0.1 * h), 1.45)),
    "Poisson": Family(lambda h: stats.poisson(3 + 0.1 * h), noise=0),
    "geometric": Family(lambda h: stats.geom(0.3 - 0.01 * h), noise=0.02),
    "pass or fail": Family(lambda h: stats.bernoulli(0.045 + 0.012 * h), noise=0),
}
SMOOTH = {
    "normal": Family(lambda h: stats.norm(5 + 2 * h, 1 + 0.2 * h)),
    "lognormal": Family(lambda h: stats.lognorm(0.3 + 0.05 * h, scale=1 + 0.2 * h)),
}
METHODS = {
    "mlmc": {"method": "mlmc"},
    "Sobol": {"method": "mlmc", "points": "sobol"},
    "auto": {"method": "auto"},
}


def bands_covered(family, seeds, **options):
    """Whether the bands held, as (seeds, 2, PROBABILITIES): of each quantile, and of F there."""
    rows, quantiles = [], family.exact.ppf(PROBABILITIES)
    truths = np.array([quantiles, family.exact.cdf(quantiles)])
    for seed in seeds:
        found = family.run(seed=seed, distribution=True, **options).distribution
        _, lower, upper = np.stack([found.quantile(PROBABILITIES), found.cdf(quantiles)], axis=1)
        rows.append((lower <= truths) & (truths <= upper))
    return np.array(rows)


def coverages(family, method):
    """Over `SEEDS`, the shares covered: of the mean and the variance, and at `PROBABILITIES`.

    The latter are the lesser of the quantile's and the distribution function's.
    """
    moments = errors(family.case, nmse=1e-3, seeds=SEEDS, **METHODS[method]).values()
    bands = bands_covered(family, SEEDS, **METHODS[method]).mean(axis=0).min(axis=0)
    return [rows[:, 2].mean() for rows in moments], bands
