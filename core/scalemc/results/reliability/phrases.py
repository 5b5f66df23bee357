"""Small chances as text, for the command line, the report and the dashboard."""

import math

from scalemc._support.words import short
from scalemc.estimation.distribution.band import Band


def chance_number(chance: float, rounding: int = 0) -> str:
    """A chance with two digits, such as "1.3e-6" or "0.042". `rounding` is −1 down, or 1 up."""
    if not 0 < chance < 1:
        return f"{chance:.0f}"
    digits = 1 - math.floor(math.log10(min(chance, 1 - chance)))
    chance = round(chance * 10**digits + 0.499999 * rounding) / 10**digits
    return short(chance) if chance < 0.01 else f"{chance:.{digits}f}"


def chance_range(band: Band) -> str:
    """The limits of a chance, such as "1.1e-6 to 1.6e-6" or "below 1.5e-12"."""
    lower, upper = chance_number(float(band.lower), -1), chance_number(float(band.upper), 1)
    if band.lower <= 0:
        return "anything from 0 to 1" if band.upper >= 1 else f"below {upper}"
    return f"above {lower}" if band.upper >= 1 else f"{lower} to {upper}"


def chance_text(band: Band) -> str:
    """A chance with its limits, such as "1.3e-6 (1.1e-6 to 1.6e-6)", or else its bound."""
    if band.lower <= 0 or band.upper >= 1:
        return chance_range(band)
    return f"{chance_number(float(band.value))} ({chance_range(band)})"
