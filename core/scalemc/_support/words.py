"""Small helpers for the sentences that users read."""

from collections.abc import Iterable

_SUPERSCRIPTS = str.maketrans("0123456789.", "⁰¹²³⁴⁵⁶⁷⁸⁹·")


def sentence_case(text: str) -> str:
    """A name as it begins a sentence or a label. Capitals within it stay, as in von Mises."""
    return text[:1].upper() + text[1:].replace("_", " ")


def listed(items: Iterable[str], joint: str = "or") -> str:
    """As in "a, b or c"."""
    *others, last = items
    return f"{', '.join(others)} {joint} {last}" if others else last


def counted(count: int, noun: str) -> str:
    """As in "1 edge" and "1,200 edges"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def superscript(number: str) -> str:
    return number.translate(_SUPERSCRIPTS)


def raised(unit: str, power: int = 1) -> str:
    """A unit as it is printed, to a power: µm² for "um" and 2. No unit stays no unit."""
    unit = "µm" if unit == "um" else unit
    return unit + superscript(str(power)) if unit and power != 1 else unit
