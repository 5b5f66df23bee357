"""The example models against answers that are found another way."""

import numpy as np
import pytest
from scipy import stats

from bounds import assert_estimates, assert_within_errors
from scalemc import estimate
from scalemc.examples.diffusion import POINTS, LognormalDiffusion, pressure
from scalemc.examples.option import CallOption, call


def black_scholes(spot, strike, rate, volatility, maturity):
    """The mean and variance of the discounted payoff, by quadrature over the final price."""
    median = spot * np.exp((rate - volatility**2 / 2) * maturity)
    price = stats.lognorm(volatility * np.sqrt(maturity), scale=median)
    first, second = (
        price.expect(lambda s, k=k: (np.exp(-rate * maturity) * (s - strike)) ** k, lb=strike)
        for k in (1, 2)
    )
    return first, second - first**2


def test_the_options_documented_values():
    assert black_scholes(**{name: getattr(call, name) for name in call.__match_args__}) == (
        pytest.approx((10.450584, 216.660857), abs=1e-5)
    )


@pytest.mark.parametrize("terms", [(100, 100, 0.05, 0.2, 1), (50, 45, 0.02, 0.3, 0.5)])
def test_the_option_tends_to_black_scholes(terms):
    # With 256 steps the bias is a small part of the standard error.
    assert_estimates(estimate(CallOption(*terms), levels=8, nmse=2e-5), *black_scholes(*terms))


def test_a_uniform_medium_gives_the_parabola():
    fine, coarse = LognormalDiffusion(sigma=0)(2, 3, np.random.default_rng(0))
    np.testing.assert_allclose([*fine, *coarse], [POINTS * (1 - POINTS) / 2] * 6, atol=1e-15)


def test_a_medium_that_is_random_but_constant():
    """Then u = x(1 − x)/2a with a lognormal."""
    result = estimate(LognormalDiffusion(terms=1), levels=1, nmse=1e-4)
    shape, spread = POINTS * (1 - POINTS) / 2, np.exp(0.5**2)
    assert_estimates(result, shape * np.sqrt(spread), shape**2 * spread * (spread - 1))


def log_covariance(distance):
    """Matérn-3/2, which the series follows but for its last 0.3% of variance."""
    scaled = np.sqrt(3) * np.abs(distance) / pressure.correlation_length
    return pressure.sigma**2 * (1 + scaled) * np.exp(-scaled)


def test_the_pressure_against_another_field_and_solver():
    """The field by a Cholesky factor, and u by a stiffness matrix."""
    cells, n = 64, 10_000
    centres = (np.arange(cells) + 0.5) / cells
    factor = np.linalg.cholesky(log_covariance(centres[:, None] - centres))
    a = np.exp(np.random.default_rng(0).standard_normal((n, cells)) @ factor.T)
    slopes = np.diff(np.eye(cells + 1), axis=0)[:, 1:-1]
    load = np.full(cells - 1, 1 / cells**2)
    u = np.array([np.linalg.solve((slopes.T * row) @ slopes, load)[3::4] for row in a])
    squares = (u - u.mean(axis=0)) ** 2

    result = estimate(pressure, levels=2, nmse=1e-4)
    for statistic, samples in {"mean": u, "variance": squares}.items():
        error = np.hypot(result.standard_error[statistic][1:-1], stats.sem(samples))
        assert_within_errors(getattr(result, statistic)[1:-1], samples.mean(axis=0), error)
