"""VTK's legacy format, text and binary: unstructured grids and polygonal data.

meshio passes over cells of types it lacks, prints as it does so, has no polygonal data, and sizes
its arrays by the counts that a file declares.
"""

import re
from urllib.parse import unquote

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc.errors import InputError
from scalemc.files.meshes import vtk_cells
from scalemc.files.meshes.cursor import Cursor, plain, shown
from scalemc.files.meshes.raw_mesh import RawMesh, joined

_KINDS = {"float": "f4", "double": "f8", "vtkidtype": "i4", "signed_char": "i1"}
for _name, _bytes in {"char": 1, "short": 2, "int": 4, "long": 8}.items():
    _KINDS |= {_name: f"i{_bytes}", f"vtktypeint{8 * _bytes}": f"i{_bytes}"}
    _KINDS |= {f"unsigned_{_name}": f"u{_bytes}", f"vtktypeuint{8 * _bytes}": f"u{_bytes}"}
_POLYGONAL = {
    b"VERTICES": vtk_cells.POLY_VERTEX,
    b"LINES": vtk_cells.POLY_LINE,
    b"POLYGONS": vtk_cells.POLYGON,
    b"TRIANGLE_STRIPS": vtk_cells.STRIP,
}
_WIDTHS = {b"VECTORS": 3, b"NORMALS": 3, b"TENSORS": 9, b"TENSORS6": 6, b"GLOBAL_IDS": 1}
_BINARY = re.compile(rb"(?i)\s*# vtk.*\n.*\n\s*BINARY\s")


def read(data: bytes, raw_mesh: RawMesh) -> None:
    binary = _BINARY.match(data)
    cursor = Cursor(data.lstrip() if binary else plain(data, raw_mesh.name).lstrip(), raw_mesh)
    cursor.byte_order = ">" if binary else None
    signature, _ = cursor.line(), cursor.line()
    _, dataset, kind = (cursor.word().upper() for _ in range(3))
    if not signature.lower().startswith(b"# vtk") or dataset != b"DATASET" or not cursor.peek():
        raise raw_mesh.damaged("it lacks the header of a VTK file")
    if kind not in (b"UNSTRUCTURED_GRID", b"POLYDATA"):
        raise InputError(
            f"{raw_mesh.name} holds a {shown(kind)}. Save it as an unstructured grid; in ParaView, "
            "apply Append Datasets first."
        )
    _Reader(cursor, raw_mesh).read()


