"""Linear elastic solvers behind one protocol. They know a mesh, and nothing of loads or levels."""

from collections.abc import Callable

from scalemc.solvers.batched.solver import BatchedSolver
from scalemc.solvers.discretisation import Discretisation
from scalemc.solvers.protocol import Solver
from scalemc.solvers.reference import ReferenceSolver

SOLVERS: dict[str, Callable[[Discretisation], Solver]] = {
    "batched": BatchedSolver,
    "reference": ReferenceSolver,
}
DEFAULT_SOLVER = "batched"
