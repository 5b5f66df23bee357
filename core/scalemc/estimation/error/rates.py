"""Convergence rates as power laws in the level, and the cost that they imply for MLMC."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scalemc._support.arrays import Floats
from scalemc._support.words import superscript

_EQUAL = 0.1
"""Fitted rates that differ by less than this are treated as equal."""


@dataclass(frozen=True)
class PowerLaw:
    """A law that is fitted to the levels, as part of a `Screening`.

    It is constant·2^(−rate·level) for a decay, and constant·2^(rate·level) for a growth.
    """

    rate: float
    """The exponent, which is one of the rates α, β and γ."""
    constant: float
    """The value of the law on level 0."""
    grows: bool = False

    @classmethod
    def fit(cls, levels: ArrayLike, values: ArrayLike, grows: bool = False) -> "PowerLaw | None":
        """Fit by least squares on the logarithms. None with fewer than two positive values."""
        x, y = np.asarray(levels, dtype=float), np.asarray(values, dtype=float)
        if np.count_nonzero(y > 0) < 2:
            return None
        slope, intercept = np.polyfit(x[y > 0], np.log2(y[y > 0]), 1)
        return cls(float(slope if grows else -slope), float(2**intercept), grows)

    def __call__(self, levels: ArrayLike) -> Floats:
        exponent = self.rate if self.grows else -self.rate
        return self.constant * 2.0 ** (exponent * np.asarray(levels))


def regime(alpha: PowerLaw | None, beta: PowerLaw | None, gamma: PowerLaw | None) -> str:
    """A sentence on how the cost grows with the accuracy ε, by the MLMC complexity theorem.

    α and β are the decay rates of the corrections' mean and variance, and γ is the growth rate of
    their cost. See Giles, "Multilevel Monte Carlo methods", Acta Numerica 24 (2015), section 2.
    """
    if alpha is None or beta is None:
        return "The rates need at least two corrections that vary, so levels 0 to 2."
    if gamma is None:
        return "The costs are unknown, and so are γ and the growth of the cost with the accuracy."
    a, b, g = alpha.rate, beta.rate, gamma.rate
    if a <= 0 or a < min(b, g) / 2:
        return (
            f"The corrections shrink too slowly (α = {a:.2f}, below half the smaller of β and γ), "
            "so the multilevel cost bound does not apply."
        )
    if abs(b - g) < _EQUAL:
        verdict = "Variance falls as fast as cost rises (β ≈ γ): all levels share the work"
        growth = "ε⁻²(ln ε)²"
    elif b > g:
        verdict = "Variance falls faster than cost rises (β > γ): coarse levels do most of the work"
        growth = "ε⁻²"
    else:
        verdict = "Cost rises faster than variance falls (β < γ): fine levels do most of the work"
        growth = _power(2 + (g - b) / a)
    return f"{verdict}, and cost grows as {growth}, against {_power(2 + g / a)} for plain MC."


def _power(exponent: float) -> str:
    return "ε⁻" + superscript(f"{exponent:.1f}")
