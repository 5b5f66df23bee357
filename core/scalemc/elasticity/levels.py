"""The nested levels of one problem, each built when it is first needed."""

from scipy import sparse

from scalemc._support.memo import Memo
from scalemc.elasticity.problem import Problem
from scalemc.elasticity.recovery import strain_operator
from scalemc.solvers.protocol import SOLVERS, Solver


class Hierarchy:
    def __init__(self, base: Problem) -> None:
        self.base = base
        self._problems: Memo[Problem] = Memo()
        self._solvers: Memo[Solver] = Memo()
        self._strains: Memo[sparse.csr_array] = Memo()

    def problem(self, level: int) -> Problem:
        if level == 0:
            return self.base
        return self._problems.get(level, lambda: self.problem(level - 1).refined())

    def unknowns(self, level: int) -> int:
        """The free unknowns of a level, counted without building it."""
        mesh, fixed = self.base.mesh, int(self.base.fixed.sum())
        for axis in (0, 1):
            held = [mesh.edge_keys(f.edges) for f in self.base.fixtures if axis in f.axes]
            fixed += len({key for keys in held for key in keys.tolist()}) * (2**level - 1)
        return 2 * mesh.size_at(level)[0] - fixed

    def solver(self, level: int, kind: str = "batched") -> Solver:
        return self._solvers.get((level, kind), lambda: SOLVERS[kind](self.problem(level)))

    def strain_operator(self, level: int) -> sparse.csr_array:
        """From the level's displacements to the strains at the nodes of level 0."""
        points = self.base.mesh.node_count
        return self._strains.get(level, lambda: strain_operator(self.problem(level).mesh, points))

    def release(self) -> None:
        """Give back the solvers' working memory, and keep their plans."""
        for solver in self._solvers.values():
            solver.release()
