"""Abaqus and CalculiX input files."""

from scalemc.files.meshes.abaqus.model import read

__all__ = ["read"]
