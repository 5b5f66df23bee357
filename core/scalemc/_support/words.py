"""Small helpers for the sentences that users read."""

import math
from collections.abc import Iterable

_SUPERSCRIPTS = str.maketrans("0123456789.", "⁰¹²³⁴⁵⁶⁷⁸⁹·")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def sentence_case(text: str) -> str:
    """Capitalise the first letter and turn underscores into spaces. Other capitals are kept."""
    return text[:1].upper() + text[1:].replace("_", " ")


def listed(items: Iterable[str], joint: str = "or") -> str:
    """Join items into an English list, such as "a, b or c"."""
    *others, last = items
    return f"{', '.join(others)} {joint} {last}" if others else last


def counted(count: int, noun: str) -> str:
    """A count with its noun in the singular or plural, such as "1 edge" or "1,200 edges"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def superscript(number: str) -> str:
    return number.translate(_SUPERSCRIPTS)


def raised(unit: str, power: int = 1) -> str:
    """A unit raised to a power, for display: µm² for "um" and 2. An empty unit stays empty."""
    unit = "µm" if unit == "um" else unit
    return unit + superscript(str(power)) if unit and power != 1 else unit


def subscript(symbol: str) -> str:
    """`symbol` with its digits as subscripts: C₁₁ for C11."""
    return symbol.translate(_LOWERED)


def short(value: float, digits: int = 2) -> str:
    """A number in compact scientific notation, such as 2.0e-4, as typed on the command line."""
    if value == 0:
        return "0"
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else str(value).replace("inf", "∞")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def number(value: float, digits: int = 4) -> str:
    value = float(f"{value:.{digits}g}")
    return f"{value:.{digits}g}" if 1e-3 <= abs(value) < 10**digits else short(value, digits)
