"""The nested levels of one problem, each built when it is first needed."""

from typing import Self

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc._support.memo import Memo
from scalemc.elasticity.observation import Observation
from scalemc.elasticity.problem import Problem
from scalemc.material.stiffness import pack
from scalemc.solvers import DEFAULT_SOLVER, SOLVERS
from scalemc.solvers.discretisation import Discretisation
from scalemc.solvers.protocol import Solver


class Level:
    """The problem on one mesh, with its solvers and the way that its outputs are observed."""

    def __init__(self, problem: Problem, output_nodes: Indices) -> None:
        self.problem, self.mesh = problem, problem.mesh
        quadratic_points = problem.nodal_mesh.points if problem.order == 2 else None
        self.discretisation = Discretisation(self.mesh, problem.fixed, quadratic_points)
        self.observation = Observation(self.discretisation, output_nodes)
        self._solvers: Memo[Solver] = Memo()

    def refined(self) -> Self:
        output_nodes = self.mesh.nodes_in_refined[self.observation.output_nodes]
        return type(self)(self.problem.refined(), output_nodes)

    def solver(self, name: str = DEFAULT_SOLVER) -> Solver:
        return self._solvers.get(name, lambda: SOLVERS[name](self.discretisation))

    def uniform_material(self, stiffness: Floats) -> Floats:
        """One stiffness matrix at every corner, as a `Solver` takes it."""
        return np.tile(pack(stiffness), (self.mesh.node_count, 1))

    def release(self) -> None:
        for solver in self._solvers.values():
            solver.release()


class Hierarchy:
    """`hierarchy[n]` is level n. The output points are the nodes of level 0."""

    def __init__(self, problem: Problem) -> None:
        self._coarsest = Level(problem, np.arange(problem.mesh.node_count))
        self._finer: Memo[Level] = Memo()

    def __getitem__(self, level: int) -> Level:
        if level == 0:
            return self._coarsest
        return self._finer.get(level, lambda: self[level - 1].refined())

    def release(self) -> None:
        """Give back the solvers' working memory, and keep their plans."""
        for level in (self._coarsest, *self._finer.values()):
            level.release()
