"""The sidebar's size and turn of the load, which apply to all loads and moved supports alike."""

import cmath
import math
from collections.abc import Sequence
from typing import Any

import param

from scalemc import Study
from scalemc.frontend import raised
from scalemc.study.sections.conditions import Load, Move, Support
from scalemc_dashboard.session.settings import FormBuilder

LOAD_SETTINGS = ("load", "load_angle", "load_scatter")
_SIZES = {
    "force": "Load (N)",
    "pressure": "Load (MPa)",
    "traction": "Load (MPa)",
    "moment": "Moment (N·{unit})",
    "gravity": "Gravity (m/s²)",
}
"""The label of a load's size, by the key that gives it. A force comes before its moment."""


def add_load_settings(builder: FormBuilder, base: Study) -> None:
    """Offer the size of the first load or, in a study without loads, of the first move."""
    moved = [support for support in base.supports if support.is_moved]
    label, size = _first_size(base.loads, moved)
    hint = "Its size." if len(base.loads) + len(moved) <= 1 else "Of the first; all scale alike."
    if base.loads and moved:
        hint = "All loads and moves scale alike."
    label, reach = label.format(unit=raised(base.geometry.unit)), max(1e12, abs(size))
    builder.add("load", size, param.Number(bounds=(-reach, reach), label=label, doc=hint))
    hint = "About y, from x towards z." if base.mesh.is_solid else "Anticlockwise."
    hint += " Moves do not turn." if moved else ""
    builder.add(
        "load_angle", 0.0, param.Number(bounds=(-360, 360), label="Turn load (°)", doc=hint)
    )
    hint = "Its coefficient of variation, such as 0.15."
    if any(load.distribution != "lognormal" for load in base.loads):
        hint += " Each load keeps its distribution."
    scatter = param.Number(bounds=(0, 100), label="Load scatter", doc=hint)
    largest = max((load.scatter for load in base.loads), default=0.0)
    builder.add("load_scatter", min(largest, 100), scatter)


def scaled_move(support: Support, factor: float) -> Support:
    if not support.is_moved:
        return support
    move = Move(**{axis: factor * value for axis, value in support.moves.items()})
    return support.model_copy(update={"move": move})


def scaled_and_turned(load: Load, factor: float, degrees: float) -> Load:
    """`load` times `factor`, turned by `degrees`. A pressure and a plane moment do not turn."""
    changes: dict[str, Any] = {}
    for key in _SIZES:
        if (value := getattr(load, key)) is None:
            continue
        if key == "pressure":
            changes[key] = factor * value
        elif len(value) == 1:
            changes[key] = (factor * value[0],)
        else:
            across, *depth, up = (factor * part for part in value)
            turned = complex(across, up) * cmath.exp(1j * math.radians(degrees))
            changes[key] = (turned.real, *depth, turned.imag)
    return load.model_copy(update=changes)


def _first_size(loads: Sequence[Load], moved: Sequence[Support]) -> tuple[str, float]:
    """The label and the size of the first load or move that is not zero. One number has a sign."""
    given = [(label, getattr(load, key)) for load in loads for key, label in _SIZES.items()]
    given += [("Move ({unit})", tuple(filter(None, own.moves.values()))) for own in moved]
    sizes = [(label, _size(value)) for label, value in given if value is not None]
    return next((own for own in sizes if own[1]), sizes[0] if sizes else (_SIZES["force"], 0.0))


def _size(value: float | tuple[float, ...]) -> float:
    if not isinstance(value, tuple):
        return value
    return value[0] if len(value) == 1 else float(f"{math.hypot(*value):.6g}")
