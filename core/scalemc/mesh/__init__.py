"""Cells, sets and refinement. Nothing here knows a material or a file format."""
