"""`estimate` on models whose mean and variance are known."""

import numpy as np
import pytest

import models
import scalemc
from bounds import assert_averages_to, assert_estimates, assert_within_errors

UNBIASED_CALL = models.call_option(exact_level=3)


@pytest.mark.parametrize("method", ["mlmc", "mc"])
def test_call_option(method):
    result = scalemc.estimate(UNBIASED_CALL, nmse=2e-6, cost=models.doubling, method=method)
    assert_estimates(result, models.CALL_MEAN, models.CALL_VARIANCE)
    assert max(result.nmse.values()) <= 2e-6 * (1 + 1e-9)


def test_euler_has_beta_and_gamma_of_one():
    samples = 20_000
    result = scalemc.estimate(models.call_option(16), samples=[samples] * 4, cost=models.doubling)
    found = result.screening
    # Over three levels the slope is half the difference of the outer two log₂V.
    error = np.sqrt((found.kurtosis[1] + found.kurtosis[3] - 2) / samples) / (2 * np.log(2))
    assert_within_errors(found.mean.beta.rate, 1, error)
    assert (found.gamma.rate, found.gamma.constant) == pytest.approx((1, 1))


def test_error_of_a_variance_as_in_dakota():
    def replicates(level, n, rng):
        xi = rng.uniform(-0.5, 0.5, (n, 20_000))
        return xi * xi * xi, None

    result = scalemc.estimate(replicates, samples=[300])
    assert_averages_to(result.variance, 1 / 448)
    assert_averages_to(result.standard_error["variance"] ** 2, 4.6103046151571e-8)
    assert_averages_to((result.variance - 1 / 448) ** 2, 4.6103046151571e-8)


def test_poisson_integral():
    result = scalemc.estimate(models.poisson_integral, nmse=1e-5, levels=4, cost=models.doubling)
    assert_estimates(result, 1.5, 0.75)


def test_poisson_field_keeps_its_shape_and_its_fixed_boundary():
    result = scalemc.estimate(models.poisson_field, nmse=1e-5, levels=4, cost=models.doubling)
    x = np.linspace(0, 1, 5)
    shape = 216 * np.outer(x * (1 - x), x * (1 - x))
    assert result.mean.shape == result.variance.shape == (5, 5)
    assert_estimates(result, shape / 4, shape**2 / 48)


def test_multilevel_errors_are_those_seen_over_replicates():
    def output(level, xi):
        return xi[:, 0] + 0.5**level * xi[:, 1]

    sampler = models.coupled(output, lambda n, rng: rng.standard_normal((n, 2, 10_000)))
    result = scalemc.estimate(sampler, samples=[120, 60, 40])
    for statistic, exact in (("mean", 0), ("variance", 1 + 1 / 16)):
        miss = getattr(result, statistic) - exact
        assert_averages_to(miss, 0)
        assert_averages_to(miss**2 - result.standard_error[statistic] ** 2, 0)


@pytest.mark.parametrize(("nmse", "count"), [(6e-4, 1667), (4e-4, 2500), (2e-4, 5000)])
def test_plain_monte_carlo_needs_one_over_nmse(nmse, count):
    result = scalemc.estimate(UNBIASED_CALL, nmse=nmse, method="mc")
    assert result.samples == [0, 0, 0, count]
    assert result.nmse == pytest.approx({"mean": 1 / count, "variance": 1 / count})


@pytest.mark.parametrize("statistic", ["mean", "variance"])
def test_the_chosen_statistic_meets_the_target(statistic):
    result = scalemc.estimate(UNBIASED_CALL, nmse=1e-4, cost=models.doubling, statistic=statistic)
    assert 0.5e-4 < result.nmse[statistic] <= 1e-4
    assert result.samples == sorted(result.samples, reverse=True)
