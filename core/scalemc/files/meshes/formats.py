"""The choice of a reader, by the file's content or else by its suffix."""

from collections.abc import Callable, Mapping
from pathlib import Path, PurePath

import numpy as np

from scalemc.errors import InputError
from scalemc.files.meshes import abaqus, gmsh, med, medit, nastran, xdmf
from scalemc.files.meshes.cleaning import clean
from scalemc.files.meshes.raw_mesh import MAX_BYTES, MAX_CELLS, MAX_FILE_CELLS, RawMesh
from scalemc.files.meshes.recognition import SIGNATURES, signature_in, unread_format
from scalemc.files.meshes.vtk import legacy, vtu
from scalemc.files.text import check_size, read_bytes
from scalemc.mesh.mesh import Mesh

_READERS: dict[str, Callable[[bytes, RawMesh], None]] = {
    ".msh": gmsh.read,
    ".inp": abaqus.read,
    ".vtk": legacy.read,
    ".vtu": vtu.read,
    ".mesh": medit.read,
    ".bdf": nastran.read,
    ".nas": nastran.read,
    ".fem": nastran.read,
    ".dat": nastran.read,
    ".med": med.read,
    ".rmed": med.read,
    ".xdmf": xdmf.read,
    ".xmf": xdmf.read,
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
    return _parse(data, RawMesh(path.name, MAX_FILE_CELLS, path.parent))


def parse_mesh(
    data: bytes, name: str, max_cells: int = MAX_CELLS, files: Mapping[str, bytes] | None = None
) -> Mesh:
    """The mesh in the bytes of a file, such as an upload. No file is opened.

    `name` appears in messages, and gives the format where the content does not. `files` holds, by
    name, those that the mesh file names, such as the .h5 file of an .xdmf file.

    >>> data = (scalemc.examples.FOLDER / "femur.msh").read_bytes()
    >>> scalemc.parse_mesh(data, "upload.msh").cell_count
    171
    """
    check_size(len(data), f"The mesh file {name}", MAX_BYTES)
    return _parse(data, RawMesh(name, max_cells, uploaded=files or {}))


def looks_like_mesh(data: bytes, name: str) -> bool:
    """Whether the content, or a suffix that nothing else has, is that of any format of meshes."""
    suffix = PurePath(name).suffix.lower()
    has_own_suffix = suffix in _READERS and suffix != ".dat"
    return bool(has_own_suffix or signature_in(data, suffix) or unread_format(data, suffix, True))


def _parse(data: bytes, raw_mesh: RawMesh) -> Mesh:
    suffix = PurePath(raw_mesh.name).suffix.lower()
    signature = signature_in(data, suffix)
    reader = _READERS.get(signature.suffixes[0] if signature else suffix)
    if reader is None:
        _refuse_by_name(data, raw_mesh.name, suffix)
        raise InputError(
            f"Neither the suffix nor the content of {raw_mesh.name} is that of a known mesh "
            f"format. Export the mesh as one of: {', '.join(SUFFIXES)}."
        )
    try:
        with np.errstate(all="ignore"):  # Numbers that are not finite are refused by name.
            reader(data, raw_mesh)
            return clean(raw_mesh)
    except InputError as error:
        if reader is not med.read:  # Any MED file is also "an HDF5 file".
            _refuse_by_name(data, raw_mesh.name, suffix)
        if signature is None and "damaged" in str(error):
            raise InputError(
                f"{raw_mesh.name} does not begin as a {suffix} mesh does: it is truncated, or in a "
                f"format that is not read. Export the mesh as one of: {', '.join(SUFFIXES)}."
            ) from error
        if raw_mesh.open_end and "truncated" not in str(error):
            raise InputError(f"{error} The file has no proper end, and may be truncated.") from None
        raise


def _refuse_by_name(data: bytes, name: str, suffix: str) -> None:
    if unread := unread_format(data, suffix, trust_suffix=suffix not in _READERS):
        expected = [
            f"no {known.name} mesh but " for known in SIGNATURES if suffix in known.suffixes
        ]
        advice = unread.advice.replace("{file}", f'"{name}"' if " " in name else name)
        raise InputError(
            f"{name} is {''.join(expected)}{unread.name}, which is not read. A mesh must be one "
            f"of: {', '.join(SUFFIXES)}. {advice}"
        ) from None
