"""What is read off a solution, at the nodes of level 0."""

import numpy as np

from scalemc.arrays import Floats

QUANTITIES = {
    "displacement": "total displacement",
    "ux": "displacement along x",
    "uy": "displacement along y",
}


def observe(quantity: str, displacements: Floats, points: int) -> Floats:
    """From (batches, nodes, 2, LANES) to (batches, points, LANES)."""
    x, y = displacements[:, :points, 0], displacements[:, :points, 1]
    if quantity == "displacement":
        return np.sqrt(x * x + y * y)
    return x if quantity == "ux" else y
