"""The interface that both solvers share."""

from collections.abc import Callable
from typing import Protocol

from scalemc._support.arrays import Floats
from scalemc.elasticity.problem import Problem
from scalemc.solvers.batched.solver import BatchedSolver
from scalemc.solvers.reference import ReferenceSolver


class Solver(Protocol):
    """Built once for a level, then called from any number of threads."""

    def solve(self, stiffness: Floats, count: int | None = None) -> Floats:
        """Nodal stiffnesses (batches, nodes, 6, LANES) to displacements (batches, nodes, 2, LANES).

        Only the first `count` samples are needed; the rest fill up the last batch.
        """

    def release(self) -> None:
        """Give back memory that was kept for the next call."""


SOLVERS: dict[str, Callable[[Problem], Solver]] = {
    "batched": BatchedSolver,
    "reference": ReferenceSolver,
}
