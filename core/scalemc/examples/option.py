"""A European call under geometric Brownian motion: `--model scalemc.examples.option:call`."""

from dataclasses import dataclass

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.models.model import Model
from scalemc.estimation.sampling import Source, normals


@dataclass
class CallOption(Model):
    """The discounted payoff of a European call, after 2^level Euler–Maruyama steps.

    With the default values, its limit has the mean 10.450584 and the variance 216.660857. The
    example is from Giles, "Multilevel Monte Carlo path simulation", Operations Research 56 (2008).
    """

    spot: float = 100.0
    strike: float = 100.0
    rate: float = 0.05
    volatility: float = 0.2
    maturity: float = 1.0

    cost_per_second = 5e7

    def __call__(self, level: int, n: int, rng: Source) -> tuple[Floats, Floats | None]:
        steps = 2**level
        if isinstance(rng, np.random.Generator):
            increments = rng.normal(0, np.sqrt(self.maturity / steps), (steps, n))
        else:
            increments = brownian_bridge(normals(rng, n, steps).T.copy(), self.maturity)
        # The coarse path takes the same Brownian motion, two steps at a time.
        coarse = self.payoff(increments[::2] + increments[1::2]) if level else None
        return self.payoff(increments), coarse

    def payoff(self, increments: Floats) -> Floats:
        drift = self.rate * self.maturity / len(increments)
        price = self.spot * np.prod(1 + drift + self.volatility * increments, axis=0)
        return np.exp(-self.rate * self.maturity) * np.maximum(price - self.strike, 0)

    def cost(self, level: int) -> float:
        return 2.0**level

    def input_count(self, level: int) -> int:
        return 1 << level


def brownian_bridge(normals: Floats, duration: float) -> Floats:
    """The increments of Brownian paths from standard normals, both as (2^k steps, paths).

    The first normal sets the end of a path, the second its middle, and so on. The first few normals
    then decide most of a payoff, and Sobol points are most uniform in their first coordinates. See
    Glasserman, Monte Carlo Methods in Financial Engineering (2004), section 3.1.
    """
    increments = normals[:1] * np.sqrt(duration)
    while (steps := len(increments)) < len(normals):
        bends = normals[steps : 2 * steps] * np.sqrt(duration / steps / 4)
        halves = increments / 2
        increments = np.empty((2 * steps, normals.shape[1]))
        np.add(halves, bends, out=increments[::2])
        np.subtract(halves, bends, out=increments[1::2])
    return increments


call = CallOption()
