"""Three-dimensional stiffness: from engineering constants, rotated, averaged or reduced to 2D."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.material.stiffness import (
    checked,
    mandel_factors,
    rotated,
    strain_rotation,
    stress_tensor,
    voigt_strain,
)

_IN_PLANE = [0, 1, 5]


@dataclass(frozen=True, eq=False)
class MeanMaterial:
    stiffness: Floats
    """The stiffness matrix in Voigt notation: 3×3 in the plane, and 6×6 in a solid."""
    normal_stress: Floats | None = None
    """σ₃₃ per unit of each in-plane strain: zero in plane stress, None where it is unknown."""

    @property
    def is_solid(self) -> bool:
        return len(self.stiffness) == 6

    def rows(self) -> Floats:
        """The stiffness with any `normal_stress` as an extra row, for comparing two materials."""
        if self.normal_stress is None:
            return self.stiffness
        return np.vstack([self.stiffness, self.normal_stress])

    def rotated(self, degrees: float) -> "MeanMaterial":
        """This plane material, rotated so that its axis 1 lies at `degrees` from x."""
        normal = self.normal_stress
        return MeanMaterial(
            rotated(self.stiffness, degrees),
            None if normal is None else normal @ strain_rotation(degrees),
        )


def reduce(stiffness: Floats, plane: str) -> MeanMaterial:
    """Reduce a 6×6 stiffness to plane stress or plane strain. A 3×3 one is taken as reduced."""
    stiffness = checked(stiffness)
    if len(stiffness) == 3:
        return MeanMaterial(stiffness, np.zeros(3) if plane == "stress" else None)
    block = np.ix_(_IN_PLANE, _IN_PLANE)
    if plane == "stress":
        return MeanMaterial(checked(np.linalg.inv(np.linalg.inv(stiffness)[block])), np.zeros(3))
    return MeanMaterial(stiffness[block], stiffness[2, _IN_PLANE])


def plane_strain(
    plane_stress: Floats, young3: float, poisson13: float, poisson23: float
) -> MeanMaterial:
    """The plane-strain form (ε₃₃ = 0) of an orthotropic plane-stress stiffness in its own axes."""
    compliance = np.linalg.inv(plane_stress)
    coupling = -np.array([poisson13 * compliance[0, 0], poisson23 * compliance[1, 1], 0.0])
    held = compliance - young3 * np.outer(coupling, coupling)
    if np.linalg.eigvalsh(held)[0] <= 1e-12 * np.abs(held).max():
        raise InputError(
            f"With nu13 = {poisson13:.4g} and nu23 = {poisson23:.4g} the material is not positive "
            "definite in plane strain. Lower them; an isotropic nu must lie between -1 and 0.5."
        )
    stiffness = checked(np.linalg.inv(held))
    return MeanMaterial(stiffness, -young3 * coupling @ stiffness)


def from_constants(
    young: Sequence[float], shear: Sequence[float], poisson: Sequence[float]
) -> Floats:
    """The 6×6 stiffness of an orthotropic solid. `shear` and `poisson` are for 12, 13 and 23."""
    compliance = np.diag(1 / np.array([*young, *shear[::-1]], dtype=float))
    for (i, j), ratio in zip(((0, 1), (0, 2), (1, 2)), poisson, strict=True):
        compliance[i, j] = compliance[j, i] = -ratio / young[i]
    if np.linalg.eigvalsh(compliance)[0] <= 1e-12 * compliance.max():
        nu12, nu13, nu23 = poisson
        raise InputError(
            f"With nu12 = {nu12:.4g}, nu13 = {nu13:.4g} and nu23 = {nu23:.4g} the material is not "
            "positive definite. Lower them, or check that they are not swapped: nu_ij is "
            "contraction along j when pulled along i."
        )
    return checked(np.linalg.inv(compliance))


def rotated_to_global(stiffness: Floats, axes: Floats) -> Floats:
    """The stiffness in x, y and z of a solid whose own axes are the columns of `axes`."""
    unit_strains = stress_tensor(np.diag([1, 1, 1, 0.5, 0.5, 0.5]))
    to_own_axes = voigt_strain(np.moveaxis(axes.T @ unit_strains @ axes, 0, -1))
    return to_own_axes.T @ stiffness @ to_own_axes


def from_mandel(matrix: Floats) -> Floats:
    return matrix / mandel_factors(len(matrix))


@dataclass(frozen=True)
class IsotropicSolid:
    """The constants of an isotropic solid, as `SolidAnisotropy.averages` gives them.

    Attributes
    ----------
    bulk, shear, young : float
        The bulk modulus, the shear modulus and Young's modulus.
    poisson : float
        Poisson's ratio.
    """

    bulk: float
    shear: float

    @property
    def young(self) -> float:
        return 9 * self.bulk * self.shear / (3 * self.bulk + self.shear)

    @property
    def poisson(self) -> float:
        return (3 * self.bulk - 2 * self.shear) / (6 * self.bulk + 2 * self.shear)


def averages(stiffness: Floats) -> dict[str, IsotropicSolid]:
    """The Voigt, Reuss and Hill isotropic averages of a 6×6 stiffness.

    Voigt's averages the stiffness, Reuss's the compliance, and Hill's is the mean of the two. See
    Hill, "The elastic behaviour of a crystalline aggregate", Proc. Phys. Soc. A 65 (1952).
    """

    def sums(matrix: Floats) -> tuple[float, float, float]:
        """The sums of the diagonal normal, off-diagonal normal, and diagonal shear entries."""
        return matrix[:3, :3].trace(), np.triu(matrix[:3, :3], 1).sum(), matrix[3:, 3:].trace()

    normal, coupling, shear = sums(stiffness)
    voigt = IsotropicSolid((normal + 2 * coupling) / 9, (normal - coupling + 3 * shear) / 15)
    normal, coupling, shear = sums(np.linalg.inv(stiffness).astype(float))
    reuss = IsotropicSolid(1 / (normal + 2 * coupling), 15 / (4 * (normal - coupling) + 3 * shear))
    hill = IsotropicSolid((voigt.bulk + reuss.bulk) / 2, (voigt.shear + reuss.shear) / 2)
    return {"Voigt": voigt, "Reuss": reuss, "Hill": hill}
