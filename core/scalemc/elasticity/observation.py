"""How a level's solution is read at the output points, which are the same on every level."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats, Indices
from scalemc._support.memo import Memo
from scalemc.elasticity.averaging import averaging_weights
from scalemc.elasticity.problem import Problem
from scalemc.elasticity.recovery import quadratic_strain_operator, strain_operator
from scalemc.material.stiffness import COMPONENTS

_RADII_KEPT = 3


class Gauges(NamedTuple):
    """The nodes at which strain and stress are taken, and how the outputs are made of those."""

    weights: sparse.csr_array
    """(output points, gauges). Without a radius, each output point is its own gauge."""
    strains: sparse.csr_array
    """From the displacements to the strains at the gauges, in Voigt's order."""
    material: sparse.csr_array
    """From one value at each corner of the cells to its values at the gauges."""
    stiffness: sparse.csr_array
    """The same for all components of the material."""


class Observation:
    """Sparse matrices from values at a level's nodes to values at the output points.

    Their columns go node by node, as a flattened (nodes, components) array does. Their rows go
    component by component.
    """

    def __init__(self, problem: Problem, output_nodes: Indices) -> None:
        self._problem, self.output_nodes = problem, output_nodes
        self.point_count = len(output_nodes)
        mesh = problem.nodal_mesh
        self.displacements = _by_component(_picking(output_nodes, mesh.node_count), mesh.dimension)
        self._gauges: Memo[Gauges] = Memo(size=_RADII_KEPT)

    def gauges(self, radius: float | None = None) -> Gauges:
        """For values at the output points, or with a `radius` for averages around them."""
        return self._gauges.get(radius, lambda: self._placed(radius))

    def _placed(self, radius: float | None) -> Gauges:
        mesh, nodal_mesh = self._problem.mesh, self._problem.nodal_mesh
        nodes, weights = self.output_nodes, sparse.eye_array(self.point_count, format="csr")
        if radius is not None:
            weights = averaging_weights(nodal_mesh, nodes, radius)
            nodes = np.unique(weights.indices).astype(np.int64)
            weights = weights[:, nodes]
        material = _picking(nodes, nodal_mesh.node_count)
        if self._problem.order == 1:
            strains = strain_operator(mesh, nodes)
        else:
            strains = quadratic_strain_operator(mesh, nodal_mesh.points, nodes)
            material = material @ mesh.to_refined()
        return Gauges(weights, strains, material, _by_component(material, len(COMPONENTS)))


def read(matrix: sparse.csr_array, nodal: Floats, points: int) -> Floats:
    """Apply one of the matrices to (..., nodes, k), and give (components, points, samples)."""
    samples = math.prod(nodal.shape[:-2])
    columns = nodal.transpose(-2, -1, *range(nodal.ndim - 2)).reshape(-1, samples)
    return (matrix @ columns).reshape(-1, points, samples)


def _picking(nodes: Indices, count: int) -> sparse.csr_array:
    starts = np.arange(len(nodes) + 1)
    return sparse.csr_array((np.ones(len(nodes)), nodes, starts), shape=(len(nodes), count))


def _by_component(matrix: sparse.csr_array, components: int) -> sparse.csr_array:
    parts = [sparse.kron(matrix, row[None], format="csr") for row in np.eye(components)]
    stacked = sparse.csr_array(sparse.vstack(parts))
    stacked.eliminate_zeros()
    return stacked
