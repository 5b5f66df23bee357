"""Mesh files: a reader per format fills a raw mesh, and one cleaner checks it."""

from scalemc.files.meshes.formats import SUFFIXES, parse_mesh, read_mesh
from scalemc.files.meshes.raw_mesh import MAX_BYTES, MAX_CELLS

__all__ = ["MAX_BYTES", "MAX_CELLS", "SUFFIXES", "parse_mesh", "read_mesh"]
