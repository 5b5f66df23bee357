"""Samplers with known answers."""

from functools import cache

import numpy as np
import skfem
from scipy.special import ndtr, ndtri
from skfem.models import laplace, unit_load

import scalemc
from scalemc.examples.option import brownian_bridge

CALL_MEAN, CALL_VARIANCE = 10.450584, 216.660857


def doubling(level):
    return 2.0**level


def coupled(output, draw=lambda n, rng: rng.standard_normal(n)):
    """The sampler of `output(level, inputs)`, for inputs from `draw`."""

    def sampler(level, n, rng):
        inputs = draw(n, rng)
        return output(level, inputs), output(level - 1, inputs) if level else None

    return sampler


def call_option(first_steps=1, exact_level=None):
    """A European call by Euler steps that halve. `exact_level` solves the same path exactly."""
    rate, volatility = 0.05, 0.2

    def payoff(level, increments):
        if level == exact_level:
            growth = np.exp(rate - volatility**2 / 2 + volatility * increments.sum(axis=1))
        else:
            growth = np.prod(1 + rate / increments.shape[1] + volatility * increments, axis=1)
        return np.exp(-rate) * np.maximum(100 * growth - 100, 0)

    def sampler(level, n, rng):
        steps = first_steps * 2**level
        increments = rng.standard_normal((n, steps)) / np.sqrt(steps)
        coarse = payoff(level - 1, increments[:, ::2] + increments[:, 1::2]) if level else None
        return payoff(level, increments), coarse

    return sampler


def option_function(digital=False, exact_level=3):
    """The same option on a Brownian bridge. A digital one pays 1 above the strike, or nothing."""
    rate, volatility = 0.05, 0.2

    def payoff(level, increments):
        if level == exact_level:
            growth = np.exp(rate - volatility**2 / 2 + volatility * increments.sum(axis=0))
        else:
            growth = np.prod(1 + rate / len(increments) + volatility * increments, axis=0)
        return 1.0 * (growth > 1) if digital else np.exp(-rate) * np.maximum(100 * growth - 100, 0)

    def function(level, u):
        increments = brownian_bridge(ndtri(u.T), 1.0)
        coarse = payoff(level - 1, increments[::2] + increments[1::2]) if level else None
        return payoff(level, increments), coarse

    return function


def option_integrand(**options):
    return scalemc.Integrand(option_function(**options), lambda level: 2**level, cost=doubling)


DIGITAL_MEAN = float(ndtr(0.15))
DIGITAL_VARIANCE = DIGITAL_MEAN * (1 - DIGITAL_MEAN)

SMOOTH_WEIGHTS = 1 / np.arange(1, 9) ** 2


def smooth_output(level, u):
    """exp(a·u) in eight inputs, with a discretisation error of the second order."""
    return np.exp(u @ SMOOTH_WEIGHTS * (1 + 4.0**-level / 4))


def smooth_function(level, u):
    return smooth_output(level, u), smooth_output(level - 1, u) if level else None


def smooth_moments(level):
    """The mean and the variance of `smooth_output`."""
    weights = SMOOTH_WEIGHTS * (1 + 4.0**-level / 4)
    first, second = (np.prod(np.expm1(k * weights) / (k * weights)) for k in (1, 2))
    return first, second - first**2


def smooth_integrand():
    return scalemc.Integrand(smooth_function, len(SMOOTH_WEIGHTS), cost=doubling)


@cache
def poisson_solution(level):
    """−Δu = 432(x + y − x² − y²) by bilinear elements: ∫u, and u on a 5 × 5 grid."""
    ticks = np.linspace(0, 1, 4 * 2**level + 1)
    basis = skfem.Basis(skfem.MeshQuad.init_tensor(ticks, ticks), skfem.ElementQuad1())
    load = skfem.LinearForm(lambda v, w: 432 * (w.x - w.x**2).sum(axis=0) * v).assemble(basis)
    u = skfem.solve(*skfem.condense(laplace.assemble(basis), load, D=basis.get_dofs()))
    grid = u[np.lexsort(basis.doflocs)].reshape(len(ticks), -1)
    return unit_load.assemble(basis) @ u, grid[:: 2**level, :: 2**level]


def _beta(n, rng):
    return rng.beta(2, 6, n)


poisson_integral = coupled(lambda level, xi: xi * poisson_solution(level)[0], _beta)
poisson_field = coupled(lambda level, xi: xi[:, None, None] * poisson_solution(level)[1], _beta)
