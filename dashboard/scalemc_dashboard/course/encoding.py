"""Figures and arrays as the plain data that the course's scripts read."""

import base64
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scalemc.frontend import Floats
from scalemc.plots.content.lines import LineFigure, Series

Json = dict[str, Any]


def packed(values: ArrayLike, kind: str = "<f8") -> Json:
    """An array as its bytes, for `unpack` in numbers.js."""
    data = np.ascontiguousarray(values, dtype=kind)
    return {"kind": data.dtype.name, "bytes": base64.b64encode(data.tobytes()).decode()}


def quantised(values: Floats, kind: str) -> Json:
    """An array that is only drawn, as whole numbers that span its range. NaN becomes its least."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    step = (high - low) / np.iinfo(kind).max or 1.0
    steps = np.round((np.nan_to_num(values, nan=low).clip(low, high) - low) / step)
    return packed(steps, kind) | {"low": low, "step": step}


def listed(values: ArrayLike, digits: int | None = None) -> list[float | None]:
    """Numbers for JSON, which has no NaN. A gap in a line is None.

    By default they get about ten digits of their range.
    """
    array = np.ravel(np.asarray(values, dtype=float))
    if digits is None:
        finite = array[np.isfinite(array)]
        spread = np.ptp(finite) if finite.size else 0
        digits = min(10 + int(np.log10(np.abs(finite).max() / spread)), 17) if spread else 17
    numbers = array.tolist()
    return [float(f"{own:.{digits}g}") if math.isfinite(own) else None for own in numbers]


def chart(figure: LineFigure) -> Json:
    """A figure for `Chart` in chart.js."""
    axes = figure.axes
    return {
        "title": figure.title,
        "caption": figure.caption,
        "x": _axis(axes.x_label, axes.log_x, axes.x_limits, axes.x_ticks),
        "y": _axis(axes.y_label, axes.log_y, axes.y_limits),
        "series": [series(own) for own in figure.series],
    }


def series(line: Series) -> Json:
    look = {"colour": line.colour, "dash": line.dash, "marker": line.marker, "size": line.size}
    return (
        {"label": line.label, "entry": line.entry, "hollow": line.hollow, "spread": line.spread}
        | look
        | {name: listed(values) for name, values in line.arrays.items()}
    )


def _axis(
    label: str, is_log: bool, limits: ArrayLike | None, ticks: ArrayLike | None = None
) -> Json:
    return {
        "label": label,
        "isLog": is_log,
        "limits": None if limits is None else listed(limits),
        "ticks": None if ticks is None else listed(ticks),
    }
