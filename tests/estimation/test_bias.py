"""The estimated bias against models whose bias is known."""

import numpy as np
import pytest

import models
import scalemc
from bounds import assert_within_errors


def shifted(rate):
    return models.coupled(lambda level, xi: xi + 2.0 ** (-rate * level))


def bias(result, statistic):
    return np.sqrt(result.bias_nmse[statistic] * result.normalisers[statistic])


@pytest.mark.parametrize("method", ["mlmc", "mc"])
@pytest.mark.parametrize("rate", [1, 2])
def test_a_geometric_bias_of_the_mean_is_found_exactly(rate, method):
    result = scalemc.estimate(shifted(rate), nmse=1e-3, cost=models.doubling, method=method)
    assert bias(result, "mean") == pytest.approx(2.0 ** (-3 * rate), rel=1e-9)
    assert result.screening.mean.alpha.rate == pytest.approx(rate)
    assert result.bias_nmse["variance"] < 1e-20


def test_a_geometric_bias_of_the_variance():
    samples = 50_000
    sampler = models.coupled(lambda level, xi: xi * np.sqrt(1 + 0.25**level))
    result = scalemc.estimate(sampler, samples=[samples] * 4)
    # Each Z has a relative error of √(2/N), and the bias goes as Z₃^(5/3)·Z₁^(−2/3).
    error = np.hypot(5 / 3, 2 / 3) * np.sqrt(2 / samples)
    assert_within_errors(bias(result, "variance") / 0.25**3, 1, error)


def test_the_bias_of_finite_elements():
    samples = 10_000
    result = scalemc.estimate(models.poisson_integral, samples=[samples] * 5)
    true = 1.5 - models.poisson_solution(4)[0] / 4
    error = np.hypot(5 / 3, 2 / 3) * np.sqrt(1 / 3 / samples)  # ξ has a squared CoV of 1/3.
    assert_within_errors(bias(result, "mean") / true, 1, error)


@pytest.mark.parametrize(("levels", "warned"), [(2, True), (4, False)])
def test_a_bias_above_the_target_is_warned_of(levels, warned):
    result = scalemc.estimate(shifted(2), nmse=1e-3, levels=levels, cost=models.doubling)
    assert any("bias of the mean" in warning for warning in result.warnings) == warned


def test_corrections_that_do_not_shrink_are_warned_of():
    sampler = models.coupled(lambda level, xi: xi + level)
    result = scalemc.estimate(sampler, nmse=1e-3, cost=models.doubling)
    assert any("mean does not converge" in warning for warning in result.warnings)


def test_a_sequence_that_has_just_turned_round_is_not_said_to_diverge():
    means = [10.0, 2.5, 2.9, 3.7]
    sampler = models.coupled(lambda level, xi: xi + means[level])
    assert scalemc.estimate(sampler, nmse=1e-3, cost=models.doubling).bias["mean"].converges
