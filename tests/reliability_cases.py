"""Problems of structural reliability whose chances are known, named as in otbenchmark."""

from typing import NamedTuple

import numpy as np
from scipy import stats

import scalemc

ROOT_2 = np.sqrt(2)


class Problem(NamedTuple):
    """Failure is g < 0, for a function g of an array x with a row for each input."""

    g: object
    inputs: object
    chance: float

    def model(self):
        return scalemc.Simulator(lambda level, x: self.g(x.T), {"x": self.inputs}, levels=0)


def normals(count):
    return stats.norm(np.zeros(count))


def _rp110(x):
    first = np.where(x[0] <= 3.5, 0.85 - 0.1 * x[0], 4 - x[0])
    return np.minimum(first, np.where(x[1] <= 2, 2.3 - x[1], 0.5 - 0.1 * x[1]))


def _four_branches(x):
    across, along = x[0] - x[1], x[0] + x[1]
    return np.minimum(3 + 0.1 * across**2 - abs(along) / ROOT_2, 7 / ROOT_2 - abs(across))


PROBLEMS = {
    "RP22": Problem(
        lambda x: 2.5 - (x[0] + x[1]) / ROOT_2 + 0.1 * (x[0] - x[1]) ** 2, normals(2), 4.207e-3
    ),
    "RP25": Problem(
        lambda x: np.maximum(x[0] ** 2 - 8 * x[1] + 16, -16 * x[0] + x[1] + 32),
        normals(2),
        4.149e-5,
    ),
    "RP28": Problem(
        lambda x: x[0] * x[1] - 146.14, stats.norm([78064, 0.0104], [11710, 0.00156]), 1.4533e-7
    ),
    "RP31": Problem(lambda x: 2 - x[1] + 256 * x[0] ** 4, normals(2), 3.227e-3),
    "RP54": Problem(lambda x: x.sum(axis=0) - 8.951, stats.expon(scale=np.ones(20)), 9.906e-4),
    "RP63": Problem(lambda x: 0.1 * (x[1:] ** 2).sum(axis=0) - 4.5 - x[0], normals(100), 3.769e-4),
    "RP75": Problem(lambda x: 3 - x[0] * x[1], normals(2), 9.819e-3),
    "RP107": Problem(lambda x: 5 * np.sqrt(10) - x.sum(axis=0), normals(10), 2.8665e-7),
    "RP110": Problem(_rp110, normals(2), 3.196e-5),
    "RP111": Problem(lambda x: 12.5 - abs(x[0] * x[1]), normals(2), 8.035e-7),
    "four branches": Problem(_four_branches, normals(2), 2.223e-3),
}
