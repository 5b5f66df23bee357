"""The [material] section: the ways to give a mean stiffness, and how it varies."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from scalemc import units
from scalemc._support.arrays import Floats
from scalemc._support.words import listed
from scalemc.errors import InputError, choose
from scalemc.material import solid
from scalemc.material.correlation import KERNELS
from scalemc.material.plausibility import modulus_warnings
from scalemc.material.presets import PRESETS
from scalemc.material.solid import PlaneMaterial
from scalemc.material.stiffness import checked, orthotropic, symmetry_notes
from scalemc.study.declaration import Effect, Option, Widget, options_of
from scalemc.study.parsing import Number, Positive, Real, Section, Whole, one_of

WAYS = {
    "a preset": ("preset",),
    "isotropic constants": ("E", "nu"),
    "orthotropic constants": ("E1", "E2", "G12", "nu12", "nu21"),
    "a stiffness matrix": ("stiffness",),
}
OUT_OF_PLANE = ("E3", "nu13", "nu31", "nu23", "nu32")
_ONE_WAY_KEYS = (*(key for keys in WAYS.values() for key in keys), *OUT_OF_PLANE, "notation")
"""These belong to the way in which the stiffness is given, and go when that changes."""
_ALIASES = {
    "bone": "cortical-bone",
    "spruce": "sitka-spruce",
    "carbon-epoxy": "t300-5208",
    "aluminum": "aluminium",
    "ti-6al-4v": "titanium",
}

Length = Annotated[Real, Field(gt=0)]


def _preset(name: object) -> str:
    plain = "-".join(str(name).casefold().translate(str.maketrans("_/–-", "    ")).split())
    return choose("preset", _ALIASES.get(plain, plain), PRESETS)


class Material(Section):
    unit: Annotated[str, BeforeValidator(units.modulus_unit)] = "GPa"
    preset: Annotated[str, BeforeValidator(_preset)] | None = None
    E: Positive | None = None
    nu: Number | None = None
    E1: Positive | None = None
    E2: Positive | None = None
    G12: Positive | None = None
    nu12: Number | None = None
    nu21: Number | None = None
    E3: Positive | None = None
    nu13: Number | None = None
    nu31: Number | None = None
    nu23: Number | None = None
    nu32: Number | None = None
    stiffness: tuple[tuple[Number, ...], ...] | None = None
    notation: Annotated[str, BeforeValidator(one_of("notation", ("voigt", "mandel")))] = "voigt"
    angle: Number = 0.0

    dispersion: Annotated[
        Number,
        Option(
            "The relative scatter of the stiffness matrix, such as 0.1.",
            Effect.SAMPLES,
            flag=float,
            widget=Widget(
                "slider",
                "Dispersion δ",
                "Relative scatter of the stiffness matrix.",
                bounds=(0.0, 0.6),
                prominent=True,
            ),
        ),
    ] = 0.1

    correlation_length: Annotated[
        tuple[Length, Length],
        Option(
            "The distance over which the material stays alike: one length, or one for each axis.",
            Effect.FIELD,
            widget=Widget(
                "steps",
                "Correlation length",
                "Distance over which the material stays alike.",
                prominent=True,
            ),
        ),
    ] = (math.inf, math.inf)

    kernel: Annotated[
        str,
        BeforeValidator(one_of("kernel", KERNELS)),
        Option(f"The correlation function: {listed(KERNELS)}.", Effect.FIELD),
    ] = "gaussian"

    smoothness: Annotated[
        Number, Field(ge=0.5, le=10), Option("The Matérn kernel's ν.", Effect.FIELD)
    ] = 1.5

    terms: Annotated[
        Annotated[Whole, Field(ge=1, le=2000)] | None,
        Option("The number of Karhunen–Loève terms, which is chosen unless given.", Effect.FIELD),
    ] = None

    @field_validator("correlation_length", mode="before")
    @classmethod
    def _both_axes(cls, length: Any) -> Any:
        return (length, length) if np.ndim(length) == 0 else length

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        ways = [way for way, keys in WAYS.items() if self._given(*keys)]
        if len(ways) != 1:
            found = f"gives both {' and '.join(ways)}" if ways else "gives no stiffness"
            raise InputError(
                f"{found}. Give one of: preset; E and nu; E1, E2, G12 and nu12 or nu21; stiffness."
            )
        if self._given("E", "nu", "stiffness") and (extra := self._given(*OUT_OF_PLANE)):
            raise InputError(f"{extra[0]} goes with orthotropic constants, not with {ways[0]}.")
        return self

    @property
    def is_isotropic(self) -> bool:
        """Whether it is given as such, by E and ν or by a preset with no other constants."""
        if self.preset and not self._given(*OUT_OF_PLANE):
            return PRESETS[self.preset].is_isotropic
        return bool(self._given("E", "nu"))

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """A copy with `changes`. A new way of giving the stiffness drops the old one."""
        given, dropped = self.to_dict(), set()
        if changes.keys() & {"nu12", "nu21"}:
            dropped = {"nu12", "nu21"}
        if any(changes.keys() & keys and not given.keys() & keys for keys in WAYS.values()):
            dropped = set(_ONE_WAY_KEYS)
        return self.parse({**self.to_dict(without=dropped), **changes}, "")

    def in_plane(self, plane: str) -> PlaneMaterial:
        """The mean material in MPa, in the axes x and y."""
        if self.stiffness is not None:
            own = solid.reduce(self.voigt_matrix() * units.MODULI[self.unit], plane)
        else:
            own = self._from_constants(plane)
        return own.rotated(self.angle)

    @property
    def warnings(self) -> list[str]:
        """A modulus that no material has, and a matrix that had to be made symmetric."""
        moduli = {key: getattr(self, key) for key in self._given("E", "E1", "E2", "E3", "G12")}
        notes = []
        if self.stiffness is not None:
            indices = "126" if len(self.stiffness) == 3 else "123456"
            moduli = {f"C{i}{i}": self.stiffness[k][k] for k, i in enumerate(indices)}
            notes = symmetry_notes(np.array(self.stiffness))
        if not moduli:
            return []
        largest = max(moduli, key=moduli.__getitem__)
        return modulus_warnings(largest, moduli[largest], self.unit) + notes

    def voigt_matrix(self) -> Floats:
        """`stiffness` in its own unit. It is checked as given, so messages quote its numbers."""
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

    def _from_constants(self, plane: str) -> PlaneMaterial:
        size = units.MODULI[self.unit]
        if self._given("E", "nu"):
            young, poisson = self._need("E", "nu")
            upper = "and at most 0.5" if plane == "stress" else "and below 0.5 in plane strain"
            if not -1 < poisson <= 0.5 or (poisson == 0.5 and plane == "strain"):
                raise InputError(f"nu must be above -1 {upper}, not {poisson:g}.")
            young1 = young2 = young * size
            shear, poisson12 = young1 / (2 + 2 * poisson), poisson
        elif self.preset:
            preset = PRESETS[self.preset]
            young1, young2, shear = (modulus * units.STRESSES["GPa"] for modulus in preset.moduli)
            poisson12 = preset.nu12
        else:
            young1, young2, shear = (modulus * size for modulus in self._need("E1", "E2", "G12"))
            poisson12 = self._poisson("12", young1, young2)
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
        young3 = self.E3 * size
        across = self._poisson("13", young1, young3), self._poisson("23", young2, young3)
        return solid.plane_strain(stiffness, young3, *across)

    def _poisson(self, axes: str, first: float, second: float) -> float:
        """ν_ij from itself or from ν_ji, using ν_ij/E_i = ν_ji/E_j."""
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


MATERIAL_OPTIONS = options_of(Material)
SCATTER_KEYS = [key for key in MATERIAL_OPTIONS if key not in (*_ONE_WAY_KEYS, "unit", "angle")]
"""All keys but those that only describe the mean stiffness."""


def _agree(major: float, minor: float, ratio: float) -> bool:
    """To 2%, or to the rounding of two decimals."""
    return abs(major * ratio - minor) <= max(0.02 * abs(minor), 0.005)
