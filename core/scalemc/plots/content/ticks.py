"""Round values for the ticks of axes and colour bars, and their labels."""

import math

import numpy as np

LOG_TICK = """
const value = Number(tick.toPrecision(3))
return value >= 1e-2 && value < 1e5 ? String(value) : value.toExponential().replace("+", "")
"""
"""The JavaScript with which Bokeh labels a tick of a logarithmic axis."""
_MOST_STEPS = 7
_USUAL_CHARACTERS = 5
_FIGURE_SPACE = "\u2007"


def colour_bar_ticks(low: float, high: float, logarithmic: bool) -> dict[float, str]:
    """A colour bar's tick labels by position. On a logarithmic bar, positions are exponents."""
    values = log_ticks(low, high) if logarithmic else round_values(low, high)
    values = [value for value in values if low <= value <= high] or [low, high]
    is_plain = 1e-2 <= max(abs(low), abs(high)) < 1e5 and (low >= 1e-3 or not logarithmic)
    # Short labels keep room for longer ones, so that the map stays put as the limits change.
    labels = [
        tick_label(value, is_plain).ljust(_USUAL_CHARACTERS, _FIGURE_SPACE) for value in values
    ]
    return dict(zip(map(math.log10, values) if logarithmic else values, labels, strict=True))


def round_values(low: float, high: float) -> list[float]:
    """The multiples from `low` to `high` of a step of 1, 2 or 5 times a power of ten."""
    decade = 10 ** math.floor(math.log10((high - low) / _MOST_STEPS))
    step = next(m * decade for m in (1, 2, 5, 10) if _MOST_STEPS * m * decade >= high - low)
    multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
    return [float(f"{multiple * step:.12g}") for multiple in multiples]


def log_ticks(low: float, high: float) -> list[float]:
    """Round values on a logarithmic scale, few enough for their labels to stay apart."""
    decades = np.log10(high / low)
    stride = max(1, int(np.ceil(decades / 6)))
    first, last = int(np.floor(np.log10(low))), int(np.ceil(np.log10(high)))
    steps = (1,) if decades > 2.2 else (1, 2, 5) if decades > 0.7 else (1, 1.5, 2, 3, 4, 5, 6, 8)
    powers = [power for power in range(first - 1, last + 1) if power % stride == 0]
    return [float(f"{step}e{power}") for power in powers for step in steps]


def tick_label(value: float, is_plain: bool) -> str:
    if is_plain or value == 0:
        return np.format_float_positional(value, 10, fractional=False, trim="-")
    return np.format_float_scientific(value, 9, trim="-", exp_digits=1).replace("+", "")
