"""The work and the memory of one solve, known before anything is built.

Both are those of a direct factorisation of a plane mesh. They do not hold for a solid.
"""

import math


def solve_cost(nodes: int) -> float:
    """In a unit of its own: n for the random field and the assembly, n^1.5/20 for the factor."""
    return nodes + nodes**1.5 / 20


def factor_bytes(nodes: int) -> float:
    """The entries for each node grow with log n. This bounds a square, which is the worst shape."""
    return nodes * 256 * max(10, 5.6 * math.log2(nodes) - 38)
