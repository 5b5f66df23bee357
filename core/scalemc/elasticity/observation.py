"""How a level's displacements, strains and stresses are read at the points of an output."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats, Indices
from scalemc._support.memo import Memo
from scalemc.elasticity.averaging import averaging_weights
from scalemc.elasticity.places import OutputPoints, picking
from scalemc.elasticity.recovery import strain_operator, strains_from
from scalemc.solvers.discretisation import Discretisation

_GAUGES_KEPT = 3


class Gauges(NamedTuple):
    """The gauges, at which strain and stress are taken, and their map to the output points."""

    weights: sparse.csr_array
    """The weights, as (output points, gauges). Gauges are nodes, or integration points."""
    strains: sparse.csr_array
    """The map from the displacements to the strains at the gauges, in Voigt's order."""
    material: sparse.csr_array
    """The interpolation from the sites to the gauges."""
    regions: Indices
    """The region of each output point."""


class Observation:
    """Sparse matrices from values at a level's nodes to values at the output points.

    Their columns go node by node, as a flattened (nodes, components) array does. Their rows go
    component by component.
    """

    def __init__(self, discretisation: Discretisation, points: OutputPoints) -> None:
        self._discretisation, self.points = discretisation, points
        self.point_count = points.of_nodes.shape[0]
        axes = sparse.eye_array(discretisation.mesh.dimension, format="csr")
        along = [sparse.kron(points.of_nodes, axes[[i]], "csr") for i in range(axes.shape[0])]
        self.displacements = sparse.csr_array(sparse.vstack(along, format="csr"))
        self._gauges: Memo[Gauges] = Memo(size=_GAUGES_KEPT)

    @property
    def coordinates(self) -> Floats:
        return self.points.of_nodes @ self._discretisation.points

    @property
    def shares(self) -> Floats:
        """The weights of the points in their mean."""
        shares = self.points.shares
        return np.full(self.point_count, 1 / self.point_count) if shares is None else shares

    def gauges(
        self, radius: float | None = None, of_stress: bool = False, moduli: tuple[float, ...] = (1,)
    ) -> Gauges:
        """Return the gauges for values at the output points, or for averages over a `radius`.

        A node on an interface takes the side on which the value is likely to be larger: the stiffer
        one for a stress, and the softer one for a strain. `moduli` says how stiff each region is.
        """
        layout = self._discretisation.layout
        if layout.is_uniform:
            of_stress, moduli = False, (1,)

        def build() -> Gauges:
            corners, regions = self.points.of_corners, self.points.regions
            if regions is None:
                stiffness = np.array(moduli)[layout.site_regions] * layout.site_factors
                best = layout.best_sites(corners.indices, stiffness if of_stress else -stiffness)
                regions = layout.site_regions[best]
            if radius is not None:
                return Gauges(*self._around_nodes(radius, of_stress), regions)
            of_entries = layout.sites_at(regions.repeat(np.diff(corners.indptr)), corners.indices)
            sites, gauge = np.unique(of_entries, return_inverse=True)
            return Gauges(
                sparse.csr_array((corners.data, gauge, corners.indptr)),
                strain_operator(self._discretisation, sites, of_stress, self.points.cells),
                picking(sites, layout.site_count),
                regions,
            )

        return self._gauges.get((radius, of_stress, moduli), build)

    def _around_nodes(
        self, radius: float, with_factors: bool
    ) -> tuple[sparse.csr_array, sparse.csr_array, sparse.csr_array]:
        discretisation = self._discretisation
        weights = averaging_weights(discretisation, self.coordinates, radius, self.points.cells)
        strains, material = _at_integration_points(discretisation, with_factors)
        used = np.flatnonzero(np.bincount(weights.indices))  # A small radius reaches few points.
        components = np.arange(0, strains.shape[0], material.shape[0])
        return weights[:, used], strains[np.add.outer(components, used).ravel()], material[used]


def _at_integration_points(
    discretisation: Discretisation, with_factors: bool
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Return `Gauges.strains` and `Gauges.material` for gauges at all integration points."""
    layout, parts, material, count = discretisation.layout, [], [], 0
    for kind, factors in layout.mesh.by_type(layout.factors).items():
        cells = discretisation.quadratures[kind]
        scales = (factors[:, None] if with_factors else 1) / np.sqrt(cells.weights)
        gradients = (cells.gradients * scales[..., None, None]).reshape(-1, kind.dimension)
        points = (count + np.arange(scales.size)).repeat(cells.nodes.shape[1])
        parts.append((points, cells.nodes.repeat(len(cells.shapes), axis=0).ravel(), gradients))
        shapes = np.broadcast_to(cells.shapes, (len(cells.nodes), *cells.shapes.shape))
        material.append(_rows(cells.sites, shapes, layout.site_count))
        count += scales.size
    point, node, gradients = map(np.concatenate, zip(*parts, strict=True))
    strains = strains_from(point, node, gradients, (count, len(discretisation.points)))
    return strains, sparse.vstack(material, format="csr")


def _rows(nodes: Indices, values: Floats, width: int) -> sparse.csr_array:
    """Return a sparse row for each point, from values as (cells, points, nodes of a cell)."""
    cells, points, size = values.shape
    columns, starts = nodes.repeat(points, axis=0).ravel(), np.arange(0, values.size + 1, size)
    return sparse.csr_array((values.ravel(), columns, starts), shape=(cells * points, width))


def read(matrix: sparse.csr_array, nodal: Floats, points: int) -> Floats:
    """Apply an observation's matrix to (..., nodes, k), giving (components, points, samples)."""
    samples = math.prod(nodal.shape[:-2])
    columns = nodal.transpose(-2, -1, *range(nodal.ndim - 2)).reshape(-1, samples)
    return (matrix @ columns).reshape(-1, points, samples)


def read_each(matrix: sparse.csr_array, nodal: Floats) -> Floats:
    """Apply a matrix on nodal values to each of (..., nodes, k), giving (k, rows, samples)."""
    by_node = nodal.transpose(-2, -1, *range(nodal.ndim - 2)).reshape(nodal.shape[-2], -1)
    return (matrix @ by_node).reshape(matrix.shape[0], nodal.shape[-1], -1).swapaxes(0, 1)
