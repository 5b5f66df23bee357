"""Problems of structural reliability whose chances are known.

`PROBLEMS` are named as in otbenchmark. `UNSEEN` were chosen to be hard, before any run on them.
"""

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
    correlation: object = None

    levels = 0

    def model(self):
        inputs = {"x": self.inputs}
        return scalemc.Simulator(lambda level, x: self.g(x.T), inputs, self.correlation, levels=0)


class OnLevels(NamedTuple):
    """Failure is a model's output below 0. The chance is that on its finest level."""

    model: object
    levels: int
    chance: float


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


def _any_of(*indices):
    """The chance of a series system of independent linear limits."""
    return -np.expm1(stats.norm.logcdf(indices).sum())


def _diagonal(x):
    """A standard normal variable in which all inputs have an equal share."""
    return x.sum(axis=0) / np.sqrt(len(x))


def _hidden_mode(x):
    """The likelier mode is flat, and above the other, until half a deviation from its limit."""
    first, second = _diagonal(x), (x[::2] - x[1::2]).sum(axis=0) / np.sqrt(len(x))
    hidden = np.where(first <= 3.5, 0.85 - 0.1 * first, 4 - first)
    return np.minimum(hidden, 0.15 * (4.5 - second))


def _outside_sphere(count):
    radius = stats.chi(count).isf(1e-6)
    return Problem(lambda x: radius - np.linalg.norm(x, axis=0), normals(count), 1e-6)


def _island(x):
    return np.hypot(x[0] - 3, x[1] - 2) - 0.25


_ON_ISLAND = stats.ncx2(2, 3**2 + 2**2).cdf(0.25**2)


def _noisy():
    """The noise is so fast that its phase is uniform."""
    phases = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    chance = stats.norm.sf(4.5 + 0.3 * np.sin(phases)).mean()
    return Problem(lambda x: 4.5 - _diagonal(x[1:]) + 0.3 * np.sin(1e5 * x[0]), normals(10), chance)


def _paraboloid():
    """The limit bends towards the origin in 19 directions, so that FORM is far too low."""
    squares = np.linspace(0, 250, 1001)
    density = stats.chi2(19).pdf(squares) * stats.norm.sf(6 - 0.06 * squares)
    chance = density.sum() * squares[1]
    return Problem(lambda x: 6 - x[0] - 0.06 * (x[1:] ** 2).sum(axis=0), normals(20), chance)


def _first_passage(steps=100, barrier=45.0, width=0.05):
    """A random walk passes a barrier. Its density below that is stepped by the midpoint rule."""
    places = np.arange(barrier - width / 2, -barrier, -width)
    kernel = width * stats.norm.pdf(width * np.arange(-160, 161))
    masses, crossing = width * stats.norm.pdf(places), stats.norm.sf(barrier - places)
    chance = 0.0
    for _ in range(steps - 1):
        chance += masses @ crossing
        masses = np.convolve(masses, kernel, "same")
    return Problem(lambda x: barrier - x.cumsum(axis=0).max(axis=0), normals(steps), chance)


def _correlated():
    """A strength carries the product of five factors. All six are lognormal and correlated."""
    shapes, signs = np.array([0.1, 0.1, 0.2, 0.2, 0.3, 0.3]), np.array([1, -1, -1, -1, -1, -1])
    correlation = 0.7 ** abs(np.subtract.outer(range(6), range(6)))
    deviation = np.sqrt((signs * shapes) @ correlation @ (signs * shapes))
    chance = stats.norm.sf(np.log(50) / deviation)
    return Problem(
        lambda x: 50 * x[0] - x[1:].prod(axis=0), stats.lognorm(shapes), chance, correlation
    )


def _on_levels(g, levels, chance):
    def model():
        inputs = {"x": normals(6)}
        return scalemc.Simulator(lambda level, x: g(level, x.T), inputs, cost=lambda own: 8**own)

    return OnLevels(model, levels, chance)


def _biased(sign):
    """Level 0 is shifted by 1.5 deviations, and turned. Each level leaves a third of that."""

    def g(level, x):
        return 4.5 - _diagonal(x[1:]) + (1.5 * sign + 0.6 * x[0]) / 3**level

    return _on_levels(g, 3, stats.norm.sf((4.5 + 1.5 * sign / 27) / np.hypot(1, 0.6 / 27)))


def _mode_from_level(first):
    """The levels agree exactly, but for the likelier mode, which the coarser ones lack."""

    def g(level, x):
        return np.minimum(4.5 - x[0], 2 * (4.2 - x[1]) if level >= first else np.inf)

    return _on_levels(g, 2, _any_of(4.5, 4.2))


def _integrand():
    """The logarithm of a product of eight uniform numbers has a gamma law."""

    def function(level, u):
        fine, coarse = (np.log(u).sum(axis=1) + 28 + 4.0**-own for own in (level, level - 1))
        return fine, coarse if level else None

    chance = stats.gamma(8).sf(28 + 4.0**-2)
    return OnLevels(lambda: scalemc.Integrand(function, 8, lambda level: 4**level), 2, chance)


UNSEEN = {
    "series of 30": Problem(lambda x: 4.5 - x.max(axis=0), normals(30), _any_of(*[4.5] * 30)),
    "series of 100": Problem(lambda x: 5 - x.max(axis=0), normals(100), _any_of(*[5] * 100)),
    "hidden mode in 200": Problem(_hidden_mode, normals(200), _any_of(4, 4.5)),
    "sphere in 5": _outside_sphere(5),
    "sphere in 50": _outside_sphere(50),
    "paraboloid in 20": _paraboloid(),
    "first passage": _first_passage(),
    "parallel of 5": Problem(lambda x: 1.5 - x.min(axis=0), normals(5), stats.norm.sf(1.5) ** 5),
    "island": Problem(_island, normals(2), _ON_ISLAND),
    "island and plane": Problem(
        lambda x: np.minimum(_island(x), 0.2 * (4.2 + x[0])), normals(2), _ON_ISLAND + _any_of(4.2)
    ),
    "noise": _noisy(),
    "staircase": Problem(
        lambda x: np.floor(2 * (4.5 - _diagonal(x))) + 0.5, normals(10), _any_of(4.5)
    ),
    "pass or fail": Problem(lambda x: 0.5 - (_diagonal(x) > 3.5), normals(5), _any_of(3.5)),
    "exp(10 g)": Problem(lambda x: np.expm1(10 * (4.5 - _diagonal(x))), normals(10), _any_of(4.5)),
    "Cauchy sum": Problem(
        lambda x: 1e5 - x.sum(axis=0), stats.cauchy(np.zeros(5)), stats.cauchy(0, 5).sf(1e5)
    ),
    "uniform sum": Problem(lambda x: x.sum(axis=0) - 0.3, stats.uniform(np.zeros(6)), 0.3**6 / 720),
    "correlated": _correlated(),
    "coarse too safe": _biased(1),
    "coarse too weak": _biased(-1),
    "mode from level 1": _mode_from_level(1),
    "mode on finest level": _mode_from_level(2),
    "integrand": _integrand(),
}
