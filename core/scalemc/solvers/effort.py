"""The work and the memory of a solve, known before anything is built.

The work does not depend on the solver that is asked for, so neither do a run's counts.
"""

import math


def solve_cost(nodes: int, dimension: int = 2) -> float:
    """In a unit of its own. The first summand is for the random field and the cells."""
    if dimension == 3:
        return 4 * nodes + nodes ** (4 / 3) / 4
    return nodes + nodes**1.5 / 20


def factor_bytes(nodes: int) -> float:
    """Of the batched solver, in each thread. This bounds a square, which is the worst shape."""
    return nodes * 256 * max(10, 5.6 * math.log2(nodes) - 38)


def shared_factor_bytes(nodes: int, dimension: int, order: int) -> float:
    """Of the iterative solver, with the fronts that it is made from. This bounds a cube."""
    if dimension == 2:
        return factor_bytes(nodes) / 6
    return 800 * nodes ** (4 / 3) * (1.3 if order == 2 else 1)
