"""Outputs that vary little, rarely or not at all."""

import threading

import numpy as np
import pytest

import models
import scalemc
from bounds import assert_estimates, assert_within_errors

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def finished(sampler, **options):
    """Estimate, and fail where sampling would go on without end."""
    runaway = threading.Event()

    def watch(result):
        if sum(result.samples) > 5_000_000:
            runaway.set()

    result = scalemc.estimate(
        sampler, cost=models.doubling, progress=watch, cancel=runaway, **options
    )
    assert result.status == "done"
    assert np.isfinite(list(result.nmse.values())).all()
    assert np.isfinite(list(result.bias_nmse.values())).all() == (result.finest_level > 0)
    return result


def uniform(n, rng):
    return rng.random(n)


@pytest.mark.parametrize("method", ["mlmc", "mc"])
@pytest.mark.parametrize("value", [0.0, 0.1])
def test_a_constant(value, method):
    result = finished(models.coupled(lambda level, xi: 0 * xi + value), method=method)
    assert (result.mean, result.variance) == (value, 0)
    assert result.nmse == result.bias_nmse == {"mean": 0, "variance": 0}
    assert any("does not vary" in warning for warning in result.warnings)


def test_constant_points_change_nothing_at_the_others():
    def output(level, xi):
        return xi * (1 + 0.5**level)

    alone = finished(models.coupled(output))
    field = finished(models.coupled(lambda level, xi: np.c_[0 * xi + 7, output(level, xi)]))
    assert field.samples == alone.samples
    assert field.mean == pytest.approx([7, alone.mean], rel=1e-9)
    assert field.variance == pytest.approx([0, alone.variance], rel=1e-9, abs=0)


def test_levels_that_are_all_the_same():
    result = finished(models.coupled(lambda level, xi: xi), nmse=1e-4)
    assert_estimates(result, 0, 1)
    assert result.bias_nmse == {"mean": 0, "variance": 0}
    assert max(result.samples[1:]) < result.samples[0] / 10


def test_a_constant_level_zero_under_levels_that_vary():
    result = finished(models.coupled(lambda level, xi: 3 + xi * (level > 0)), nmse=1e-4)
    assert_estimates(result, 3, 1)
    assert 0 < max(result.nmse.values()) <= 1e-4


def test_a_negative_estimate_does_not_end_sampling():
    def sampler(level, n, rng):
        if level == 0:
            return rng.standard_normal(n), None
        return 20.0 * np.resize([0, 1, 1, 0], n), np.zeros(n)

    result = finished(sampler, levels=1, nmse=1e-3, statistic="variance")
    assert result.screening.variance.unbiased_variances[1] < 0
    assert result.samples[1] > 50
    assert 0 < result.nmse["variance"] <= 1e-3


def test_a_negative_variance_is_shown_and_explained():
    def sampler(level, n, rng):
        xi = rng.standard_normal((n, 40))
        return (0 * xi, xi) if level else (xi, None)

    result = finished(sampler, samples=[50, 50])
    negative = np.count_nonzero(result.variance < 0)
    assert negative > 0
    assert any(f"negative at {negative} of 40 points" in warning for warning in result.warnings)


@pytest.mark.parametrize("levels", [0, 2])
def test_an_event_too_rare_for_the_screening(levels):
    chance, nmse = 1e-3, 1e-5
    sampler = models.coupled(lambda level, u: u < chance, uniform)
    result = finished(sampler, levels=levels, nmse=nmse)
    assert_within_errors(result.mean, chance, np.sqrt(nmse * chance * (1 - chance)))


def test_a_rare_event_is_found_whichever_level_meets_it_first():
    """In about one run in fifteen, only a level above 0 meets it during the screening."""
    chance, nmse = 1e-3, 1e-4
    sampler = models.coupled(lambda level, u: u < chance, uniform)
    results = [finished(sampler, levels=2, nmse=nmse, seed=seed) for seed in range(60)]
    # The target asks for 10,000 samples, which all miss it with a chance of 5e-5.
    assert [result.samples for result in results if result.mean == 0] == []


def test_a_correction_too_rare_for_the_screening():
    chance, nmse = 0.004, 4e-6
    sampler = models.coupled(lambda level, u: u + level * (u < chance), uniform)
    result = finished(sampler, levels=1, nmse=nmse, statistic="mean")
    assert_within_errors(result.mean, 0.5 + chance, np.sqrt(nmse / 12))


@pytest.mark.parametrize(("levels", "chance"), [(0, 0.5), (2, 0.575)])
def test_a_fair_coin_whose_variance_has_almost_no_error(levels, chance):
    sampler = models.coupled(lambda level, u: u < 0.6 - 0.1 * 0.5**level, uniform)
    result = finished(sampler, levels=levels, nmse=1e-3)
    assert_estimates(result, chance, chance * (1 - chance))
    assert max(result.nmse.values()) <= 1e-3 * (1 + 1e-9)
