"""Nastran bulk data in small, large and free fields.

meshio needs BEGIN BULK, which Gmsh does not write, and passes over the cells of cards it lacks.
"""

import re
from array import array
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from scalemc.errors import InputError
from scalemc.files.meshes.cursor import plain_text, shown
from scalemc.files.meshes.includes import expanded
from scalemc.files.meshes.nastran.systems import MAX_SYSTEMS, SystemCard, Systems
from scalemc.files.meshes.raw_mesh import CUT_LINE, RawMesh, partition
from scalemc.files.meshes.shapes import Shape, hexahedron, line, quad, tetrahedron, triangle, wedge

_SHAPES = (
    dict.fromkeys(("CROD", "CBAR", "CBEAM", "CTUBE", "CONROD", "PLOTEL"), line())
    | dict.fromkeys(("CTRIA3", "CTRIAR", "CPLSTN3", "CPLSTS3"), triangle())
    | dict.fromkeys(("CTRIA6", "CPLSTN6", "CPLSTS6"), triangle(6))
    | dict.fromkeys(("CQUAD4", "CQUADR", "CPLSTN4", "CPLSTS4"), quad())
    | dict.fromkeys(("CQUAD8", "CPLSTN8", "CPLSTS8"), quad(8))
    | dict.fromkeys(("CQUAD", "CQUAD9"), quad(9))
    | {"CTETRA": tetrahedron(10), "CPENTA": wedge(15), "CHEXA": hexahedron(20)}
)
_JOINTS = {"BCONTACT", "BCTSET", "BCTABLE", "BCTABL1", "BGSET", "CONTACT", "TIE", "MPC"}
_MOST_FIELDS = 24
_PROPERTIES = {"PSOLID", "PLSOLID", "PSHELL", "PPLANE", "PLPLANE", "PCOMP", "PCOMPG"}
_DEFAULT = -1
"""Stands for the system of a node that names none, which GRDSET may give later."""
_INCLUDE = re.compile(r"(?im)^(?P<keep>)[ \t]*include[ \t]*(?P<file>'[^']{0,999}'|\S.*).*")
_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD]|(?=[-+]))")


def read(data: bytes, raw_mesh: RawMesh) -> None:
    bulk = _bulk(expanded(plain_text(data, raw_mesh.name), _INCLUDE, raw_mesh), raw_mesh)
    model = _Model(raw_mesh)
    for name, values in _cards(bulk):
        try:
            model.add(name, values + [""] * _MOST_FIELDS)
        except InputError:
            raise
        except (ValueError, OverflowError):
            card = shown(" ".join([name, *values]))
            raise raw_mesh.damaged(f"the card {card} lacks a number or has a wrong one") from None
        raw_mesh.check_counts(len(model.labels), model.element_count)
    model.publish()


