"""Cells and cell data, as VTK's legacy and XML formats and XDMF share them."""

import re

import numpy as np

from scalemc._support.arrays import Indices
from scalemc.files.meshes.raw_mesh import RawMesh, partition
from scalemc.files.meshes.shapes import POINT, Shape, line, quad, triangle

POLY_VERTEX, POLY_LINE, STRIP, POLYGON, _PIXEL = 2, 4, 6, 7, 8
_SHAPES = {1: POINT, 3: line(), 21: line(3), 35: line(4)}
_SHAPES |= {5: triangle(), 22: triangle(6), 34: triangle(7)}
_SHAPES |= {_PIXEL: quad(), 9: quad(), 23: quad(8), 28: quad(9), 30: quad(6)}
_ANY_ORDER = {68: line, 69: triangle, 70: quad, 75: line, 76: triangle, 77: quad}
_CHAINS = {POLY_VERTEX: POINT, POLY_LINE: line(), STRIP: triangle()}
_POINTS_AND_LINES = (0, 1, POLY_VERTEX, 3, POLY_LINE, 21, 35, 68, 75)
_SOLIDS = {*range(10, 17), *range(24, 28), 29, 31, 32, 33, 37, 41, 42}
_SOLIDS |= {*range(71, 75), *range(78, 82)}

_GROUPINGS = ("gmsh:physical", "cellentityids", "materialids", "medit:ref", "nastran:ref")
_MAX_GROUPS = 1000


def add_cells(
    raw_mesh: RawMesh,
    types: Indices,
    offsets: Indices,
    nodes: Indices,
    data: dict[str, Indices],
    are_tags: bool = False,
) -> None:
    """Cell i has `nodes[offsets[i]:offsets[i + 1]]`.

    `data` holds the integer cell data. With `are_tags`, it is known to give groups.
    """
    sizes = np.diff(offsets)
    if len(sizes) != len(types) or offsets[0] or offsets[-1] != len(nodes) or (sizes < 0).any():
        raise raw_mesh.damaged("its cells' types, sizes and nodes do not agree in number")
    check_plane(raw_mesh, types)
    numbers = _grouping(raw_mesh, data, len(types), are_tags)
    _note_materials(raw_mesh, data, types)
    for code, same_type in partition(types):
        for size, same_size in partition(sizes[same_type]):
            if code == 0 == size:
                continue
            cells = same_type[same_size]
            shape = _shape(raw_mesh, code, size, int(cells[0]))
            rows = nodes[offsets[cells, None] + np.arange(size)]
            if code in _CHAINS:
                raw_mesh.check_counts(elements=len(cells) * (size - shape.nodes + 1))
                windows = np.lib.stride_tricks.sliding_window_view(rows, shape.nodes, axis=1)
                cells, rows = cells.repeat(windows.shape[1]), windows.reshape(-1, shape.nodes)
            elements = raw_mesh.add_elements(
                shape, cells, rows[:, [0, 1, 3, 2]] if code == _PIXEL else rows
            )
            raw_mesh.add_numbered(
                numbers[cells][numbers[cells] >= 0], elements[numbers[cells] >= 0]
            )


def check_plane(raw_mesh: RawMesh, types: Indices) -> None:
    if solids := _SOLIDS.intersection(np.unique(types).tolist()):
        raise raw_mesh.solid(f"VTK type {min(solids)}")


def _shape(raw_mesh: RawMesh, code: int, size: int, cell: int) -> Shape:
    if code == POLYGON:
        if size not in (3, 4):
            raise raw_mesh.unsupported(f"{size} corners, such as the polygon {cell}")
        return triangle() if size == 3 else quad()
    shape = _ANY_ORDER[code](size) if code in _ANY_ORDER else (_SHAPES | _CHAINS).get(code)
    if shape is None:
        raise raw_mesh.unsupported(f"VTK type {code}")
    if size < shape.corners or (code in _SHAPES and size != shape.nodes):
        raise raw_mesh.damaged(f"cell {cell} of VTK type {code} has {size} nodes")
    return shape


def _note_materials(raw_mesh: RawMesh, data: dict[str, Indices], types: Indices) -> None:
    of_body = ~np.isin(types, _POINTS_AND_LINES)
    for name, values in data.items():
        if re.match(r"(?i)mat(erial|_?id|$)", name) and len(values) == len(types):
            numbers = np.unique(values[of_body])
            raw_mesh.note_sections(len(numbers), {f"{name} {n}" for n in numbers}, set())


def _grouping(raw_mesh: RawMesh, data: dict[str, Indices], count: int, are_tags: bool) -> Indices:
    """Each cell's group, or a negative number, from the one array that is meant to group them."""
    usable = {}
    for name, values in data.items():
        if len(values) != count or name.startswith("vtk"):
            continue
        if name.startswith(("gmsh:", "medit:", "nastran:")):
            values = np.where(values == 0, -1, values)
        distinct = len(np.unique(values))
        groups = are_tags or name.lower() in _GROUPINGS or distinct < min(count, _MAX_GROUPS)
        if groups and (values >= 0).any():
            usable[name] = values
    if not usable:
        return np.full(count, -1)
    chosen = min(usable, key=lambda name: (*_GROUPINGS, name.lower()).index(name.lower()))
    if len(usable) > 1 or not (are_tags or chosen.lower() in _GROUPINGS):
        raw_mesh.notes.append(f"The sets are the values of the cell data '{chosen}'.")
    return usable[chosen]
