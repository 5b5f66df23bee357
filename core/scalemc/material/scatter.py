"""Two ways to state a material's scatter: the dispersion δ, and the scatter of Young's modulus.

In Soize's ensemble an n×n stiffness is Wishart with ν degrees of freedom. Young's modulus along any
direction is then its nominal value times χ²(ν − n + 1)/ν. So it has the coefficient of variation
√(2/(ν − n + 1)), and is on average below nominal by the share (n − 1)/ν.
"""

import math
from dataclasses import dataclass

from scalemc._support.arrays import Floats
from scalemc.material.soize import SoizeEnsemble, dispersion_limit


def dispersion_for(modulus_scatter: float, mean: Floats) -> float:
    """Return the dispersion δ that gives Young's modulus this coefficient of variation."""
    sigma = modulus_scatter / math.sqrt(2 + (len(mean) - 1) * modulus_scatter**2)
    return sigma * dispersion_limit(mean, 1)


@dataclass(frozen=True)
class Scatter:
    """How much a random material scatters at a point. `str` turns it into one sentence."""

    dispersion: float
    """The dispersion δ of the stiffness matrix."""
    modulus_scatter: float
    """The coefficient of variation of Young's modulus, which is the same in every direction."""
    shortfall: float
    """The share of its nominal value by which the modulus is lower on average."""
    is_plane_strain: bool = False
    """If so, the modulus is that with no strain across the plane: E/(1 − ν²) if isotropic."""

    @classmethod
    def of(cls, ensemble: SoizeEnsemble, is_plane_strain: bool = False) -> "Scatter":
        shortfall = (len(ensemble.mean) - 1) * ensemble.sigma**2
        variation = ensemble.sigma * math.sqrt(2 / (1 - shortfall))
        return cls(ensemble.dispersion, variation, shortfall, is_plane_strain)

    def __str__(self) -> str:
        if not self.dispersion:
            return "The material does not scatter."
        modulus = "the plane-strain modulus" if self.is_plane_strain else "Young's modulus"
        return (
            f"At the dispersion δ = {self.dispersion:.3g}, {modulus} at a point scatters by "
            f"{100 * self.modulus_scatter:.3g}% and is on average {100 * self.shortfall:.2g}% "
            "below its nominal value."
        )
