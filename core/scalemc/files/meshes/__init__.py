"""Mesh files as plane meshes: a reader per format fills a draft, and one cleaner checks it."""

from scalemc.files.meshes.draft import MAX_BYTES, MAX_CELLS
from scalemc.files.meshes.formats import SUFFIXES, parse_mesh, read_mesh

__all__ = ["MAX_BYTES", "MAX_CELLS", "SUFFIXES", "parse_mesh", "read_mesh"]
