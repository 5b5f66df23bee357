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
        used, first = np.unique(weights.indices), 0
        of_strain, of_material = [], []
        for cells in discretisation.quadratures.values():
            gauge = np.flatnonzero((used >= first) & (used < first + cells.weights.size))
            cell, point = np.divmod(used[gauge] - first, len(cells.shapes))
            first += cells.weights.size
            nodes, shapes = cells.nodes[cell], cells.shapes[point]
            gradients = cells.gradients[cell, point] / np.sqrt(
                cells.weights[cell, point, None, None]
            )
            of_strain.append(
                (gauge.repeat(nodes.shape[1]), nodes.ravel(), *gradients.reshape(-1, 2).T)
            )
            corners = nodes[:, : shapes.shape[1]]
            of_material.append((shapes.ravel(), gauge.repeat(corners.shape[1]), corners.ravel()))
        rows, columns, along_x, along_y = map(np.concatenate, zip(*of_strain, strict=True))
        strains = strains_from(
            rows, columns, along_x, along_y, (len(used), len(discretisation.points))
        )
        values, rows, columns = map(np.concatenate, zip(*of_material, strict=True))
        shape = len(used), discretisation.mesh.node_count
        material = sparse.csr_array((values, (rows, columns)), shape=shape)
        return Gauges(weights[:, used], strains, material)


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
