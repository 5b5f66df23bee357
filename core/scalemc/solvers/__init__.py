"""Linear elastic solvers behind one protocol. They know a mesh, and nothing of loads or levels."""

from collections.abc import Callable

from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.solvers.batched.solver import BatchedSolver
from scalemc.solvers.discretisation import Discretisation
from scalemc.solvers.iterative.conjugate_gradients import IterativeSolver
from scalemc.solvers.protocol import Solver
from scalemc.solvers.reference import ReferenceSolver

AUTO, BATCHED, ITERATIVE = "auto", "batched", "iterative"
SOLVERS: dict[str, Callable[[Discretisation, Floats, int], Solver]] = {
    BATCHED: lambda discretisation, mean, threads: BatchedSolver(discretisation),
    ITERATIVE: IterativeSolver,
    "reference": lambda discretisation, mean, threads: ReferenceSolver(discretisation),
}
"""Each is made from a discretisation and its mean material, by so many threads at most."""

_ITERATIVE_FROM = 12_000
"""In nodes of a plane mesh, up to a dispersion of 0.3. docs/benchmarks.md has the measurements.

Below it the gain is small, and the femur's usual levels keep their seeds' results to rounding.
"""


def solver_for(name: str, dimension: int, nodes: int, dispersion: float) -> str:
    """The solver that `name` stands for. `auto` goes by sizes and never by a clock."""
    if name == BATCHED and dimension == 3:
        raise InputError(
            "The solver batched is for plane meshes. For a solid, use auto, iterative or reference."
        )
    if name != AUTO:
        return name
    # The steps grow as the square of a high dispersion, and the gain of each as √nodes.
    fewest = _ITERATIVE_FROM * max(dispersion / 0.3, 1) ** 4
    return ITERATIVE if dimension == 3 or nodes > fewest else BATCHED
