"""The sections of an Abaqus model and their elastic materials, as CT mapping tools write them."""

import math
import re
from contextlib import suppress

from scalemc.errors import InputError
from scalemc.files.meshes.abaqus.deck import Card, numbers
from scalemc.files.meshes.abaqus.sets import Sets
from scalemc.files.meshes.raw_mesh import RawMesh

SECTIONS = {"SOLIDSECTION", "SHELLSECTION", "SHELLGENERALSECTION", "MEMBRANESECTION"}


def add_sections(sections: list[tuple[Card, int]], cards: list[Card], sets: Sets) -> None:
    """Each section comes with the number of its instance. `cards` hold the materials."""
    raw_mesh = sets.raw_mesh
    elastic = _elastic_constants(cards, raw_mesh)
    for card, scope in sections:
        constants = elastic.get(card.options.get("MATERIAL", "").casefold())
        if constants and raw_mesh.element_lists:
            with suppress(InputError):  # A study that needs the section names a cell without one.
                raw_mesh.add_section(
                    sets.elements_in(card.options.get("ELSET", ""), scope), *constants
                )
    _note_sections([card for card, _ in sections], raw_mesh)


def _elastic_constants(cards: list[Card], raw_mesh: RawMesh) -> dict[str, tuple[float, float]]:
    """By material: its largest Young's modulus, and its Poisson ratio if it has just one."""
    found, name = {}, ""
    for card in cards:
        if card.keyword == "MATERIAL":
            name = card.options.get("NAME", "").casefold()
        if card.keyword != "ELASTIC":
            continue
        kind = card.options.get("TYPE", "ISO").upper()
        with suppress(InputError, ValueError, IndexError):  # It may hold parameters.
            values = numbers(card._replace(data=card.data.partition("\n")[0]), raw_mesh)
            if kind.startswith("ISO"):
                found[name] = float(values[0]), float(values[1]) if len(values) > 1 else 0.0
            elif kind.startswith(("ENG", "LAM")):
                found[name] = float(values[: 3 if kind.startswith("ENG") else 2].max()), math.nan
    return found


def _note_sections(sections: list[Card], raw_mesh: RawMesh) -> None:
    """One material that is turned in two ways counts as two. A blank thickness is 1."""
    materials, thicknesses = {}, set()
    for card in sections:
        material = card.options.get("MATERIAL") or f"that of {card.options.get('ELSET', '')}"
        if orientation := card.options.get("ORIENTATION"):
            material += f" along {orientation}"
        materials[material.casefold()] = material
        with suppress(ValueError):  # It may be a parameter, or the name of a distribution.
            thicknesses.add(float(re.split("[,\n]", card.data[:100])[0].strip() or 1))
        if {"NODALTHICKNESS", "SHELLTHICKNESS"} & card.options.keys():
            raw_mesh.notes.append(
                "The thickness varies in the file, but the study gives one for all."
            )
        if orientation and raw_mesh.dimension == 3:
            raw_mesh.notes.append(
                "The sections' orientations are not read: the study's rotation turns the material."
            )
    raw_mesh.note_sections(len(sections), set(materials.values()), thicknesses)
