"""The finite elements on a mesh, and the unknowns that are held at zero."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import skfem

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc.mesh.cells import QUAD, TRIANGLE, CellType
from scalemc.mesh.mesh import Mesh


def _linear_triangles(coordinates: Floats, corners: Indices) -> skfem.CellBasis:
    """One point is exact, because the strain is constant and the stiffness is linear."""
    triangles = skfem.MeshTri(coordinates, corners, sort_t=False, validate=False)
    centroid = np.array([[1 / 3], [1 / 3]]), np.array([0.5])
    return skfem.CellBasis(triangles, skfem.ElementTriP1(), quadrature=centroid)


def _bilinear_quads(coordinates: Floats, corners: Indices) -> skfem.CellBasis:
    """With 2×2 Gauss points."""
    quads = skfem.MeshQuad(coordinates, corners, validate=False)
    return skfem.CellBasis(quads, skfem.ElementQuad1(), intorder=3)


_ELEMENTS = {TRIANGLE: _linear_triangles, QUAD: _bilinear_quads}


class Quadrature(NamedTuple):
    """The shape functions of the cells of one type, at their integration points."""

    nodes: Indices
    """(cells, corners)."""
    shapes: Floats
    """(points, corners)."""
    gradients: Floats
    """Each is multiplied by the root of its point's weight: (cells, points, corners, dimension)."""


@dataclass(frozen=True, eq=False)
class Discretisation:
    mesh: Mesh
    fixed: Mask
    """(nodes, dimension)."""

    def basis(self, kind: CellType) -> skfem.CellBasis:
        """scikit-fem's scalar basis on the cells of one type."""
        coordinates, corners = self.mesh.points.T, self.mesh.cells[kind].T
        return _ELEMENTS[kind](np.ascontiguousarray(coordinates), np.ascontiguousarray(corners))

    @cached_property
    def quadratures(self) -> dict[CellType, Quadrature]:
        return {kind: self._quadrature(kind) for kind in self.mesh.cells}

    def _quadrature(self, kind: CellType) -> Quadrature:
        basis = self.basis(kind)
        shapes = np.array([np.asarray(function)[0] for (function,) in basis.basis])
        gradients = np.array([function.grad for (function,) in basis.basis]) * np.sqrt(basis.dx)
        return Quadrature(
            np.ascontiguousarray(self.mesh.cells[kind], dtype=np.int64),
            np.ascontiguousarray(shapes.T),
            np.ascontiguousarray(gradients.transpose(2, 3, 0, 1)),
        )
