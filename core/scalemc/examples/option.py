"""A European call under geometric Brownian motion: `--model scalemc.examples.option:call`."""

from dataclasses import dataclass

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.model import Model


@dataclass
class CallOption(Model):
    """The discounted payoff after 2^level Euler steps.

    With the default values its limit has the mean 10.450584 and the variance 216.660857.
    """

    spot: float = 100.0
    strike: float = 100.0
    rate: float = 0.05
    volatility: float = 0.2
    maturity: float = 1.0

    def __call__(
        self, level: int, n: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats | None]:
        steps = 2**level
        increments = rng.normal(0, np.sqrt(self.maturity / steps), (steps, n))
        # The coarse path takes the same Brownian motion, two steps at a time.
        coarse = self.payoff(increments[::2] + increments[1::2]) if level else None
        return self.payoff(increments), coarse

    def payoff(self, increments: Floats) -> Floats:
        drift = self.rate * self.maturity / len(increments)
        price = self.spot * np.prod(1 + drift + self.volatility * increments, axis=0)
        return np.exp(-self.rate * self.maturity) * np.maximum(price - self.strike, 0)

    def cost(self, level: int) -> float:
        return 2.0**level


call = CallOption()
