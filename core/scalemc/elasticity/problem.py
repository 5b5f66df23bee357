"""A supported and loaded body on one mesh."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc.mesh.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Fixture:
    """Displacements held at zero along `edges` and at lone `nodes`."""

    edges: Indices
    nodes: Indices
    axes: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Traction:
    """A force per area that is constant on each edge: (edges, dimension)."""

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
        """Which unknowns are held at zero, as (nodes, dimension)."""
        fixed = np.zeros(self.mesh.points.shape, dtype=bool)
        for fixture in self.fixtures:
            fixed[np.ix_(np.union1d(fixture.edges, fixture.nodes), np.array(fixture.axes))] = True
        return fixed

    @property
    def unknowns(self) -> int:
        return int(np.count_nonzero(~self.fixed))

    def unknowns_at(self, level: int) -> int:
        """The free unknowns after `level` refinements, counted without making them."""
        mesh, fixed = self.mesh, int(self.fixed.sum())
        for axis in range(mesh.dimension):
            held = [mesh.edge_keys(f.edges) for f in self.fixtures if axis in f.axes]
            fixed += len({key for keys in held for key in keys.tolist()}) * (2**level - 1)
        return mesh.dimension * mesh.size_at(level)[0] - fixed

    @cached_property
    def forces(self) -> Floats:
        """Per unit thickness, as (nodes, dimension). Each end of an edge takes half its load."""
        forces = np.zeros(self.mesh.points.shape)
        for traction in self.tractions:
            half = traction.values * self.mesh.lengths(traction.edges)[:, None] / 2
            np.add.at(forces, traction.edges, half[:, None])
        return forces
