"""Loads on facets and on cells, and their consistent nodal forces."""

from dataclasses import dataclass, replace

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc.mesh.cells import CellType, facets_by_type
from scalemc.mesh.mesh import Mesh
from scalemc.mesh.shape_functions import (
    determinants,
    facet_normals,
    fine_rule,
    jacobians,
    shape_functions,
)

_CELLS_AT_ONCE = 5_000


@dataclass(frozen=True, eq=False)
class Traction:
    """A force per area on `facets`: a constant `vector`, and a `pressure` along their normal."""

    facets: Indices
    vector: Floats
    pressure: float = 0.0
    is_total: bool = False
    """Whether `vector` is a total force to spread over the facets; in the plane, per thickness."""
    moment: Floats | None = None
    """A total moment about the facets' centroid; in the plane, one number and per thickness."""

    def refined(self, mesh: Mesh) -> "Traction":
        return replace(self, facets=mesh.split(self.facets))

    def with_vector_alone(self, vector: Floats) -> "Traction":
        """Return a traction on the same facets that has no pressure and no moment."""
        return Traction(self.facets, vector, is_total=self.is_total)

    def nodal_forces(self, mesh: Mesh, points: Floats, order: int) -> Floats:
        """Return the forces at `points`, which are the nodes of elements of this `order`."""
        areas, inwards, parts = np.zeros(len(points)), np.zeros(points.shape), []
        for kind, corners in facets_by_type(self.facets).items():
            nodes = corners if order == 1 else mesh.with_midpoints(kind, corners)
            shapes, normals = _normals(kind, points[nodes], order)
            sizes = np.linalg.norm(normals, axis=-1)
            np.add.at(areas, nodes, sizes @ shapes)
            np.add.at(inwards, nodes, -shapes.T @ normals)
            parts.append((nodes, shapes, sizes))
        vector = self.vector / areas.sum() if self.is_total else self.vector
        forces = areas[:, None] * vector + self.pressure * inwards
        if self.moment is None:
            return forces
        arms, first_moments = points - areas @ points / areas.sum(), np.zeros(points.shape)
        for nodes, shapes, sizes in parts:
            np.add.at(first_moments, nodes, shapes.T @ (sizes[..., None] * (shapes @ arms[nodes])))
        return forces + _couple(self.moment, arms, first_moments)


@dataclass(frozen=True, eq=False)
class Weight:
    """A force per volume, which is each cell's density times one acceleration."""

    densities: Floats
    """The density of each cell, or 0 where the load does not act."""
    vector: Floats
    """The acceleration."""

    def refined(self, mesh: Mesh) -> "Weight":
        return replace(self, densities=mesh.for_children(self.densities))

    def with_vector_alone(self, vector: Floats) -> "Weight":
        return replace(self, vector=vector)

    def nodal_forces(self, mesh: Mesh, points: Floats, order: int) -> Floats:
        """Return the forces at `points`, which are the nodes of elements of this `order`."""
        masses = times_mass_matrix(mesh, points, order, self.densities, np.ones((len(points), 1)))
        return masses * self.vector


def times_mass_matrix(
    mesh: Mesh, points: Floats, order: int, densities: Floats, fields: Floats
) -> Floats:
    """Return ∫ density·N_node·field dV, for nodal `fields` of the shape (nodes, k)."""
    cells, products = mesh.cells if order == 1 else mesh.quadratic_cells(), np.zeros(fields.shape)
    for kind, own in mesh.by_type(densities).items():
        (places, weights), heavy = fine_rule(kind, 3), np.flatnonzero(own)
        shapes = shape_functions(kind, cells[kind].shape[1]).values(places)
        for start in range(0, len(heavy), _CELLS_AT_ONCE):
            some = heavy[start : start + _CELLS_AT_ONCE]
            nodes = cells[kind][some]
            volumes = np.abs(determinants(jacobians(kind, points[nodes], places))) * weights
            masses = (own[some, None] * volumes)[..., None]
            np.add.at(products, nodes, shapes.T @ (masses * (shapes @ fields[nodes])))
    return products


def moments_of(arms: Floats, forces: Floats) -> Floats:
    """Return arm × force for each row. In the plane it has one component, about z."""
    if arms.shape[1] == 3:
        return np.cross(arms, forces)
    return arms[:, :1] * forces[:, 1:] - arms[:, 1:] * forces[:, :1]


def _couple(moment: Floats, arms: Floats, first_moments: Floats) -> Floats:
    """Return the nodal forces of the traction ω × arm whose moment is `moment`.

    `first_moments` are ∫ N_node·arm dA. Since ω is found from the nodal forces themselves, their
    moment is exact on faces of any shape.
    """
    if len(moment) == 1:
        unit_turns = np.array([first_moments[:, ::-1] * [-1, 1]])
    else:
        unit_turns = np.cross(np.eye(3)[:, None], first_moments)
    inertia = np.array([moments_of(arms, forces).sum(axis=0) for forces in unit_turns])
    return np.tensordot(np.linalg.solve(inertia.T, moment), unit_turns, 1)


def _normals(kind: CellType, nodes: Floats, order: int) -> tuple[Floats, Floats]:
    """Return the shape functions, and outward normals times area, at facets' quadrature points."""
    places, weights = fine_rule(kind, order + kind.dimension)
    normals = facet_normals(kind, nodes, places)
    return shape_functions(kind, nodes.shape[1]).values(places), normals * weights[:, None]
