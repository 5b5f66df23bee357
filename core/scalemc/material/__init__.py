"""Plane stiffness matrices, and random fields of them. Nothing here knows any solver.

Matrices are in Voigt order (11, 22, 12) with engineering shear strain.
"""
