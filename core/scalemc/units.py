"""Units of length and stress. Everything inside is in millimetres, newtons and megapascals."""

import unicodedata

from scalemc.errors import choose

LENGTHS = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "um": 1e-3, "in": 25.4}
STRESSES = {"Pa": 1e-6, "kPa": 1e-3, "MPa": 1.0, "GPa": 1e3, "psi": 0.006894757293168361}
STRESSES["ksi"] = 1000 * STRESSES["psi"]
SIZES = LENGTHS | STRESSES

_SPELLINGS = {"μm": "um", "micron": "um", "inch": "in", "n/mm2": "MPa", "n/mm^2": "MPa"}


def length_unit(name: object) -> str:
    return choose("length unit", _respelled(name), LENGTHS)


def stress_unit(name: object) -> str:
    return choose("stress unit", _respelled(name), STRESSES)


def _respelled(name: object) -> str:
    text = unicodedata.normalize("NFKC", str(name)).strip()
    return _SPELLINGS.get(text.casefold(), text)
