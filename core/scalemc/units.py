"""Units of length, force, stress and strain. The library computes in mm, N and MPa."""

import re
import unicodedata
from collections.abc import Iterable

from scalemc.errors import InputError, choose, unknown

LENGTHS = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "um": 1e-3, "in": 25.4}
STRESSES = {"Pa": 1e-6, "kPa": 1e-3, "MPa": 1.0, "GPa": 1e3, "psi": 0.006894757293168361}
STRESSES["ksi"] = 1000 * STRESSES["psi"]
STRAINS = {"strain": 1.0, "%": 0.01, "microstrain": 1e-6}
FORCES = {"mN": 1e-3, "N": 1.0, "kN": 1e3, "MN": 1e6, "lbf": 4.4482216152605}
FORCES["kip"] = 1000 * FORCES["lbf"]
RATIOS = {"": 1.0}
"""A ratio of two like quantities has no unit."""
SIZES = LENGTHS | STRESSES | STRAINS | FORCES | RATIOS
"""The units in which results can be given, each with its size in mm, N, MPa or plain strain."""
WEIGHT_DENSITY = 1e-9
"""A density of 1 kg/m³ times an acceleration of 1 m/s², in N/mm³."""

MODULI = STRESSES | {
    "TPa": 1e6,
    "bar": 0.1,
    "kbar": 100.0,
    "Mbar": 1e5,
    "Msi": 1000 * STRESSES["ksi"],
    "psf": STRESSES["psi"] / 144,
    "ksf": STRESSES["ksi"] / 144,
    "atm": 0.101325,
    "N/cm²": 0.01,
    "kN/cm²": 10.0,
    "kgf/cm²": 0.0980665,
    "kgf/mm²": 9.80665,
    "dyn/cm²": 1e-7,
    "eV/Å³": 160_217.6634,
}
"""The units in which a material's stiffness can be given, each with its size in MPa."""

_LENGTH_SPELLINGS = {"μm": "um", "micron": "um", "inch": "in"}
_STRAIN_SPELLINGS = {"1": "strain", "percent": "%", "με": "microstrain", "ue": "microstrain"}
_STRESS_SPELLINGS = {
    "Pa": "pascal n/m2 j/m3 па",
    "kPa": "kilopascal kn/m2 кпа",
    "MPa": "megapascal n/mm2 mn/m2 мпа",
    "GPa": "gigapascal kn/mm2 gn/m2 гпа",
    "TPa": "terapascal mn/mm2 n/um2",
    "kbar": "kilobar",
    "Mbar": "megabar",
    "psi": "lb/in2 lbf/in2 lbs/in2",
    "ksi": "kpsi kip/in2 kips/in2 klb/in2 klbf/in2",
    "Msi": "mpsi",
    "psf": "lb/ft2 lbf/ft2 lbs/ft2",
    "ksf": "kip/ft2 kips/ft2",
    "N/cm²": "n/cm2",
    "kN/cm²": "kn/cm2 dan/mm2",
    "bar": "dan/cm2",
    "kgf/cm²": "kgf/cm2 kg/cm2 kp/cm2",
    "kgf/mm²": "kgf/mm2 kg/mm2 kp/mm2",
    "dyn/cm²": "dyn/cm2 dyne/cm2 dynes/cm2 erg/cm3",
    "eV/Å³": "ev/å3 ev/a3 ev/ang3 ev/angstrom3",
}
_WORDS = {"newtons?": "n", "pounds?": "lb", "inch": "in", "met(re|er)": "m", "milli": "m"}
_WORDS |= {"centi": "c", "(?<=pascal)s|(?<=bar)s": ""}
_BY_SPELLING = {unit.casefold(): unit for unit in MODULI} | {
    spelling: unit
    for unit, spellings in _STRESS_SPELLINGS.items()
    for spelling in spellings.split()
}


def rescaled(values: Iterable[float], factor: float) -> tuple[float, ...]:
    """Multiply values by `factor` and round to 12 digits, to hide floating-point noise."""
    return tuple(float(f"{value * factor:.12g}") for value in values)


def length_unit(name: object) -> str:
    text = unicodedata.normalize("NFKC", str(name)).strip()
    return choose("length unit", _LENGTH_SPELLINGS.get(text.casefold(), text), LENGTHS)


def strain_unit(name: object) -> str:
    text = unicodedata.normalize("NFKC", str(name)).strip()
    return choose("strain unit", _STRAIN_SPELLINGS.get(text.casefold(), text), STRAINS)


def force_unit(name: object) -> str:
    return choose("force unit", name, FORCES)


def stress_unit(name: object) -> str:
    """The key of `STRESSES` that `name` spells."""
    return choose("stress unit", spelled_stress(str(name)) or name, STRESSES)


def modulus_unit(name: object) -> str:
    """The key of `MODULI` that `name` spells."""
    if unit := spelled_stress(str(name)):
        return unit
    raise unknown("stress unit", name, MODULI)


def spelled_stress(text: str) -> str | None:
    """The key of `MODULI` for a spelling such as kBar, N·mm⁻² or lbf/sq in, if there is one."""
    if text.strip() == "mbar":
        raise InputError("The unit mbar is a millibar. For a megabar, write Mbar.")
    plain = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("μ", "u")
    plain = re.sub(r"\*\*|[\^{}]", "", plain.strip()).replace(" per ", "/")
    for word, symbol in _WORDS.items():
        plain = re.sub(word, symbol, plain)
    plain = re.sub(r"(?:square|sq|q)[ .]*(\w+)", r"\g<1>2", plain)
    plain = re.sub(r"(?:[ ·⋅*.]+|(?<=n)(?=c?m))(\w+)-([23])$", r"/\1\2", plain)
    return _BY_SPELLING.get(re.sub("[ .]|-(?=[pb])", "", plain))
