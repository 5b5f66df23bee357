"""The work and the memory of a solve, known before anything is built.

The work does not depend on the solver that is asked for, so neither do a run's counts.
"""

import math

from scalemc.solvers.iterative.conjugate_gradients import WIDTH

GROUP = 8
"""Random numbers are drawn for so many samples at a time, whatever the processor's lanes."""
_MOST_GROUPS = 64
_BLOCK_COST = 20_000
"""Blocks of about 10 ms: long enough to hide Python's overhead, short enough to cancel."""
_FINE_NODES = 45_000
"""The blocks of a larger plane mesh fill the iterative solver's width, as those of a solid do."""


def solve_cost(nodes: int, dimension: int = 2) -> float:
    """In a unit of its own. The first summand is for the random field and the cells."""
    if dimension == 3:
        return 4 * nodes + nodes ** (4 / 3) / 4
    return nodes + nodes**1.5 / 20


def samples_per_block(nodes: int, dimension: int, cost: float) -> int:
    """For samples of this cost each, on a level with so many nodes."""
    group = WIDTH if dimension == 3 or nodes > _FINE_NODES else GROUP
    return group * min(max(int(_BLOCK_COST / cost), 1), _MOST_GROUPS)


def factor_bytes(nodes: int) -> float:
    """Of the batched solver, in each thread. This bounds a square, which is the worst shape."""
    return nodes * 256 * max(10, 5.6 * math.log2(nodes) - 38)


def shared_factor_bytes(nodes: int, dimension: int, order: int) -> float:
    """Of the iterative solver, with the fronts that it is made from. This bounds a cube."""
    if dimension == 2:
        return factor_bytes(nodes) / 6
    return 800 * nodes ** (4 / 3) * (1.3 if order == 2 else 1)


def reference_bytes(nodes: int, dimension: int, order: int) -> float:
    """Of the reference solver, in each thread. It keeps both triangles, in double precision."""
    if dimension == 2:
        return factor_bytes(nodes)
    assembly = min(200e6, 100_000 * nodes)
    return assembly + 4 * shared_factor_bytes(nodes, dimension, order)