class _Reader:
    def __init__(self, cursor: Cursor, raw_mesh: RawMesh) -> None:
        self.cursor, self.raw_mesh = cursor, raw_mesh
        self.lists: dict[bytes, tuple[Indices, Indices]] = {}
        self.types: Indices | None = None
        self.data: dict[str, Indices] = {}
        self.tuples, self.of_cells = 0, False

    def read(self) -> None:
        cursor, raw_mesh = self.cursor, self.raw_mesh
        while keyword := cursor.word().upper():
            cursor.section = shown(keyword).strip("'")
            if not self._section(keyword):
                if self.tuples and cursor.peek():
                    raw_mesh.notes.append(f"The data from {cursor.section} on are not read.")
                    break
                raise raw_mesh.damaged(f"it has {shown(keyword)} in place of a keyword")
        if b"CELLS" in self.lists:
            if self.types is None:
                raise raw_mesh.truncated("it has no CELL_TYPES")
            types, (sizes, nodes) = self.types, self.lists[b"CELLS"]
        else:
            keys = [key for key in _POLYGONAL if key in self.lists]
            types = joined([np.full(len(self.lists[key][0]), _POLYGONAL[key]) for key in keys])
            sizes, nodes = (joined([self.lists[key][i] for key in keys]) for i in (0, 1))
        vtk_cells.add_cells(raw_mesh, types, np.r_[0, sizes.cumsum()], nodes, self.data)

    def _section(self, keyword: bytes) -> bool:
        """Reads what follows the keyword, if it is known."""
        cursor = self.cursor
        if keyword == b"POINTS":
            count = cursor.count(cursor.word())
            points = self._array(3 * count, cursor.word())
            self.raw_mesh.check_counts(nodes=count)
            self.raw_mesh.add_nodes(np.arange(count), points.reshape(-1, 3))
        elif keyword == b"CELLS" or keyword in _POLYGONAL:
            self.lists[keyword] = self._cells()
        elif keyword == b"CELL_TYPES":
            self.types = types = cursor.whole(self._array(cursor.count(cursor.word()), b"int"))
            unended = not cursor.byte_order and not cursor.data[-1:].isspace() and not cursor.peek()
            if unended and len(types) and types[-1] in (2, 6, 7) and types[-1] not in types[:-1]:
                raise self.raw_mesh.truncated("it ends within the type of its last cell")
        elif keyword in (b"CELL_DATA", b"POINT_DATA"):
            self.tuples, self.of_cells = cursor.count(cursor.word()), keyword == b"CELL_DATA"
        elif keyword == b"SCALARS":
            name, kind = cursor.word(), cursor.word()
            width = cursor.count(cursor.word()) if cursor.peek().isdigit() else 1
            if cursor.word().upper() != b"LOOKUP_TABLE":
                raise self.raw_mesh.damaged(f"the SCALARS {shown(name)} have no LOOKUP_TABLE")
            cursor.word()
            self._keep(name, kind, self._array(self.tuples * width, kind))
        elif keyword in _WIDTHS:
            cursor.word()
            self._array(self.tuples * _WIDTHS[keyword], cursor.word())
        elif keyword == b"FIELD":
            cursor.word()
            self._fields(cursor.count(cursor.word()))
        else:
            return False
        return True

    def _cells(self) -> tuple[Indices, Indices]:
        """The size of each cell, and all their nodes."""
        cursor = self.cursor
        count, total = cursor.count(cursor.word()), cursor.count(cursor.word())
        if cursor.peek().upper() == b"OFFSETS":
            cursor.word()
            offsets = cursor.whole(self._array(count, cursor.word()))
            cursor.word()
            return np.diff(offsets), cursor.whole(self._array(total, cursor.word()))
        values, place = cursor.whole(self._array(total, b"int")), 0
        heads: list[int] = []
        self.raw_mesh.check_counts(elements=count)
        while place < total and len(heads) < count and values[place] >= 0:
            heads.append(place)
            place += 1 + int(values[place])
        if place != total or len(heads) != count:
            raise self.raw_mesh.damaged(f"{cursor.section} does not hold the cells it declares")
        return values[heads], np.delete(values, heads)

    def _fields(self, count: int) -> None:
        cursor = self.cursor
        for _ in range(count):
            if (name := cursor.word()) == b"NULL_ARRAY":
                continue
            size, kind = cursor.count(cursor.word()) * cursor.count(cursor.word()), cursor.word()
            if kind.lower() == b"string":
                self._skip_strings(size)
            else:
                self._keep(name, kind, self._array(size, kind))

    def _skip_strings(self, count: int) -> None:
        cursor = self.cursor
        cursor.line()
        self.raw_mesh.check_counts(nodes=count)
        for _ in range(count):
            if not cursor.byte_order:
                cursor.line()
                continue
            first = cursor.integer("u1")  # Its top two bits say how many bytes the length takes.
            more = cursor.numbers((7, 3, 1, 0)[first >> 6], "u1").tobytes()
            cursor.numbers(int.from_bytes(bytes([first & 63]) + more), "u1")

    def _array(self, count: int, kind: bytes) -> Floats:
        cursor, code = self.cursor, _KINDS.get(kind.lower().decode("latin-1"))
        if code is None:
            raise self.raw_mesh.damaged(f"{cursor.section} has the unknown type {shown(kind)}")
        if cursor.byte_order:
            cursor.line()
        values = cursor.numbers(count, code)
        if cursor.peek() == b"METADATA":
            cursor.word()
            cursor.line()
            while cursor.line():
                pass
        return values

    def _keep(self, name: bytes, kind: bytes, values: Floats) -> None:
        if self.of_cells and kind.lower() not in (b"float", b"double"):
            self.data[unquote(name.decode(errors="replace"))] = values.astype(np.int64)
