"""The syntax of an Abaqus input file: keyword lines, their data, and element types."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc.errors import InputError
from scalemc.files.meshes.cursor import Cursor, shown
from scalemc.files.meshes.includes import expanded
from scalemc.files.meshes.raw_mesh import RawMesh
from scalemc.files.meshes.shapes import POINT, SOLID_SHAPES, Shape, line, quad, triangle

MAX_CARDS = 200_000

_INCLUDE = re.compile(
    r"(?im)^[ \t]*(?:\* *include *,\s*+|(?=(?P<keep>\* *(?:node|element|nset|elset|surface) *,.*)))"
    r"(?:.*?,\s*+)??input *=(?P<file>[^,\n]*).*"
)
_KEYWORD = re.compile(r"(?m)^\*(.*(?:(?<=,)\n(?=[^*\n]*=|(?i:generate|internal)\s).*)*+)\n?")
_FIELD = re.compile(r'(?:"[^"]*"|[^,\n])++')
_PLANE = re.compile(r"(?:CPS|CPEG?|M3D|D?S|STRI|DC2D)([34689])(?:5|[A-Z]*5?)")
_LINE = re.compile(
    r"(?:T[23]D|RB?[23]D(?=2)|CONN[23]D|DC1D|(?:B|PIPE)[23])([123])[A-Z]*"
    r"|(?:SPRING|DASHPOT)[A2]|GAP[A-Z]+"
)
_POINT = re.compile(r"MASS|ROTARYI|HEATCAP|SPRING1|DASHPOT1")
_SOLID = re.compile(r"[A-Z]*C3D(\d\d?)[A-Z]*")
_STRUCTURAL = re.compile(r"(?:M3D|S|STRI|T[23]D|B[23]|PIPE|CONN|SPRING|DASHPOT|GAP).*")
_SPECIAL = {"SC|CSS": "continuum shells", "COH|GK": "cohesive or gasket layers"}


class Card(NamedTuple):
    keyword: str
    """In capitals and without blanks, as are the keys of `options`."""
    options: dict[str, str]
    data: str
    title: str
    """The keyword line, for messages."""


def cards(text: str, raw_mesh: RawMesh) -> Iterator[Card]:
    text = re.sub(r"(?m)^\s+|(?<![ \t])[ \t]++$", "", expanded(text, _INCLUDE, raw_mesh))
    text = re.sub(r"(?m)^\*\*.*\n?", "", text)
    if text.count("\n*") > MAX_CARDS:
        raise raw_mesh.too_large(f"over {MAX_CARDS:,} keyword lines")
    pieces = _KEYWORD.split(text)
    for title, data in zip(pieces[1::2], pieces[2::2], strict=True):
        keyword, *settings = fields(title[:2000]) or [""]
        pairs = (setting.partition("=") for setting in settings)
        options = {_squeezed(key): value.strip() for key, _, value in pairs}
        yield Card(_squeezed(keyword), options, data, shown(f"*{title}"))


def fields(text: str) -> list[str]:
    return [field for match in _FIELD.findall(text) if (field := match.replace('"', "").strip())]


def numbers(card: Card, raw_mesh: RawMesh) -> Floats:
    return Cursor(card.data.replace(",", " ").encode(), raw_mesh, card.title).rest()


def node_rows(card: Card, raw_mesh: RawMesh) -> tuple[Indices, Floats]:
    """Labels and points. A coordinate that is left out is zero."""
    raw_mesh.check_counts(nodes=card.data.count("\n"))
    text = bytearray()
    for row in _lines(card):
        values = [value.strip() for value in row.split(",", 4)[:4]]
        if len(values) < 2 and not row.strip().isdigit():
            raise raw_mesh.damaged(f"the line {shown(row)} of {card.title} is no label and point")
        text += " ".join([value or "0" for value in values] + ["0"] * (4 - len(values))).encode()
        text += b"\n"
    cursor = Cursor(bytes(text), raw_mesh, card.title)
    table = cursor.rest()
    if len(table) != 4 * text.count(b"\n"):
        raise raw_mesh.damaged(f"{card.title} has values with no comma between them")
    return cursor.whole(table[::4]), table.reshape(-1, 4)[:, 1:]


def element_rows(card: Card, shape: Shape, raw_mesh: RawMesh) -> Indices:
    """A label and the nodes in each row, with the corners first."""
    raw_mesh.check_counts(elements=card.data.count("\n") // 2)
    width, text = 1 + shape.nodes, bytearray()
    values: list[str] = []
    for row in _lines(card):
        values += row.replace(",", " ").split(None, 30)
        # CalculiX lets a solid of second order go on in the next line without a comma.
        may_go_on = shape.dimension == 3 and shape.nodes > shape.corners
        if len(values) < width and (row.endswith(",") or may_go_on):
            continue
        if len(values) == width or (len(values) > width and shape.dimension < 2):
            text += " ".join(values[:width]).encode() + b"\n"
        elif shape.dimension >= 2:
            break
        values = []
    if values:
        raise raw_mesh.damaged(
            f"element {shown(values[0])} of {card.title} has {len(values) - 1} nodes, not "
            f"{shape.nodes}"
        )
    cursor = Cursor(bytes(text), raw_mesh, card.title)
    rows = cursor.whole(cursor.rest()).reshape(-1, width)
    return rows[:, [0, 1, 3, 2]] if shape == line(3) else rows


def element_shape(card: Card, raw_mesh: RawMesh, by_meshio: bool) -> Shape:
    kind = _squeezed(card.options.get("TYPE", ""))
    if by_meshio:  # It has one type for each shape, whatever the analysis.
        kind = {"R3D3": "CPS3", "CAX4P": "CPS4"}.get(kind, kind)
    shape = _shape_of(kind, card, raw_mesh)
    if not by_meshio and _STRUCTURAL.fullmatch(kind) and shape.dimension in (1, 2):
        raw_mesh.note_structural(shape, kind[:20])
    if not by_meshio and shape.dimension == 3 and re.search(r"\d[A-Z]*[RIMH]", kind[3:]):
        raw_mesh.notes.append(
            f"{kind[:20]} elements are solved as plain, fully integrated ones, which are stiffer "
            "in bending if they are linear. order = 2 mends that."
        )
    return shape


def _shape_of(kind: str, card: Card, raw_mesh: RawMesh) -> Shape:
    if match := _PLANE.fullmatch(kind):
        nodes = int(match[1])
        return triangle(nodes) if nodes in (3, 6) else quad(nodes)
    if match := _LINE.fullmatch(kind):
        return line(3 if match[1] == ("2" if kind[:2] in ("B2", "B3", "PI") else "3") else 2)
    if _POINT.fullmatch(kind):
        return POINT
    if (match := _SOLID.fullmatch(kind)) and int(match[1]) in SOLID_SHAPES:
        return SOLID_SHAPES[int(match[1])]
    if match and match[1] in ("5", "13"):
        raise raw_mesh.pyramids(kind[:20])
    for pattern, what in _SPECIAL.items():
        if re.match(pattern, kind):
            raise raw_mesh.unsupported(f"type {shown(kind)} ({what})")
    if "AX" in kind:
        raise raw_mesh.axisymmetric(kind[:20])
    if not card.data.strip() or not kind:
        raise raw_mesh.damaged(f"{card.title} has no type or no elements")
    raise raw_mesh.unsupported(f"type {shown(kind)}")


def placement(card: Card, raw_mesh: RawMesh) -> tuple[Floats, Floats]:
    """The turn R and shift t that take an instance's points to x R + t: it moves, then turns."""
    rows = [numbers(card._replace(data=row), raw_mesh) for row in card.data.split("\n", 3)[:2]]
    if len(rows[0]) == 7:
        rows = [np.zeros(3), rows[0]]
    shift = np.r_[rows[0], 0, 0, 0][:3]
    if len(rows) < 2 or not len(rows[1]) or (len(rows[1]) == 7 and not rows[1][6]):
        return np.eye(3), shift
    if len(rows[1]) != 7:
        raise raw_mesh.damaged(f"the rotation of {card.title} is not two points and an angle")
    start, angle = rows[1][:3], np.radians(rows[1][6])
    axis = _direction(rows[1][3:6] - start, card, raw_mesh)
    along = np.outer(axis, axis)
    turn = along + np.cos(angle) * (np.eye(3) - along) + np.sin(angle) * np.cross(axis, np.eye(3))
    return turn, (shift - start) @ turn + start


def local_system(card: Card, raw_mesh: RawMesh) -> tuple[Floats, Floats]:
    """The same for *SYSTEM: an origin, a point on the x axis, and one in the x-y plane."""
    values = numbers(card, raw_mesh)
    if len(values) <= 3:
        return np.eye(3), np.r_[values, 0, 0, 0][:3]
    origin, second, third = np.r_[values, np.zeros(5)][:9].reshape(3, 3)
    normal = np.cross(second - origin, third - origin) if len(values) > 6 else np.eye(3)[2]
    z = _direction(normal, card, raw_mesh)
    y = _direction(np.cross(z, second - origin), card, raw_mesh)
    return np.array([np.cross(y, z), y, z]), origin


def _direction(vector: Floats, card: Card, raw_mesh: RawMesh) -> Floats:
    length = np.linalg.norm(vector)
    if not 0 < length < np.inf:
        raise InputError(f"In {raw_mesh.name}, the points of {card.title} give no axis. Part them.")
    return vector / length


def _lines(card: Card) -> Iterator[str]:
    return (match[0].rstrip() for match in re.finditer(r"[^,\s].*", card.data))


def _squeezed(text: str) -> str:
    return "".join(text.split()).upper()
