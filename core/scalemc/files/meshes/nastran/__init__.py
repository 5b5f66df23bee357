"""Nastran bulk data."""

from scalemc.files.meshes.nastran.bulk import read

__all__ = ["read"]
