"""How a level's solution is read at the output points, which are the same on every level."""

import math

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats, Indices
from scalemc._support.memo import Memo
from scalemc.elasticity.recovery import strain_operator
from scalemc.mesh.mesh import Mesh


class Observation:
    """Sparse matrices from values at a level's nodes to values at the output points.

    Their columns go node by node, as a flattened (nodes, components) array does. Their rows go
    component by component.
    """

    def __init__(self, mesh: Mesh, output_nodes: Indices) -> None:
        self._mesh, self.output_nodes = mesh, output_nodes
        self.point_count = len(output_nodes)
        self._matrices: Memo[sparse.csr_array] = Memo()

    def values(self, components: int = 1) -> sparse.csr_array:
        """From any nodal field, such as the displacement or the material, to its own values."""

        def build() -> sparse.csr_array:
            columns = (components * self.output_nodes + np.arange(components)[:, None]).ravel()
            shape = len(columns), components * self._mesh.node_count
            return sparse.csr_array((np.ones(shape[0]), (np.arange(shape[0]), columns)), shape)

        return self._matrices.get(components, build)

    def strains(self) -> sparse.csr_array:
        """From the displacements to the strains, in Voigt's order."""
        return self._matrices.get("strains", lambda: strain_operator(self._mesh, self.output_nodes))

    def read(self, matrix: sparse.csr_array, nodal: Floats) -> Floats:
        """Apply one of the matrices to (..., nodes, k), and give (components, points, samples)."""
        samples = math.prod(nodal.shape[:-2])
        columns = nodal.transpose(-2, -1, *range(nodal.ndim - 2)).reshape(-1, samples)
        return (matrix @ columns).reshape(-1, self.point_count, samples)
