"""How much memory it takes to read one output off a level, known before the level is built."""

from typing import NamedTuple

from scalemc._support.memo import Memo
from scalemc.elasticity.gauge_memory import GaugeCounts
from scalemc.elasticity.probe import CANDIDATES
from scalemc.mesh.mesh import Mesh

_averages: Memo[GaugeCounts] = Memo(size=64)


class Reading(NamedTuple):
    """The kind and the size of an output."""

    is_of_tensor: bool
    radius: float | None
    """The averaging radius, in the mesh's unit."""
    points: int
    """The number of points at which level 0 is read."""
    set_dimension: int | None = None
    """The dimension of the set that the output is reduced over, if there is one."""
    peak_points: int = 0
    """The number of points that each halving of the nodes' spacing adds to a peak's search."""
    overlap: float = 1.0
    """How many stresses or strains are read at each point, for a utilisation's strengths."""

    @property
    def values(self) -> int:
        """The number of values in one sample."""
        return self.points if self.set_dimension is None else 1

    @property
    def rows(self) -> int:
        """The most values that are linearised."""
        return self.points if self.set_dimension is None else CANDIDATES

    def points_on(self, mesh: Mesh, order: int, level: int) -> int:
        growth = 2 ** ((self.set_dimension or 0) * (level + order - 1))
        points = self.points * growth + self.peak_points * (level + order - 1)
        return min(points, max(self.points, mesh.nodes_at(level, order)))

    def gauges(self, mesh: Mesh, order: int, level: int) -> GaugeCounts:
        """Count the entries of the matrices that give a strain or a stress at the points."""
        share = self.overlap * self.points_on(mesh, order, level) / mesh.node_count
        if self.radius is None:
            at_nodes = GaugeCounts.at_nodes(mesh, order)
            return GaugeCounts(mesh.dimension, *(share * count for count in at_nodes[1:]))
        details = order, level, self.radius
        counts = _averages.get(
            (mesh.fingerprint, details), lambda: GaugeCounts.of_average(mesh, *details)
        )
        # A peak's further points have gauges of their own, at most as many again.
        twice = 2 if self.peak_points and level + order > 1 else 1
        return counts._replace(
            gradients=twice * self.overlap * counts.gradients,
            weights=share * counts.weights,
            couplings=share * counts.couplings,
        )
