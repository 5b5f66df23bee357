"""A level's solution with the mean material, and the further solves that its Jacobian takes."""

from typing import NamedTuple

from scalemc._support.arrays import Floats
from scalemc.elasticity.material_forces import MaterialForces
from scalemc.elasticity.probe import Derivatives
from scalemc.solvers.protocol import Substitution


class MeanState(NamedTuple):
    derivatives: Derivatives
    forces: MaterialForces
    substitute: Substitution
    solution: Floats

    def responses(self, forces: Floats) -> Floats:
        """What the displacements under k sets of forces add to the quantity, as (points, k)."""
        moved = self.substitute(forces)
        return self.derivatives.by_displacement @ moved.reshape(len(moved), -1).T

    def slopes_of(self, weights: Floats) -> Floats:
        """The reverse: how k weighted sums of that follow each site's stiffness.

        `weights` is (points, k), and the result (batches, sites, components, LANES).
        """
        forces = (self.derivatives.by_displacement.T @ weights).T
        return self.forces.work_on(self.substitute(forces.reshape(-1, *self.solution.shape)))
