"""The probe of a reaction: the force that supports put on the body, and its derivatives."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats, Indices
from scalemc.elasticity.levels import Level
from scalemc.elasticity.probe import Derivatives, PointProbe, Slopes
from scalemc.elasticity.reactions import ReactionSum
from scalemc.elasticity.reader import SharedVectors
from scalemc.solvers.internal_forces import work_by_stiffness


@dataclass(frozen=True, eq=False, kw_only=True)
class ReactionProbe(PointProbe):
    """The size or a component of the total force of some supports, as a number for each sample."""

    supports: tuple[int, ...]
    """The places of the supports among the problem's constraints."""
    thickness: float = 1.0
    """The thickness of a plane body, whose forces are per thickness."""

    def prepare(self, level: Level) -> None:
        level.reaction_of(self.supports)

    def read(
        self,
        level: Level,
        materials: Floats,
        displacements: Floats,
        factors: Floats | None,
        shared: SharedVectors,
    ) -> Floats:
        if (key := (ReactionSum, self.supports)) not in shared:
            total = level.reaction_of(self.supports).of(materials, displacements, factors)
            shared[key] = self.thickness * total.T
        return self.quantity.value(shared[key], self.materials[0])

    def derivatives(self, level: Level, material: Floats, solution: Floats) -> Derivatives:
        """To first order the output is v·(K·u − f), for one virtual displacement v."""
        reaction, own = level.reaction_of(self.supports), self.materials[0]
        force = self.thickness * reaction.of(material, solution, None).T
        slopes = self.thickness * self.quantity.gradient(force, own)[:, 0]
        virtual, size = reaction.shares * slopes, len(own.stiffness)
        by_displacement = reaction.patch.forces(material, virtual).reshape(1, -1)
        at_sites = np.zeros((level.layout.site_count, size, size))
        for cells in reaction.patch.cells:
            if len(cells.nodes):
                strains = cells.strains(solution), cells.strains(virtual)
                work = np.einsum("qa,cqe,cqs->caes", cells.shapes, *strains, optimize=True)
                np.add.at(at_sites, cells.sites, work)
        return Derivatives(
            self.quantity.value(force, own),
            sparse.csr_array(by_displacement),
            np.eye(size),
            [sparse.csr_array(entry) for entry in at_sites.transpose(1, 2, 0)],
            (reaction.of_random_loads @ slopes)[:, None],
        )

    def slopes(
        self,
        level: Level,
        materials: Floats,
        displacements: Floats,
        factors: Floats,
        points: Indices,
    ) -> Slopes:
        reaction = level.reaction_of(self.supports)
        forces = self.thickness * reaction.of(materials, displacements, factors).T
        by_force = self.thickness * self.quantity.gradient(forces, self.materials[0]).T
        virtual = reaction.shares * by_force[:, None]
        by_factor = np.zeros(factors.shape)
        by_factor[:, : len(reaction.of_random_loads)] = by_force @ reaction.of_random_loads.T
        return Slopes(
            reaction.patch.forces(materials, virtual).reshape(len(points), -1),
            work_by_stiffness(
                reaction.patch.cells, level.layout.site_count, displacements, virtual
            ),
            by_factor,
        )
