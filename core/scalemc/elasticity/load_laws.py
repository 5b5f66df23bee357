"""The laws of a random load: of its size, and of its size and its direction together."""

from dataclasses import dataclass

import numpy as np
from scipy.special import dawsn, log_ndtr, ndtr

from scalemc._support.arrays import Floats
from scalemc.elasticity.factors import FactorLaw, Lognormal, ScalarFactor

_GUMBEL_DEVIATION = np.pi / np.sqrt(6)
"""The standard deviation of the standard Gumbel law, whose mean is Euler's constant."""
_FAR_SCORE = 9.0
"""Above this score z, −log Φ(z) is Φ(−z) in all its digits."""


class Normal(ScalarFactor):
    """One normal factor with the mean 1."""

    def values(self, scores: Floats) -> Floats:
        return 1 + self.scatter * scores

    @property
    def chance_below_zero(self) -> float:
        return float(ndtr(-1 / self.scatter))


class Gumbel(ScalarFactor):
    """One factor with the mean 1 and Gumbel's law of the largest value."""

    def values(self, scores: Floats) -> Floats:
        near = -np.log(-log_ndtr(np.minimum(scores, _FAR_SCORE)))
        standard = np.where(scores < _FAR_SCORE, near, -log_ndtr(-scores))
        return 1 + self.scatter * (standard - np.euler_gamma) / _GUMBEL_DEVIATION

    @property
    def chance_below_zero(self) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(-np.exp(_GUMBEL_DEVIATION / self.scatter - np.euler_gamma)))


SIZE_LAWS: dict[str, type[ScalarFactor]] = {
    "lognormal": Lognormal,
    "normal": Normal,
    "gumbel": Gumbel,
}


@dataclass(frozen=True)
class Turned(FactorLaw):
    """The factors of a force that has the size f and is turned by the angle θ about the axis a.

    The rotation vector θ·a has an independent normal component along each axis across the force.
    The factors are f·cos θ on the force, 1 + f·sin θ·a_i on the force after a quarter turn about
    axis i, and f on the part of the load that has no direction, if `has_rest`.
    """

    name: str
    deviation: float
    """The standard deviation of each component of the rotation vector, in radians."""
    axis_count: int
    """The number of axes across the force: 1 in the plane, and 2 in a solid."""
    size: ScalarFactor | None = None
    """The law of f, whose score comes first. Without one, f is 1."""
    has_rest: bool = False

    @property
    def input_names(self) -> tuple[str, ...]:
        return (*(self.size.input_names if self.size else ()), *[self.name] * self.axis_count)

    def values(self, scores: Floats) -> Floats:
        sizes = self.size.values(scores[:, :1]) if self.size else 1.0
        rotation = self.deviation * scores[:, -self.axis_count :]
        angle = np.linalg.norm(rotation, axis=1, keepdims=True)
        rest = np.ones((len(scores), int(self.has_rest)))
        parts = np.hstack([np.cos(angle), np.sinc(angle / np.pi) * rotation, rest])
        return sizes * parts + self._by_part(along=0, across=1, rest=0)

    def named_values(self, scores: Floats) -> dict[str, float]:
        turn = scores[-1] if self.axis_count == 1 else np.linalg.norm(scores[-self.axis_count :])
        of_size = self.size.named_values(scores[:1]) if self.size else {}
        return of_size | {self.name: float(np.degrees(self.deviation * turn))}

    @property
    def mean(self) -> Floats:
        return self._by_part(along=1 - self._mean_versine(self.deviation), across=1, rest=1)

    @property
    def covariance(self) -> Floats:
        versine = self._mean_versine(self.deviation)
        squared_sine = self._mean_versine(2 * self.deviation) / 2
        of_cosine = max(2 * versine - versine**2 - squared_sine, 0.0)
        variances = self._by_part(along=of_cosine, across=squared_sine / self.axis_count, rest=0)
        means = self._by_part(along=1 - versine, across=0, rest=1)
        of_size = self.size.scatter**2 if self.size else 0.0
        return (1 + of_size) * np.diag(variances) + of_size * np.outer(means, means)

    def _by_part(self, along: float, across: float, rest: float) -> Floats:
        return np.array([along, *[across] * self.axis_count, *[rest] * self.has_rest], dtype=float)

    def _mean_versine(self, deviation: float) -> float:
        """Return the mean of 1 − cos θ. In the plane θ is normal, and in a solid Rayleigh."""
        if self.axis_count == 1:
            return float(-np.expm1(-(deviation**2) / 2))
        return float(np.sqrt(2) * deviation * dawsn(deviation / np.sqrt(2)))
