"""How much memory it takes to read a strain or a stress off a level, known before it is built.

The entries of the sparse matrices in `Gauges` are counted. Those of an average follow the sizes of
the cells around each node, so they are counted on a random sample of the nodes and the cells.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.spatial.distance import cdist

from scalemc.elasticity.averaging import PAIRS_AT_ONCE, points_along
from scalemc.elasticity.probe import VALUES_AT_ONCE
from scalemc.lanes import LANES
from scalemc.material.stiffness import component_names
from scalemc.mesh.cells import CellType
from scalemc.mesh.mesh import Mesh
from scalemc.mesh.shape_functions import element_rule, fine_rule

_ENTRY = 16
"""The bytes of a value and its column."""
_SAMPLED = 400
_PATCH_NODES = {2: 25, 3: 75}
"""By dimension, the nodes that the strain at a node is recovered from."""


class GaugeCounts(NamedTuple):
    dimension: int
    gauges: float
    gradients: float
    """Pairs of a gauge and a node that its strain depends on."""
    weights: float
    """Pairs of an output point and a gauge."""
    couplings: float
    """Pairs of an output point and a node that its value depends on."""
    fine_points: float = 0.0
    """Of the rules that an average is integrated by."""
    fine_entries: float = 0.0
    """Pairs of such a point and a gauge of its cell."""

    @classmethod
    def at_nodes(cls, mesh: Mesh, order: int) -> Self:
        """They are the same on every level."""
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
        """What is needed besides, while the matrices or a control's derivatives are made."""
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
        """Of the materials, the strains and the stresses of so many samples at the gauges."""
        entries = len(component_names(self.dimension))
        at_once = min(samples * self.gauges, max(VALUES_AT_ONCE / entries, LANES * self.gauges))
        return 8 * at_once * (entries + 9 * (self.dimension - 1))


def nodes_of(kind: CellType, order: int) -> int:
    return kind.corners + (len(kind.sides) if order == 2 else 0)
