"""Estimates of the memory needed to evaluate a strain or a stress on a level not yet built.

The entries of the sparse matrices in `Gauges` are counted; a gauge is a point at which the strain
is evaluated. For a spatial average the counts depend on the sizes of the cells around each node, so
they are estimated from a random sample of the nodes and the cells.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.spatial.distance import cdist

from scalemc.elasticity.averaging import PAIRS_AT_ONCE, points_along
from scalemc.elasticity.reader import VALUES_AT_ONCE
from scalemc.lanes import LANES
from scalemc.material.stiffness import component_names
from scalemc.mesh.cells import CellType
from scalemc.mesh.mesh import Mesh
from scalemc.mesh.shape_functions import element_rule, fine_rule

_ENTRY = 16
"""The bytes of one sparse matrix entry: its value and its column index."""
_SAMPLED = 400
_PATCH_NODES = {2: 25, 3: 75}
"""By dimension, the number of nodes in the patch from which a node's strain is recovered."""


class GaugeCounts(NamedTuple):
    dimension: int
    gauges: float
    gradients: float
    """The number of pairs of a gauge and a node that the gauge's strain depends on."""
    weights: float
    """The number of pairs of an output point and a gauge that contributes to it."""
    couplings: float
    """The number of pairs of an output point and a node that its value depends on."""
    fine_points: float = 0.0
    """The number of points of the fine quadrature rules that integrate a spatial average."""
    fine_entries: float = 0.0
    """The number of pairs of a fine quadrature point and a gauge of its cell."""

    @classmethod
    def at_nodes(cls, mesh: Mesh, order: int) -> Self:
        """The counts for values at the nodes, without averaging, which no level changes."""
        outputs, patches = mesh.node_count, mesh.node_count * _PATCH_NODES[mesh.dimension]
        of_cells = sum(cells.size * nodes_of(kind, order) for kind, cells in mesh.cells.items())
        return cls(mesh.dimension, outputs, max(of_cells, patches), outputs, patches)

    @classmethod
    def of_average(cls, mesh: Mesh, order: int, level: int, radius: float) -> Self:
        rng, totals = np.random.default_rng(0), np.zeros(6)
        outputs = mesh.points[rng.integers(mesh.node_count, size=_SAMPLED)]
        nodes_per_cell = mesh.nodes_at(level, order) / mesh.size_at(level)[1]
        for kind, cells in mesh.cells.items():
            some = mesh.points[cells[rng.integers(len(cells), size=_SAMPLED)]]
            edges = np.diff(some[:, kind.sides], axis=2)[:, :, 0]
            sides = np.linalg.norm(edges, axis=-1) / 2**level
            along, own = points_along(kind, sides, order, radius), element_rule(kind, order)
            gauges = len(own.weights)
            fine = np.mean([len(fine_rule(kind, n).weights) if n > 1 else gauges for n in along])
            # A cell that reaches into the radius has a weight at every one of its gauges.
            gaps, side = cdist(outputs, some.mean(axis=1)) - radius, sides.mean(axis=1)
            weighted, coupled = (
                mesh.node_count * np.mean(gaps < reach)
                for reach in (0.6 * side * (along * gauges > 1), side)
            )
            each = [gauges, gauges * nodes_of(kind, order), gauges * weighted]
            each += [nodes_per_cell * coupled, fine, fine * gauges]
            totals += len(cells) * 2.0 ** (mesh.dimension * level) * np.array(each)
        return cls(mesh.dimension, *totals.tolist())

    @property
    def kept_bytes(self) -> float:
        return _ENTRY * self.weights + 1.2 * self._strain_bytes

    @property
    def _strain_bytes(self) -> float:
        return _ENTRY * self.dimension**2 * self.gradients

    def set_up_bytes(self, with_derivatives: bool) -> float:
        """The peak memory beyond `kept_bytes`, while matrices or derivatives are built."""
        components, strains = 3 * (self.dimension - 1), self._strain_bytes
        weights = _ENTRY * self.weights
        rules = 2 * _ENTRY * self.fine_entries + 200 * self.fine_points
        pairs = 150 * min(PAIRS_AT_ONCE, 20 * self.weights) if self.fine_points else 0
        stages = [rules + pairs + 3 * weights - self.kept_bytes, pairs + weights + 2 * strains]
        if with_derivatives:
            stresses = 2.5 * strains + 60 * components**2 * self.gauges
            slopes = _ENTRY * (4 * self.dimension + components) * self.couplings
            stages.append(stresses + slopes)
        return max(stages)

    def block_bytes(self, samples: int) -> float:
        """The memory for the materials, strains and stresses at the gauges of a block."""
        entries = len(component_names(self.dimension))
        at_once = min(samples * self.gauges, max(VALUES_AT_ONCE / entries, LANES * self.gauges))
        return 8 * at_once * (entries + 9 * (self.dimension - 1))


def nodes_of(kind: CellType, order: int) -> int:
    return kind.corners + (len(kind.sides) if order == 2 else 0)
