"""The peak of a field, sought among a level's own nodes as well as those of level 0.

Averaging a stress at every node of a fine level would cost more than the solve. So each halving of
the nodes' spacing adds only those that lie beside the most extreme values of the mean material.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc._support.memo import Memo
from scalemc.elasticity.levels import Level
from scalemc.elasticity.places import AtNodes, AtOwnNodes
from scalemc.elasticity.probe import Probe, read_outputs
from scalemc.estimation.distribution.extreme import Extreme
from scalemc.mesh.mesh import Mesh

_FEWEST_ADDED, _MOST_ADDED = 256, 2048

_searches: WeakKeyDictionary[Probe, WeakKeyDictionary[Level, Memo[list[Probe]]]]
_searches = WeakKeyDictionary()
"""The probes that were chosen for a field on a level, for as long as both are in use."""


def added_nodes(mesh: Mesh) -> int:
    """Return the most nodes that one halving adds to the search."""
    return min(max(mesh.node_count, _FEWEST_ADDED), _MOST_ADDED)


def is_field(probe: Probe) -> bool:
    return type(probe) is Probe and (probe.place is None or isinstance(probe.place, AtNodes))


@dataclass(frozen=True, eq=False)
class PeakSearch:
    """Finds the peak of each of a body's fields."""

    fields: Mapping[str, Probe]
    extreme: Extreme
    singular: Mapping[str, Sequence[int]]
    """By field, the nodes of level 0 that are left out, with the inside of the cells at them."""
    mean_solution: Callable[[Level], Floats]
    """A function that gives a level's displacements with the mean material."""

    def peaks(
        self,
        level: Level,
        outputs: Mapping[str, Floats],
        materials: Floats,
        displacements: Floats,
        factors: Floats | None,
    ) -> dict[str, Floats]:
        """Return each field's peak in every sample, given its values at the nodes of level 0."""
        found = {}
        for name, probes in self.probes_on(level).items():
            at_nodes = outputs[name]
            if self.singular[name]:
                at_nodes = np.delete(at_nodes, self.singular[name], axis=1)
            between = read_outputs(probes, level, materials, displacements, factors)
            found[name] = self.extreme.of(np.hstack([at_nodes, *between]))
        return found

    def probes_on(self, level: Level) -> dict[str, list[Probe]]:
        """Return the probe of each field's further nodes, or none on a level that has none."""
        solution = cache(lambda: self.mean_solution(level))

        def of(name: str) -> list[Probe]:
            of_field = _searches.setdefault(self.fields[name], WeakKeyDictionary())
            return of_field.setdefault(level, Memo()).get(
                self.extreme, lambda: self._search(name, level, solution)
            )

        return {name: of(name) for name in self.fields}

    def _search(self, name: str, level: Level, solution: Callable[[], Floats]) -> list[Probe]:
        probe, node_count = self.fields[name], len(level.discretisation.points)
        halved = level.meshes if level.problem.order == 2 else level.meshes[:-1]
        heights = np.full(node_count, -np.inf)
        is_left_out = np.isin(np.arange(level.meshes[0].node_count), self.singular[name])
        added: list[Indices] = []
        for mesh in halved:
            nodes, known = self._heights(probe, added[-1] if added else None, level, solution())
            np.maximum.at(heights, nodes, known)
            parents = mesh.to_refined()[:node_count]
            is_left_out = parents @ is_left_out > 0
            # A new node counts for as much as the highest of the nodes that it lies between.
            scores = np.maximum.reduceat(heights[parents.indices], parents.indptr[:-1])
            scores[: mesh.node_count] = scores[is_left_out] = -np.inf
            best = _highest(scores, added_nodes(level.meshes[0]))
            if not len(best):
                break
            added.append(best)
        if not added:
            return []
        further = replace(probe, place=AtOwnNodes(np.concatenate(added)))
        further.prepare(level)
        return [further]

    def _heights(
        self, probe: Probe, nodes: Indices | None, level: Level, solution: Floats
    ) -> tuple[Indices, Floats]:
        """Return some nodes, or those of level 0, with how extreme the mean material is there."""
        if nodes is not None:
            probe = replace(probe, place=AtOwnNodes(nodes))
        ((values,),) = read_outputs([probe], level, level.mean_material(probe.means), solution)
        read_at = level.observation_of(probe.place).points.of_nodes.indices
        return read_at, self.extreme.heights(values)


def _highest(scores: Floats, count: int) -> Indices:
    """Return the places of the highest finite scores. Rounding does not decide between equals."""
    finite = np.flatnonzero(np.isfinite(scores))
    shares = (scores[finite] / (np.abs(scores[finite]).max(initial=0) or 1)).round(6)
    return finite[np.argsort(-shares, kind="stable")[:count]]
