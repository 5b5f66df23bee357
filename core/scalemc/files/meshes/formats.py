"""The choice of a reader by the file's suffix."""

from collections.abc import Callable
from pathlib import Path, PurePath

import numpy as np

from scalemc.errors import InputError
from scalemc.files.meshes import abaqus, gmsh, medit, nastran, vtk, vtu
from scalemc.files.meshes.cleaning import clean
from scalemc.files.meshes.raw_mesh import MAX_BYTES, MAX_CELLS, RawMesh
from scalemc.files.text import check_size, read_bytes
from scalemc.mesh.mesh import Mesh

_READERS: dict[str, Callable[[bytes, RawMesh], None]] = {
    ".msh": gmsh.read,
    ".inp": abaqus.read,
    ".vtk": vtk.read,
    ".vtu": vtu.read,
    ".mesh": medit.read,
    ".bdf": nastran.read,
    ".nas": nastran.read,
    ".fem": nastran.read,
    ".dat": nastran.read,
}
SUFFIXES = tuple(_READERS)


def read_mesh(path: str | Path) -> Mesh:
    """The mesh in a file, which may include other files by paths relative to itself.

    >>> mesh = scalemc.read_mesh(scalemc.examples.FOLDER / "femur.msh")
    >>> mesh.node_count, mesh.cell_count
    (206, 171)
    """
    path = Path(path)
    data = read_bytes(path, "mesh file", MAX_BYTES)
    return _parse(data, RawMesh(path.name, MAX_CELLS, path.parent))


def parse_mesh(data: bytes, name: str, max_cells: int = MAX_CELLS) -> Mesh:
    """The mesh in the bytes of a file, such as an upload. No file is opened.

    `name` gives the format, and appears in messages.

    >>> data = (scalemc.examples.FOLDER / "femur.msh").read_bytes()
    >>> scalemc.parse_mesh(data, "upload.msh").cell_count
    171
    """
    check_size(len(data), f"The mesh file {name}", MAX_BYTES)
    return _parse(data, RawMesh(name, max_cells))


def _parse(data: bytes, raw_mesh: RawMesh) -> Mesh:
    reader = _READERS.get(PurePath(raw_mesh.name).suffix.lower())
    if reader is None:
        raise InputError(
            f"The suffix of {raw_mesh.name} is not that of a known mesh format. Export the mesh as "
            f"one of: {', '.join(SUFFIXES)}."
        )
    with np.errstate(all="ignore"):  # Numbers that are not finite are refused by name.
        reader(data, raw_mesh)
        return clean(raw_mesh)
