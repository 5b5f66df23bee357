"""The batched solver: assembly, factorisation and substitution put together."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.elasticity.problem import Problem
from scalemc.lanes import LANES, address, empty_lanes, kernel, splat, store
from scalemc.solvers.batched.assembly import SCRATCH_VECTORS, Assembly, assemble
from scalemc.solvers.batched.cholesky import backward, factorise, forward
from scalemc.solvers.batched.symbolic import Fronts, analyse


class Workspace(NamedTuple):
    matrix: Floats
    factor: Floats
    stack: Floats
    scratch: Floats


class BatchedSolver:
    def __init__(self, problem: Problem) -> None:
        self.fronts, self._stack_size, entry_nodes = analyse(problem.mesh.neighbours)
        self.assembly = Assembly.of(problem, entry_nodes)
        self.forces = np.where(problem.fixed, 0.0, problem.forces).ravel()
        self._fixed = np.flatnonzero(problem.fixed)
        self._idle: list[Workspace] = []
        self.solve(empty_lanes(0, problem.mesh.node_count, 6))  # Loads or compiles the kernel.

    def solve(self, stiffness: Floats, count: int | None = None) -> Floats:
        displacements = empty_lanes(*stiffness.shape[:2], 2)
        with self.workspace() as space:
            _solve(self.assembly, self.fronts, self.forces, space, stiffness, displacements)
        return displacements

    @contextmanager
    def factorised(self, material: Floats) -> Iterator[tuple[Floats, Callable[[Floats], Floats]]]:
        """For one uniform material: its displacements, and a solver for further loads.

        That takes forces as (nodes·2, up to LANES), and gives each lane one of them.
        """
        nodes = len(self.forces) // 2
        stiffness, solution = empty_lanes(1, nodes, 6), empty_lanes(1, nodes, 2)
        stiffness[...] = material[:, None]

        def solve(forces: Floats) -> Floats:
            x = empty_lanes(nodes, 2)
            flat, loads = x.reshape(-1, LANES), forces.shape[1]
            flat[:, :loads], flat[:, loads:], flat[self._fixed] = forces, 0, 0
            forward(self.fronts, space.factor, x)
            backward(self.fronts, space.factor, x)
            return flat[:, :loads]

        with self.workspace() as space:
            _solve(self.assembly, self.fronts, self.forces, space, stiffness, solution)
            yield solution[0, :, :, 0].ravel(), solve

    @contextmanager
    def workspace(self) -> Iterator[Workspace]:
        """Memory for one thread's factorisation. It is reused: fresh pages cost as much again."""
        try:
            space = self._idle.pop()
        except IndexError:
            space = Workspace(
                empty_lanes(len(self.fronts.entry_slots), 4),
                empty_lanes(int(self.fronts.panel_start[-1]), 4),
                empty_lanes(self._stack_size, 4),
                empty_lanes(SCRATCH_VECTORS),
            )
        try:
            yield space
        finally:
            self._idle.append(space)

    def release(self) -> None:
        """Give back the workspaces that no thread is using."""
        self._idle.clear()


@kernel
def _solve(
    assembly: Assembly,
    fronts: Fronts,
    forces: Floats,
    space: Workspace,
    stiffness: Floats,
    displacements: Floats,
) -> None:
    for batch in range(len(stiffness)):
        x = displacements[batch]
        for unknown in range(len(forces)):
            store(address(x), unknown, splat(forces[unknown]))
        assemble(assembly, stiffness[batch], space.matrix, space.scratch)
        factorise(fronts, space.matrix, space.factor, space.stack, x)
        backward(fronts, space.factor, x)
