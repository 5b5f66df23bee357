"""What the words around a matrix say about it: its kind, order, notation and unit."""

import re

from scalemc.errors import InputError
from scalemc.units import STRESSES

UNIT = re.compile(r"(?i)(?<![a-z])([kmgt]?pa|[pkm]si|[kmg]?n/m?m\^?2)(?![a-z\d])")
_UNITS = {unit.lower(): unit for unit in STRESSES} | {
    "n/m2": "Pa",
    "kn/m2": "kPa",
    "mn/m2": "MPa",
    "n/mm2": "MPa",
    "gn/m2": "GPa",
    "kn/mm2": "GPa",
}
_INVERSE_UNIT = re.compile(r"(?i)\b1 ?/ ?\(?([kmgt]?pa|[pkm]si)\b|(pa|si)\^?\{?-1")
_OTHER_ORDER = re.compile(r"(?i)(33|zz)\W+[^\W\d]{0,5}_?(12|xy)\W+[^\W\d]{0,5}_?(13|23|31|.z|zx)")
_INDEX = re.compile(r"(?i)[^\W\d]*?(\d\d?|[xyz]{2})")
_RANKS = {"11": 1, "22": 2, "33": 3, "23": 4, "13": 5, "12": 6} | {str(n): n for n in range(7)}
_AXES = str.maketrans("xyz", "123")


def check_labels(labels: list[str], name: str) -> None:
    """Refuses labels of rows or columns, such as C6, C2, C1, that are out of Voigt's order."""
    found = [match[1].lower() for label in labels if (match := _INDEX.fullmatch(label))]
    ranks = [_RANKS.get("".join(sorted(index.translate(_AXES))), -1) for index in found]
    distinct = len(labels) == len(set(ranks) - {-1})
    if len(labels) in (3, 6) and distinct and ranks != sorted(ranks):
        order = "11, 22, 12" if len(labels) == 3 else "11, 22, 33, 23, 13, 12"
        raise InputError(
            f"{name} is labelled {', '.join(labels)}. Put its rows and columns in the order "
            f"{order}."
        )


def check_title(title: str, name: str) -> None:
    compliance = re.search(r"(?i)complian\w+|flexibility|nachgiebigkeit", title)
    if found := _INVERSE_UNIT.search(title) or ("stiffness" not in title.lower() and compliance):
        raise InputError(
            f"{name} is a compliance matrix by its title ('{found[0]}'). Give its inverse, the "
            "stiffness matrix, or give the engineering constants."
        )
    if _OTHER_ORDER.search(title):
        raise InputError(
            f"{name} has the shear 12 fourth, as Abaqus and Ansys have it. Put its rows and "
            "columns in the order 11, 22, 33, 23, 13, 12."
        )


def stated_notation(title: str, name: str) -> str | None:
    mandel = re.search(r"(?i)mandel|(?<!\d )kelvin", title)
    voigt = re.search(r"(?i)voigt", title)
    if mandel and voigt:
        raise InputError(f"{name} says both {mandel[0]} and Voigt. Keep the one that holds.")
    return "mandel" if mandel else "voigt" if voigt else None


def stated_unit(title: str, name: str) -> str | None:
    stated = {word: _UNITS.get(word.lower().replace("^", "")) for word in UNIT.findall(title)}
    for word, unit in stated.items():
        if unit is None:
            raise InputError(f"{name} is in {word}. Convert it to one of: {', '.join(STRESSES)}.")
    if len(set(stated.values())) > 1:
        raise InputError(f"{name} states the units {' and '.join(stated)}. Keep the matrix's only.")
    return next(iter(stated.values()), None)
