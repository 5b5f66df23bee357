"""A model with levels and two outputs, which other processes can import."""

import numpy as np
from scipy import stats

import scalemc

INPUTS = {"x": stats.norm(), "y": stats.norm()}


def layered(level, x, y):
    return {"sum": x + y + np.sin(3 * x) * 0.3 * 4.0**-level, "x": x}


LAYERED = scalemc.Simulator(layered, INPUTS, levels=2)
