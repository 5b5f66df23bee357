"""Seeing a mesh, with NumPy alone: pixels, a solid in projection, and a small picture."""