class _Model:
    def __init__(self, raw_mesh: RawMesh) -> None:
        self.raw_mesh = raw_mesh
        self.labels, self.points, self.node_systems = array("q"), array("d"), array("q")
        self.default_system = self.element_count = 0
        self.systems: dict[int, SystemCard] = {}
        self.rows: dict[Shape, array[int]] = {}
        self.materials: dict[int, str] = {}
        self.thicknesses: dict[int, float] = {}
        """This and `materials` are by property."""
        self.elastic: dict[str, tuple[float, float]] = {}
        """Young's modulus and the Poisson ratio, by the names in `materials`."""
        self.structural: dict[str, Shape] = {}
        self.corner_thicknesses: set[float] = set()
        self.others: set[str] = set()

    def add(self, name: str, values: list[str]) -> None:
        if name == "GRID":
            self.labels.append(int(values[0]))
            self.node_systems.append(int(values[1] or _DEFAULT))
            self.points.extend(map(_real, values[2:5]))
        elif shape := _SHAPES.get(name):
            if shape.dimension == 3 and not any(values[2 + shape.corners : 2 + shape.nodes]):
                shape = shape._replace(nodes=shape.corners)
            if shape.dimension < 3 and name != "PLOTEL":
                self.structural[name] = shape
            self.rows.setdefault(shape, array("q")).extend(_element(name, shape, values))
            self.element_count += 1
            if name in ("CTRIA3", "CQUAD4") and values[10]:
                with suppress(ValueError):
                    self.corner_thicknesses.update(_real(t) for t in values[10:14] if t)
        elif name == "GRDSET":
            self.default_system = _label(values[1] or "0")
        elif re.fullmatch("CORD[12][RCS]", name):
            self._add_systems(name, values)
        elif name in _PROPERTIES:
            with suppress(ValueError):  # A mesh can do without them, and they may hold parameters.
                self._add_property(name, values)
        elif name == "MAT1":
            with suppress(ValueError):
                young, shear, poisson = map(_real, values[1:4])
                ratio = poisson if values[3] or not shear else young / (2 * shear) - 1
                self.elastic[f"material {int(values[0])}"] = (
                    young or 2 * shear * (1 + poisson),
                    ratio,
                )
        elif name in _JOINTS:
            self.raw_mesh.note_joint(name)
        elif _is_other_element(name, self.raw_mesh):
            self.others.add(name)

    def _add_systems(self, name: str, values: list[str]) -> None:
        if name.startswith("CORD2"):
            points, reference = [_real(value) for value in values[2:11]], int(values[1] or 0)
            self.systems[int(values[0])] = SystemCard(name[-1], None, points, reference)
        else:
            for number, *nodes in (values[:4], values[4:8]):
                if number:
                    self.systems[int(number)] = SystemCard(name[-1], list(map(_label, nodes)))
        if len(self.systems) > MAX_SYSTEMS:
            raise self.raw_mesh.too_large(f"over {MAX_SYSTEMS:,} coordinate systems")

    def _add_property(self, name: str, values: list[str]) -> None:
        number = int(values[0])
        if name.startswith("PCOMP"):
            self.materials[number] = f"the laminate {number}"
            return
        self.materials[number] = f"material {int(values[1])}"
        if name in ("PSHELL", "PPLANE") and values[2]:
            self.thicknesses[number] = _real(values[2])

    def publish(self) -> None:
        raw_mesh = self.raw_mesh
        labels, systems = np.array(self.labels), np.array(self.node_systems)
        systems[systems == _DEFAULT] = self.default_system
        given = np.reshape(self.points, (-1, 3))
        raw_mesh.add_nodes(
            labels, Systems(self.systems, labels, given, systems, raw_mesh).in_basic()
        )
        used: set[int] = set()
        dimension = max([2, *(shape.dimension for shape in self.rows)])
        for name, shape in self.structural.items():
            raw_mesh.note_structural(shape, name)
        for shape, flat in self.rows.items():
            table = np.reshape(flat, (-1, 2 + shape.nodes))
            elements = raw_mesh.add_elements(shape, table[:, 0], table[:, 2:])
            raw_mesh.add_numbered(table[table[:, 1] > 0, 1], elements[table[:, 1] > 0])
            if shape.dimension != dimension:
                continue
            for number, rows in partition(table[:, 1]):
                used.add(number)
                if constants := self.elastic.get(self.materials.get(number, "")):
                    raw_mesh.add_section(elements[rows], *constants)
        if self.others:
            raw_mesh.notes.append(
                f"These cards are left out: {', '.join(sorted(self.others)[:20])}."
            )
        materials = {name for number, name in self.materials.items() if number in used}
        thicknesses = {value for number, value in self.thicknesses.items() if number in used}
        raw_mesh.note_sections(len(used), materials, thicknesses | self.corner_thicknesses)


def _label(field: str) -> int:
    """An OverflowError refuses what an array of labels could not hold."""
    return int(np.int64(int(field)))


def _real(field: str) -> float:
    return float(_EXPONENT.sub("e", field) or 0)


def _bulk(text: str, raw_mesh: RawMesh) -> str:
    begin = re.search(r"(?im)^[ \t]*BEGIN[ \t]+BULK.*", text)
    text = text[begin.end() :] if begin else text
    if end := re.search(r"(?im)^[ \t]*ENDDATA", text):
        return text[: end.start()]
    last_line = text.rpartition("\n")[2].strip()
    if text.startswith("$ Created by Gmsh") or (begin and re.fullmatch(r"[A-Za-z]\w*", last_line)):
        raise raw_mesh.truncated("it has no ENDDATA")
    raw_mesh.note_missing_end("ENDDATA")
    # Bulk data that is written to be included needs no end, and may have spare nodes.
    if not begin:
        raw_mesh.open_end = CUT_LINE if last_line else ""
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
        if len(values) < _MOST_FIELDS:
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
    if name.startswith("CPYRA"):
        raise raw_mesh.pyramids(name[:8])
    if name.startswith(("CTRIAX", "CQUADX", "CTRAX", "CTRAPAX")):
        raise raw_mesh.axisymmetric(name[:8])
    if name.split()[0] in ("GRID", *_SHAPES) or name.startswith("="):
        raise InputError(
            f"{raw_mesh.name} has the card {shown(name)}, whose fields cannot be told apart. Write "
            "every card in full, in columns of 8 characters or with commas."
        )
    if name.startswith(("CTR", "CQ", "CPLST", "CSHEAR", "CTET", "CHEX", "CPENT")):
        raise raw_mesh.unsupported(f"type {shown(name)}")
    return bool(re.fullmatch(r"(?!CORD|CEND)(C|RB|RROD)[A-Z0-9]{0,7}", name))
