"""A supported and loaded body on one mesh."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc.mesh.curved_cells import CurvedCells
from scalemc.mesh.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Fixture:
    """Displacements held at zero along `edges` and at lone `nodes`."""

    edges: Indices
    nodes: Indices
    axes: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Traction:
    """A force per area on `edges`: a constant `vector`, and a `pressure` along their normal."""

    edges: Indices
    vector: Floats
    pressure: float = 0.0
    is_total: bool = False
    """Whether `vector` is a force per thickness, to be spread over the edges' length."""
    scatter: float = 0.0
    """The coefficient of variation of a random factor."""


@dataclass(frozen=True, eq=False)
class Problem:
    """All but the material. The thickness cancels between stiffness and tractions."""

    mesh: Mesh
    fixtures: tuple[Fixture, ...]
    tractions: tuple[Traction, ...]
    curved_cells: CurvedCells
    """The shape of the body, which all levels share."""
    order: int = 1

    def refined(self) -> "Problem":
        halved = self.mesh.halved
        return replace(
            self,
            mesh=self._finer_mesh,
            fixtures=tuple(replace(f, edges=halved(f.edges)) for f in self.fixtures),
            tractions=tuple(replace(t, edges=halved(t.edges)) for t in self.tractions),
        )

    @cached_property
    def _finer_mesh(self) -> Mesh:
        return self.curved_cells.refined(self.mesh)

    @property
    def nodal_mesh(self) -> Mesh:
        """Its nodes carry the displacements. Those of quadratic elements are the next level's."""
        return self.mesh if self.order == 1 else self._finer_mesh

    @cached_property
    def fixed(self) -> Mask:
        """Which unknowns are held at zero, as (nodes, dimension)."""
        fixed = np.zeros(self.nodal_mesh.points.shape, dtype=bool)
        for fixture in self.fixtures:
            nodes = np.union1d(self._nodes_along(fixture.edges), fixture.nodes)
            fixed[np.ix_(nodes, np.array(fixture.axes))] = True
        return fixed

    @property
    def unknowns(self) -> int:
        return int(np.count_nonzero(~self.fixed))

    def unknowns_at(self, level: int) -> int:
        """The free unknowns after `level` refinements, counted without making them."""
        mesh, fixed = self.mesh, int(self.fixed.sum())
        for axis in range(mesh.dimension):
            held = [mesh.edge_keys(f.edges) for f in self.fixtures if axis in f.axes]
            edges = len({key for keys in held for key in keys.tolist()})
            fixed += edges * self.order * (2**level - 1)
        return mesh.dimension * mesh.size_at(level + self.order - 1)[0] - fixed

    @cached_property
    def forces(self) -> Floats:
        """Of all loads, per unit thickness, as (nodes, dimension)."""
        return self._forces_of(*self.tractions)

    @cached_property
    def scatters(self) -> Floats:
        """The coefficients of variation of the loads that are random."""
        return np.array([traction.scatter for traction in self.tractions if traction.scatter])

    @cached_property
    def random_forces(self) -> Floats:
        """The part of `forces` from each of those loads, as (loads, nodes, dimension)."""
        parts = [self._forces_of(traction) for traction in self.tractions if traction.scatter]
        return np.reshape(parts, (len(parts), *self.forces.shape))

    def _nodes_along(self, edges: Indices) -> Indices:
        """Each edge's nodes from its start to its end."""
        if self.order == 1:
            return edges
        return np.column_stack([edges[:, 0], self.mesh.midpoints(edges), edges[:, 1]])

    def _forces_of(self, *tractions: Traction) -> Floats:
        places, weights = leggauss(self.order + 1)
        powers = np.vander(places, self.order + 1, increasing=True)
        lagrange = np.linalg.inv(np.vander(np.linspace(-1, 1, self.order + 1), increasing=True))
        shapes = powers @ lagrange
        slopes = (powers[:, :-1] * np.arange(1, self.order + 1)) @ lagrange[1:]
        forces = np.zeros(self.nodal_mesh.points.shape)
        for traction in tractions:
            nodes = self._nodes_along(traction.edges)
            along = slopes @ self.nodal_mesh.points[nodes] * weights[:, None]
            lengths = np.linalg.norm(along, axis=-1, keepdims=True)
            vector = traction.vector / lengths.sum() if traction.is_total else traction.vector
            inwards = along[..., ::-1] * [-1, 1]
            np.add.at(forces, nodes, shapes.T @ (vector * lengths + traction.pressure * inwards))
        return forces
