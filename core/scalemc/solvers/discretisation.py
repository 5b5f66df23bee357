"""The finite elements on a mesh, and the unknowns that are held at zero."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import skfem
from scipy import sparse

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc.material.stiffness import voigt_strain
from scalemc.mesh.cells import QUAD, TRIANGLE, CellType
from scalemc.mesh.curved_cells import corner_shapes
from scalemc.mesh.mesh import Mesh, sharing_a_cell

_CENTROID = np.array([[1 / 3], [1 / 3]]), np.array([0.5])
_ELEMENTS: dict[tuple[CellType, int], tuple[type[skfem.Mesh], dict[str, Any]]] = {
    (TRIANGLE, 1): (skfem.MeshTri1, {"quadrature": _CENTROID}),
    (QUAD, 1): (skfem.MeshQuad1, {"intorder": 3}),
    (TRIANGLE, 2): (skfem.MeshTri2, {"intorder": 4}),
    (QUAD, 2): (skfem.MeshQuad2, {"intorder": 5}),
}
"""By cell and order. Their 1, 4, 6 and 9 points are exact on an undistorted cell."""


class Quadrature(NamedTuple):
    """The shape functions of the cells of one type, at their integration points."""

    nodes: Indices
    """(cells, nodes of a cell), with the corners first."""
    shapes: Floats
    """Those of the first order, which interpolate the material: (points, corners)."""
    gradients: Floats
    """Each is multiplied by the root of its point's weight: (cells, points, nodes, dimension)."""
    weights: Floats
    """The area that each point stands for: (cells, points)."""

    def strains(self, displacements: Floats) -> Floats:
        """As (cells, points, components), and weighted as `gradients` are."""
        gradient = self.gradients.transpose(0, 1, 3, 2) @ displacements[self.nodes][:, None]
        return np.moveaxis(voigt_strain(gradient.transpose(3, 2, 0, 1)), 0, -1)


@dataclass(frozen=True, eq=False)
class Discretisation:
    mesh: Mesh
    """Its nodes carry the material."""
    fixed: Mask
    """(nodes, dimension), for the nodes that carry the displacements."""
    quadratic_points: Floats | None = None
    """For quadratic elements, where those nodes are. They are numbered as `mesh.refined()`'s."""

    @property
    def order(self) -> int:
        return 1 if self.quadratic_points is None else 2

    @property
    def points(self) -> Floats:
        """Of the nodes that carry the displacements."""
        return self.mesh.points if self.quadratic_points is None else self.quadratic_points

    @cached_property
    def cells(self) -> dict[CellType, Indices]:
        return self.mesh.cells if self.order == 1 else self.mesh.cells_in_refined()

    @property
    def pattern(self) -> sparse.csr_array:
        """Which nodes the stiffness matrix couples."""
        return sharing_a_cell(self.cells.values(), len(self.fixed))

    def basis(self, kind: CellType) -> skfem.CellBasis:
        """scikit-fem's scalar basis on the cells of one type. It has its own numbers for nodes."""
        mesh_type, rule = _ELEMENTS[kind, self.order]
        coordinates, nodes = (np.ascontiguousarray(a.T) for a in (self.points, self.cells[kind]))
        cells = mesh_type(coordinates, nodes, sort_t=False, validate=False)
        return skfem.CellBasis(cells, cells.elem(), **rule)

    @cached_property
    def quadratures(self) -> dict[CellType, Quadrature]:
        return {kind: self._quadrature(kind) for kind in self.cells}

    def _quadrature(self, kind: CellType) -> Quadrature:
        basis = self.basis(kind)
        gradients = np.array([function.grad for (function,) in basis.basis]) * np.sqrt(basis.dx)
        return Quadrature(
            np.ascontiguousarray(self.cells[kind], dtype=np.int64),
            corner_shapes(kind, basis.X.T),
            np.ascontiguousarray(gradients.transpose(2, 3, 0, 1)),
            basis.dx,
        )
