"""The keys of [material] that give its mean stiffness, and the matrix that follows from them."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, model_validator
from scipy.spatial.transform import Rotation

from scalemc import units
from scalemc._support.arrays import Floats
from scalemc.errors import InputError, choose
from scalemc.material import solid
from scalemc.material.plausibility import modulus_warnings
from scalemc.material.presets import PRESETS
from scalemc.material.solid import MeanMaterial
from scalemc.material.stiffness import checked, orthotropic, symmetry_notes
from scalemc.study.sections.parsing import Number, Positive, Section, one_of

WAYS = {
    "a preset": ("preset",),
    "isotropic constants": ("E", "nu"),
    "orthotropic constants": ("E1", "E2", "G12", "nu12", "nu21"),
    "a stiffness matrix": ("stiffness",),
}
OUT_OF_PLANE = ("E3", "nu13", "nu31", "nu23", "nu32")
SOLID_ONLY = ("G13", "G23")
_ALIASES = {
    "bone": "cortical-bone",
    "spruce": "sitka-spruce",
    "carbon-epoxy": "t300-5208",
    "aluminum": "aluminium",
    "ti-6al-4v": "titanium",
}


def _preset(name: object) -> str:
    plain = "-".join(str(name).casefold().translate(str.maketrans("_/–-", "    ")).split())
    return choose("preset", _ALIASES.get(plain, plain), PRESETS)


class MeanStiffness(Section):
    unit: Annotated[str, BeforeValidator(units.modulus_unit)] = "GPa"
    """The unit of the moduli and of the stiffness matrix."""
    preset: Annotated[str, BeforeValidator(_preset)] | None = None
    """The name of a built-in material.

    A solid takes an isotropic preset or `cortical-bone`. The other orthotropic presets need the
    constants out of the plane too.
    """
    E: Positive | None = None
    """Young's modulus of an isotropic material."""
    nu: Number | None = None
    """Poisson's ratio of an isotropic material.

    It lies above −1 and is at most 0.5. In plane strain and in a solid it must be below 0.5.
    """
    E1: Positive | None = None
    """Young's modulus of an orthotropic material along its axis 1."""
    E2: Positive | None = None
    """Young's modulus of an orthotropic material along its axis 2."""
    G12: Positive | None = None
    """The shear modulus in the plane of the material's axes 1 and 2."""
    nu12: Number | None = None
    """Poisson's ratio ν₁₂ = −ε₂/ε₁ under a stress along axis 1."""
    nu21: Number | None = None
    """Poisson's ratio ν₂₁ = −ε₁/ε₂ under a stress along axis 2, in place of `nu12`.

    Both ratios may be given if they agree to 2% or to 0.005.
    """
    E3: Positive | None = None
    """Young's modulus along axis 3. An orthotropic material needs it in plane strain and solids."""
    nu13: Number | None = None
    """Poisson's ratio ν₁₃ = −ε₃/ε₁ under a stress along axis 1, which goes with `E3`."""
    nu31: Number | None = None
    """Poisson's ratio ν₃₁ = −ε₁/ε₃ under a stress along axis 3, in place of `nu13`."""
    nu23: Number | None = None
    """Poisson's ratio ν₂₃ = −ε₃/ε₂ under a stress along axis 2, which goes with `E3`."""
    nu32: Number | None = None
    """Poisson's ratio ν₃₂ = −ε₂/ε₃ under a stress along axis 3, in place of `nu23`."""
    G13: Positive | None = None
    """The shear modulus in the plane of the axes 1 and 3, which an orthotropic solid needs."""
    G23: Positive | None = None
    """The shear modulus in the plane of the axes 2 and 3, which an orthotropic solid needs."""
    stiffness: tuple[tuple[Number, ...], ...] | None = None
    """A 3×3 or 6×6 stiffness matrix, as a list of rows, as pasted text or as the name of a file.

    A 6×6 matrix has the order 11, 22, 33, 23, 13, 12, and is reduced to the plane for a plane body.
    A 3×3 matrix is used as it is, and cannot describe a solid.
    """
    notation: Annotated[str, BeforeValidator(one_of("notation", ("voigt", "mandel")))] = "voigt"
    """The notation in which `stiffness` is written."""
    angle: Number = 0.0
    """The angle in degrees from x to the material's axis 1, which is a rotation about z."""
    rotation: tuple[Number, Number, Number] | None = None
    """The rotations of a solid's material in degrees, about the fixed axes x, y and z in turn.

    They are applied before `angle`.
    """

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        ways = [way for way, keys in WAYS.items() if self._given(*keys)]
        if len(ways) != 1:
            found = f"gives both {' and '.join(ways)}" if ways else "gives no stiffness"
            raise InputError(
                f"{found}. Give one of: preset; E and nu; E1, E2, G12 and nu12 or nu21; stiffness."
            )
        if self._given("E", "nu", "stiffness") and (extra := self._beyond_the_plane):
            raise InputError(f"{extra[0]} goes with orthotropic constants, not with {ways[0]}.")
        return self

    @property
    def is_isotropic(self) -> bool:
        """Whether the material is given as isotropic: by E and ν, or by an isotropic preset."""
        if self.preset and not self._beyond_the_plane:
            return PRESETS[self.preset].is_isotropic
        return bool(self._given("E", "nu"))

    @property
    def _beyond_the_plane(self) -> list[str]:
        return self._given(*OUT_OF_PLANE, *SOLID_ONLY)

    @property
    def unrotated(self) -> Self:
        return self.model_copy(update={"angle": 0.0, "rotation": None})

    def largest_modulus(self, dimension: int) -> float:
        """The largest of the Young's moduli along the material's own axes, in MPa."""
        own = self.unrotated.in_space() if dimension == 3 else self.unrotated.in_plane("stress")
        return float(1 / np.diag(np.linalg.inv(own.stiffness))[:dimension].min())

    def in_space(self) -> MeanMaterial:
        """The mean material of a solid in MPa, in the axes x, y and z."""
        if self.stiffness is None:
            own = self._solid_from_constants()
        elif len(own := self.voigt_matrix() * units.MODULI[self.unit]) != 6:
            raise InputError("A solid needs a 6×6 stiffness, and this one is 3×3.")
        return MeanMaterial(solid.rotated_to_global(own, self.axes))

    @property
    def axes(self) -> Floats:
        """The material's own axes, as the columns of a 3×3 matrix."""
        x, y, z = self.rotation or (0, 0, 0)
        return Rotation.from_euler("xyz", [x, y, z + self.angle], degrees=True).as_matrix()

    def in_plane(self, plane: str) -> MeanMaterial:
        """The mean material in MPa, in the axes x and y."""
        if self.rotation is not None:
            raise InputError("rotation is for solids. In the plane, angle rotates the material.")
        if self.stiffness is not None:
            own = solid.reduce(self.voigt_matrix() * units.MODULI[self.unit], plane)
        else:
            own = self._from_constants(plane)
        return own.rotated(self.angle)

    @property
    def warnings(self) -> list[str]:
        """Warnings of an implausible modulus, and of a matrix that had to be symmetrised."""
        asymmetry = symmetry_notes(np.array(self.stiffness)) if self.stiffness else []
        return self._modulus_warnings() + asymmetry

    def _modulus_warnings(self) -> list[str]:
        moduli = {key: getattr(self, key) for key in self._given("E", "E1", "E2", "E3", "G12")}
        if self.stiffness is not None:
            indices = "126" if len(self.stiffness) == 3 else "123456"
            moduli = {f"C{i}{i}": self.stiffness[k][k] for k, i in enumerate(indices)}
        if not moduli:
            return []
        largest = max(moduli, key=moduli.__getitem__)
        return modulus_warnings(largest, moduli[largest], self.unit)

    def voigt_matrix(self) -> Floats:
        """`stiffness` in Voigt notation and its own unit, checked before any conversion."""
        rows = self.stiffness or ()
        if len(rows) not in (3, 6) or any(len(row) != len(rows) for row in rows):
            raise InputError(
                f"stiffness must be 3×3 or 6×6, but its rows have {[len(r) for r in rows]} entries."
            )
        matrix = checked(rows)
        return solid.from_mandel(matrix) if self.notation == "mandel" else matrix

    def matrix_in_gigapascals(self) -> Floats:
        """`stiffness` in Voigt's form and the material's own axes."""
        return self.voigt_matrix() * units.MODULI[self.unit] / units.MODULI["GPa"]

    def _constants_in_plane(self, needs_volume: bool) -> tuple[float, float, float, float]:
        """E1, E2 and G12 in MPa, and nu12. `needs_volume` refuses an incompressible material."""
        size = units.MODULI[self.unit]
        if self._given("E", "nu"):
            young, poisson = self._need("E", "nu")
            upper = "below 0.5 in plane strain and in a solid" if needs_volume else "at most 0.5"
            if not -1 < poisson <= 0.5 or (poisson == 0.5 and needs_volume):
                raise InputError(f"nu must be above -1 and {upper}, not {poisson:g}.")
            return young * size, young * size, young * size / (2 + 2 * poisson), poisson
        if self.preset:
            preset = PRESETS[self.preset]
            young1, young2, shear = (modulus * units.STRESSES["GPa"] for modulus in preset.moduli)
            return young1, young2, shear, preset.nu12
        young1, young2, shear = (modulus * size for modulus in self._need("E1", "E2", "G12"))
        return young1, young2, shear, self._poisson("12", young1, young2)

    def _solid_from_constants(self) -> Floats:
        own = PRESETS[self.preset].solid if self.preset else None
        if own and not self._beyond_the_plane:
            return solid.from_constants(*own) * units.STRESSES["GPa"]
        young1, young2, shear12, poisson12 = self._constants_in_plane(needs_volume=True)
        if self.is_isotropic:
            return solid.from_constants([young1] * 3, [shear12] * 3, [poisson12] * 3)
        if len(self._given("E3", *SOLID_ONLY)) < 3:
            raise InputError(
                "A solid needs all nine constants of an orthotropic material: give E3, G13, G23, "
                "nu13 and nu23 (or nu31 and nu32) too, or a 6×6 stiffness."
            )
        young3, *shears = (m * units.MODULI[self.unit] for m in self._need("E3", *SOLID_ONLY))
        across = self._poisson("13", young1, young3), self._poisson("23", young2, young3)
        return solid.from_constants(
            (young1, young2, young3), (shear12, *shears), (poisson12, *across)
        )

    def _from_constants(self, plane: str) -> MeanMaterial:
        young1, young2, shear, poisson12 = self._constants_in_plane(plane == "strain")
        stiffness = orthotropic(young1, young2, shear, poisson12)

        if plane == "stress":
            return solid.reduce(stiffness, plane)
        if self.is_isotropic:
            return solid.plane_strain(stiffness, young1, poisson12, poisson12)
        if self.E3 is None:
            raise InputError(
                "Plane strain needs the out-of-plane constants of an orthotropic material: add "
                "E3, nu13 and nu23 (or nu31 and nu32), or give a 6×6 stiffness."
            )
        young3 = self.E3 * units.MODULI[self.unit]
        across = self._poisson("13", young1, young3), self._poisson("23", young2, young3)
        return solid.plane_strain(stiffness, young3, *across)

    def _poisson(self, axes: str, first: float, second: float) -> float:
        """The Poisson ratio ν_ij for `axes` "ij", as given or from ν_ji by ν_ij/E_i = ν_ji/E_j."""
        names = f"nu{axes}", f"nu{axes[::-1]}"
        direct, reverse = (getattr(self, name) for name in names)
        if direct is None and reverse is None:
            raise InputError(f"The material needs {names[0]} or {names[1]}.")
        value = reverse * first / second if direct is None else direct
        if direct is not None and reverse is not None:
            # Data sheets round the smaller ratio coarsely, so the larger one is believed.
            pair = (direct, reverse) if first >= second else (reverse, direct)
            ratio = min(first, second) / max(first, second)
            if not _agree(*pair, ratio):
                swapped = " They look swapped." if _agree(*pair[::-1], ratio) else ""
                raise InputError(
                    f"{names[0]} = {direct:g} and {names[1]} = {reverse:g} disagree: {names[0]}/"
                    f"E{axes[0]} must equal {names[1]}/E{axes[1]}.{swapped} Give only one of them."
                )
            value = direct if first >= second else reverse * first / second
        if value**2 >= first / second:
            given, other = names if direct is not None else names[::-1]
            limit = math.sqrt(first / second if direct is not None else second / first)
            raise InputError(
                f"The material is not positive definite: {given} = {getattr(self, given):g} must "
                f"lie between {-limit:.3g} and {limit:.3g}. If the Poisson ratios are swapped, "
                f"give this value as {other}: nu_ij is contraction along j when pulled along i."
            )
        return float(value)

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def _need(self, *keys: str) -> list[float]:
        if missing := [key for key in keys if getattr(self, key) is None]:
            raise InputError(f"The material needs {' and '.join(missing)} too.")
        return [getattr(self, key) for key in keys]


def _agree(major: float, minor: float, ratio: float) -> bool:
    """Whether two Poisson ratios satisfy major·ratio = minor, to 2% or to two decimals."""
    return abs(major * ratio - minor) <= max(0.02 * abs(minor), 0.005)
