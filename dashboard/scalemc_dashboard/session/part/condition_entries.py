"""Supports and loads from the text in the fields of Your part."""

from collections.abc import Mapping, Sequence
from typing import Any

from scalemc import InputError, Mesh
from scalemc.study.problem import whole_facet
from scalemc.study.sections.conditions import Load, Place, Support, select, weighed_cells
from scalemc_dashboard.session.part.entries import number

GivenPlace = Mapping[str, Any]
"""The key `on` or `box` of a section. Gravity on the whole body has neither."""


def support_from(mesh: Mesh, place: GivenPlace, fix: str, moves: Sequence[str] = ()) -> Support:
    """A support that holds the axes `fix`, or else moves those whose text is not blank."""
    select(mesh, Place.parse(place, "The place"))
    if fix:
        return Support.parse({**place, "fix": fix}, "The support")
    texts = zip(mesh.axes, moves, strict=True)
    move = {axis: number(f"The move along {axis}", text) for axis, text in texts if text.strip()}
    if not move:
        raise InputError("Give the move along at least one axis. An axis left empty stays free.")
    return Support.parse({**place, "move": move}, "The support")


def load_from(
    mesh: Mesh, place: GivenPlace, kind: str, texts: Sequence[str], law: Mapping[str, str]
) -> Load:
    """A load of this kind. `texts` are its components, or its one value.

    `law` holds the texts of its keys on scatter. One that is blank or the default is not stated.
    """
    if kind != "gravity" and not len(select(mesh, Place.parse(place, "The place")).facets):
        raise InputError(
            f"A load needs at least one whole boundary {mesh.facet_name}, and only lone "
            f"nodes are selected. {whole_facet(mesh)}"
        )
    values = [number(f"The {kind}", text.strip() or "0") for text in texts]
    if not any(values):
        raise InputError(f"The {kind} is zero. Give it a size.")
    given = {**place, kind: values[0] if len(values) == 1 else values}
    for key, text in law.items():
        value: object = text.strip()
        if value and key.endswith("scatter"):
            value = number(f"The {key.replace('_', ' ')}", text)
        if value and value != Load.model_fields[key].default:
            given[key] = value
    load = Load.parse(given, "The load")
    if load.gravity:
        weighed_cells(mesh, load)  # This call refuses a set that has no cells.
    return load
