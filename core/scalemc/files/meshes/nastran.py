"""Nastran bulk data in small, large and free fields.

meshio needs BEGIN BULK, which Gmsh does not write, and passes over the cells of cards it lacks.
"""

import re
from array import array
from collections.abc import Iterator

import numpy as np

from scalemc.errors import InputError
from scalemc.files.meshes.cursor import plain_text, shown
from scalemc.files.meshes.includes import expanded
from scalemc.files.meshes.raw_mesh import RawMesh
from scalemc.files.meshes.shapes import Shape, line, quad, triangle

_SHAPES = (
    dict.fromkeys(("CROD", "CBAR", "CBEAM", "CTUBE", "CONROD", "PLOTEL"), line())
    | dict.fromkeys(("CTRIA3", "CTRIAR", "CPLSTN3", "CPLSTS3"), triangle())
    | dict.fromkeys(("CTRIA6", "CPLSTN6", "CPLSTS6"), triangle(6))
    | dict.fromkeys(("CQUAD4", "CQUADR", "CPLSTN4", "CPLSTS4"), quad())
    | dict.fromkeys(("CQUAD8", "CPLSTN8", "CPLSTS8"), quad(8))
    | dict.fromkeys(("CQUAD", "CQUAD9"), quad(9))
)
_INCLUDE = re.compile(r"(?im)^(?P<keep>)[ \t]*include[ \t]*(?P<file>'[^']{0,999}'|\S.*).*")
_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD]|(?=[-+]))")


def read(data: bytes, raw_mesh: RawMesh) -> None:
    bulk = _bulk(expanded(plain_text(data, raw_mesh.name), _INCLUDE, raw_mesh), raw_mesh)
    labels, points = array("q"), array("d")
    rows: dict[Shape, array[int]] = {}
    others, count = set(), 0
    for name, values in _cards(bulk):
        values += [""] * 11
        try:
            if name in ("GRID", "GRDSET") and int(values[1] or 0):
                raise InputError(
                    f"{raw_mesh.name} places nodes in the coordinate system {shown(values[1])}. "
                    "Export the mesh in the basic system."
                )
            if name == "GRID":
                labels.append(int(values[0]))
                points.extend(float(_EXPONENT.sub("e", value) or 0) for value in values[2:5])
            elif shape := _SHAPES.get(name):
                rows.setdefault(shape, array("q")).extend(_element(name, shape, values))
                count += 1
            elif _is_other_element(name, raw_mesh):
                others.add(name)
        except InputError:
            raise
        except (ValueError, OverflowError):
            card = shown(" ".join([name, *values]))
            raise raw_mesh.damaged(f"the card {card} lacks a number or has a wrong one") from None
        raw_mesh.check_counts(len(labels), count)

    raw_mesh.add_nodes(np.array(labels), np.reshape(points, (-1, 3)))
    for shape, flat in rows.items():
        table = np.reshape(flat, (-1, 2 + shape.nodes))
        elements = raw_mesh.add_elements(shape, table[:, 0], table[:, 2:])
        raw_mesh.add_numbered(table[table[:, 1] > 0, 1], elements[table[:, 1] > 0])
    if others:
        raw_mesh.notes.append(f"These cards are left out: {', '.join(sorted(others)[:20])}.")


def _bulk(text: str, raw_mesh: RawMesh) -> str:
    begin = re.search(r"(?im)^[ \t]*BEGIN[ \t]+BULK.*", text)
    text = text[begin.end() :] if begin else text
    if end := re.search(r"(?im)^[ \t]*ENDDATA", text):
        return text[: end.start()]
    if begin or text.startswith("$ Created by Gmsh"):
        raise raw_mesh.truncated("it has no ENDDATA")
    raw_mesh.open_ended = not text.endswith("\n")
    raw_mesh.notes.append("The file has no ENDDATA to show that it is whole: check the cell count.")
    return text


def _cards(text: str) -> Iterator[tuple[str, list[str]]]:
    """Each card's name and its fields, those of continuation lines included."""
    name = ""
    values: list[str] = []
    for match in re.finditer(r"(?m)^[^$\n]+", text):
        row = match[0][:500].expandtabs(8).rstrip()
        if not row:
            continue
        free = row.split(",") if "," in row else None
        head = (free[0] if free else row[:8]).strip().upper()
        count = 4 if "*" in head else 8
        if free is None:
            found = [row[start : start + 64 // count] for start in range(8, 72, 64 // count)]
        else:
            found = free[1:] if len(free) > count + 2 else (free + [""] * count)[1 : count + 1]
        if head and head[0] not in "+*":
            if name:
                yield name, values
            name, values = head.rstrip("* "), []
        if len(values) < 16:
            values += [value.strip() for value in found]
    if name:
        yield name, values


def _element(name: str, shape: Shape, values: list[str]) -> list[int]:
    """Its label, its property or 0, and its nodes. A corner stands in for an omitted mid-node."""
    if name in ("CONROD", "PLOTEL"):
        values = [values[0], "", *values[1:]]
    corners = [int(value) for value in values[2 : 2 + shape.corners]]
    middles = [int(value or 0) for value in values[2 + shape.corners : 2 + shape.nodes]]
    return [int(values[0]), int(values[1] or 0), *corners, *(m or corners[0] for m in middles)]


def _is_other_element(name: str, raw_mesh: RawMesh) -> bool:
    """Whether the card is a spring, a mass or the like. Cells that cannot be read are refused."""
    if name.startswith(("CTETRA", "CHEX", "CPENTA", "CPYRA")):
        raise raw_mesh.solid(name[:8])
    if name.startswith(("CTRIAX", "CQUADX", "CTRAX", "CTRAPAX")):
        raise raw_mesh.axisymmetric(name[:8])
    if name.split()[0] in ("GRID", *_SHAPES) or name.startswith("="):
        raise InputError(
            f"{raw_mesh.name} has the card {shown(name)}, whose fields cannot be told apart. Write "
            "every card in full, in columns of 8 characters or with commas."
        )
    if name.startswith(("CTR", "CQ", "CPLST", "CSHEAR")):
        raise raw_mesh.unsupported(f"type {shown(name)}")
    return bool(re.fullmatch(r"(?!CORD|CEND)(C|RB|RROD)[A-Z0-9]{0,7}", name))
