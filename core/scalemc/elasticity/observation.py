"""How a level's solution is read at the output points, which are the same on every level."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats, Indices
from scalemc._support.memo import Memo
from scalemc.elasticity.averaging import averaging_weights
from scalemc.elasticity.recovery import quadratic_strain_operator, strain_operator, strains_from
from scalemc.solvers.discretisation import Discretisation

_RADII_KEPT = 3


class Gauges(NamedTuple):
    """The points at which strain and stress are taken, and how the outputs are made of those."""

    weights: sparse.csr_array
    """(output points, gauges). The gauges are the output points, or else integration points."""
    strains: sparse.csr_array
    """From the displacements to the strains at the gauges, in Voigt's order."""
    material: sparse.csr_array
    """From one value at each corner of the cells to its values at the gauges."""


class Observation:
    """Sparse matrices from values at a level's nodes to values at the output points.

    Their columns go node by node, as a flattened (nodes, components) array does. Their rows go
    component by component.
    """

    def __init__(self, discretisation: Discretisation, output_nodes: Indices) -> None:
        self._discretisation, self.output_nodes = discretisation, output_nodes
        self.point_count = len(output_nodes)
        node_count, dimension = discretisation.points.shape
        unknowns = dimension * output_nodes + np.arange(dimension)[:, None]
        self.displacements = _picking(unknowns.ravel(), dimension * node_count)
        self._gauges: Memo[Gauges] = Memo(size=_RADII_KEPT)

    def gauges(self, radius: float | None = None) -> Gauges:
        """For values at the output points, or with a `radius` for averages around them."""
        if radius is None:
            return self._gauges.get(None, self._at_nodes)
        return self._gauges.get(radius, lambda: self._around_nodes(radius))

    def _at_nodes(self) -> Gauges:
        mesh, nodes = self._discretisation.mesh, self.output_nodes
        if self._discretisation.order == 1:
            strains = strain_operator(mesh, nodes)
        else:
            strains = quadratic_strain_operator(self._discretisation, nodes)
        weights = sparse.eye_array(len(nodes), format="csr")
        return Gauges(weights, strains, _picking(nodes, mesh.node_count))

    def _around_nodes(self, radius: float) -> Gauges:
        discretisation = self._discretisation
        centres = discretisation.mesh.points[self.output_nodes]
        weights = averaging_weights(discretisation, centres, radius)
        strains, material = _at_integration_points(discretisation)
        used = np.unique(weights.indices)  # A small radius reaches few of the points.
        components = np.arange(0, strains.shape[0], material.shape[0])
        return Gauges(
            weights[:, used], strains[np.add.outer(components, used).ravel()], material[used]
        )


def _at_integration_points(discretisation: Discretisation) -> tuple[sparse.csr_array, ...]:
    """The matrices `strains` and `material` of gauges at all of them."""
    slopes, material = [], []
    for cells in discretisation.quadratures.values():
        gradients = cells.gradients / np.sqrt(cells.weights)[..., None, None]
        along_axes = np.moveaxis(gradients, -1, 0)
        slopes.append([_rows(cells.nodes, own, len(discretisation.points)) for own in along_axes])
        shapes = np.broadcast_to(cells.shapes, (len(cells.nodes), *cells.shapes.shape))
        corners = cells.nodes[:, : cells.shapes.shape[1]]
        material.append(_rows(corners, shapes, discretisation.mesh.node_count))
    along_x, along_y = (sparse.vstack(parts).tocoo() for parts in zip(*slopes, strict=True))
    strains = strains_from(along_x.row, along_x.col, along_x.data, along_y.data, along_x.shape)
    return strains, sparse.vstack(material, format="csr")


def _rows(nodes: Indices, values: Floats, width: int) -> sparse.csr_array:
    """From values of the shape (cells, points, nodes of a cell), a row for each point."""
    cells, points, size = values.shape
    columns, starts = nodes.repeat(points, axis=0).ravel(), np.arange(0, values.size + 1, size)
    return sparse.csr_array((values.ravel(), columns, starts), shape=(cells * points, width))


def read(matrix: sparse.csr_array, nodal: Floats, points: int) -> Floats:
    """Apply one of the matrices to (..., nodes, k), and give (components, points, samples)."""
    samples = math.prod(nodal.shape[:-2])
    columns = nodal.transpose(-2, -1, *range(nodal.ndim - 2)).reshape(-1, samples)
    return (matrix @ columns).reshape(-1, points, samples)


def read_each(matrix: sparse.csr_array, nodal: Floats) -> Floats:
    """The same for a matrix that takes one value at each node, and so each of the k in turn."""
    by_node = nodal.transpose(-2, -1, *range(nodal.ndim - 2)).reshape(nodal.shape[-2], -1)
    return (matrix @ by_node).reshape(matrix.shape[0], nodal.shape[-1], -1).swapaxes(0, 1)


def _picking(nodes: Indices, count: int) -> sparse.csr_array:
    starts = np.arange(len(nodes) + 1)
    return sparse.csr_array((np.ones(len(nodes)), nodes, starts), shape=(len(nodes), count))
