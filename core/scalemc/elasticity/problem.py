"""A supported and loaded plane body on one mesh."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import skfem

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc.mesh.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Fixture:
    """Displacements held at zero along `edges` and at lone `nodes`."""

    edges: Indices
    nodes: Indices
    axes: tuple[int, ...] = (0, 1)


@dataclass(frozen=True, eq=False)
class Traction:
    """A force per area that is constant on each edge: (edges, 2)."""

    edges: Indices
    values: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """All but the material. The thickness cancels between stiffness and tractions."""

    mesh: Mesh
    fixtures: tuple[Fixture, ...]
    tractions: tuple[Traction, ...]

    def refined(self) -> "Problem":
        halved = self.mesh.halved
        return Problem(
            self.mesh.refined(),
            tuple(replace(fixture, edges=halved(fixture.edges)) for fixture in self.fixtures),
            tuple(Traction(halved(t.edges), t.values.repeat(2, axis=0)) for t in self.tractions),
        )

    @cached_property
    def fixed(self) -> Mask:
        """(nodes, 2)."""
        fixed = np.zeros((self.mesh.node_count, 2), dtype=bool)
        for fixture in self.fixtures:
            fixed[np.ix_(np.union1d(fixture.edges, fixture.nodes), np.array(fixture.axes))] = True
        return fixed

    @property
    def unknowns(self) -> int:
        return int(np.count_nonzero(~self.fixed))

    @cached_property
    def forces(self) -> Floats:
        """Nodal forces per unit thickness, (nodes, 2): half of an edge's load at each end."""
        forces = np.zeros((self.mesh.node_count, 2))
        for traction in self.tractions:
            half = traction.values * self.mesh.lengths(traction.edges)[:, None] / 2
            np.add.at(forces, traction.edges, half[:, None])
        return forces


def scalar_basis(points: Floats, cells: Indices) -> skfem.CellBasis:
    """Bilinear quadrilaterals with 2×2 Gauss points, or linear triangles with one point.

    The one point is exact, because strains are constant and the stiffness is linear there.
    """
    coordinates, corners = np.ascontiguousarray(points.T), np.ascontiguousarray(cells.T)
    if cells.shape[1] == 4:
        quads = skfem.MeshQuad(coordinates, corners, validate=False)
        return skfem.CellBasis(quads, skfem.ElementQuad1(), intorder=3)
    triangles = skfem.MeshTri(coordinates, corners, sort_t=False, validate=False)
    centroid = np.array([[1 / 3], [1 / 3]]), np.array([0.5])
    return skfem.CellBasis(triangles, skfem.ElementTriP1(), quadrature=centroid)
