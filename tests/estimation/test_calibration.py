"""The reported errors against the true ones: a small version of benchmarks/calibration.py."""

import numpy as np
import pytest
from scipy import stats

import models
import scalemc
from bounds import assert_averages_to, assert_within_errors
from calibration_cases import CASES, errors

SEEDS = 100


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("bar, dispersion 0.3", "mlmc-cv"),
        ("Poisson field", "mlmc"),
        ("call option", "mlmc"),
        ("call option", "mc"),
    ],
)
def test_errors_are_as_large_as_reported_and_intervals_cover(name, method):
    for found in errors(CASES[name](), method, 1e-3, range(SEEDS)).values():
        true, reported, covered = found.T
        assert_averages_to(true**2 - reported**2, 0)
        assert_within_errors(covered.mean(), 0.95, np.sqrt(0.95 * 0.05 / SEEDS))


def test_the_interval_of_a_gaussian_mean_is_students():
    """Its degrees of freedom are 2N/(κ − 1), which is N for a Gaussian's kurtosis of 3."""
    draws = stats.norm.ppf((np.arange(40) + 0.5) / 40)
    result = scalemc.estimate(lambda level, n, rng: (draws, None), samples=[40], block_size=40)
    freedom = 80 / (stats.kurtosis(draws, fisher=False) - 1)
    expected = stats.t.interval(0.99, freedom, draws.mean(), stats.sem(draws))
    np.testing.assert_allclose(result.interval("mean", 0.99), expected, rtol=1e-6)


@pytest.mark.parametrize(("output", "doubtful"), [(np.exp, ["variance"]), (np.abs, [])])
def test_heavy_tails_make_an_interval_doubtful(output, doubtful):
    result = scalemc.estimate(models.coupled(lambda level, x: output(x)), nmse=1e-3, levels=0)
    assert result.doubtful_intervals == doubtful
    assert any("are doubtful" in warning for warning in result.warnings) == bool(doubtful)
