"""Linear elastic solvers behind one protocol. They know a mesh, and nothing of loads or levels."""

from collections.abc import Callable

from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.mesh.mesh import Mesh
from scalemc.solvers.batched.solver import BatchedSolver
from scalemc.solvers.discretisation import Discretisation
from scalemc.solvers.iterative.conjugate_gradients import IterativeSolver
from scalemc.solvers.protocol import Solver
from scalemc.solvers.reference import ReferenceSolver

AUTO, BATCHED, ITERATIVE = "auto", "batched", "iterative"
_ITERATIVE_FROM = 12_000
"""The nodes from which any plane mesh takes the iterative solver, up to a dispersion of 0.3.

docs/reference/benchmarks/speed.md has the measurements.
"""
_BULKY, _SMALL_DISPERSION = 16, 0.2
"""The nodes per node of the outline from which a smaller level 0 takes the iterative solver too,
for samples of a small dispersion.

A slender mesh has a factor that is quick to make. A refined level draws too few samples to make up
for the iterative solver's slower set-up and Jacobian.
"""
_TIGHTER = 0.01
"""The factor on the iterative solver's tolerance on plane meshes of up to `_ITERATIVE_FROM` nodes.

A sample then agrees with that of the batched solver to about 1e-9.
"""


def _iterative(discretisation: Discretisation, mean: Floats, threads: int) -> Solver:
    is_small = not discretisation.mesh.is_solid and len(discretisation.points) <= _ITERATIVE_FROM
    return IterativeSolver(discretisation, mean, threads, _TIGHTER if is_small else 1.0)


SOLVERS: dict[str, Callable[[Discretisation, Floats, int], Solver]] = {
    BATCHED: lambda discretisation, mean, threads: BatchedSolver(discretisation),
    ITERATIVE: _iterative,
    "reference": lambda discretisation, mean, threads: ReferenceSolver(discretisation),
}
"""Each solver's maker, which takes a discretisation, its mean material and a number of threads."""


def solver_for(name: str, mesh: Mesh, level: int, order: int, dispersion: float) -> str:
    """Return the solver that `name` stands for, on `mesh` after `level` refinements.

    `auto` goes by sizes and never by a clock, so that a seed gives one result on any machine.
    """
    if name == BATCHED and mesh.is_solid:
        raise InputError(
            "The solver batched is for plane meshes. For a solid, use auto, iterative or reference."
        )
    if name != AUTO:
        return name
    if mesh.is_solid:
        return ITERATIVE
    nodes = mesh.nodes_at(level, order)
    # The steps grow as the square of a high dispersion, and the gain of each as √nodes.
    is_fine = nodes > _ITERATIVE_FROM * max(dispersion / 0.3, 1) ** 4
    is_bulky = level == 0 and nodes > _BULKY * order * len(mesh.boundary)
    gains = is_fine or (is_bulky and 0 < dispersion <= _SMALL_DISPERSION)
    return ITERATIVE if gains else BATCHED


def dispersion_for_mean(dispersion: float) -> float:
    """Return the dispersion by which to choose the solver for a run's mean material.

    The choice is mostly that of the samples, so that one solver serves both. It takes only two
    values, so that a linearisation can be kept when the dispersion changes.
    """
    return _SMALL_DISPERSION if 0 < dispersion <= _SMALL_DISPERSION else 0.0
