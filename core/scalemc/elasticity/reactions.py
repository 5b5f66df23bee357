"""The force that supports put on a body: the sum of K·u − f over the unknowns that they hold."""

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.elasticity.problem import Problem
from scalemc.solvers.discretisation import Discretisation
from scalemc.solvers.internal_forces import CellPatch

_ROUNDING = 1e-11
"""A sum of nodal loads below this share of their sizes is rounding error, and is taken as 0."""


class ReactionSum:
    """The total force of some supports on one level; in the plane, per thickness.

    A statically determinate component is taken from the loads alone, by the virtual work of a
    rigid motion. It then does not scatter with a solver's tolerance.
    """

    def __init__(
        self, problem: Problem, discretisation: Discretisation, supports: tuple[int, ...]
    ) -> None:
        self.shares = problem.shares_of(supports)
        """The weight of each unknown's internal force, which is 0 in a determinate component."""
        loads, of_loads = np.array([problem.forces, *problem.random_forces]), []
        for along in np.eye(problem.mesh.dimension):
            virtual = self.shares * along
            if (rigid := problem.rigid_motion_through(virtual)) is not None:
                self.shares, virtual = self.shares - virtual, rigid
            of_loads.append(-np.tensordot(loads, virtual, 2))
        totals = np.transpose(of_loads)
        totals[np.abs(totals) <= _ROUNDING * np.abs(loads).sum(axis=(1, 2))[:, None]] = 0
        self._of_mean_loads, self.of_random_loads = totals[0], totals[1:]
        self._nodes = np.flatnonzero(self.shares.any(axis=1))
        self.patch = CellPatch(discretisation, self.shares)

    def of(self, materials: Floats, displacements: Floats, factors: Floats | None) -> Floats:
        """Return the force of each sample, as (samples, dimension).

        `factors` are (samples, factors), with those of the loads first. None leaves the loads as
        they are given.
        """
        internal = self.patch.forces(materials, displacements)[..., self._nodes, :]
        total = (internal * self.shares[self._nodes]).sum(axis=-2).reshape(-1, internal.shape[-1])
        total += self._of_mean_loads
        if factors is None:
            return total
        return total + (factors[:, : len(self.of_random_loads)] - 1) @ self.of_random_loads
