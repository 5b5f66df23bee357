"""The reported errors against the true ones: a small version of benchmarks/calibration.py."""

import numpy as np
import pytest

import models
import scalemc
from bounds import assert_averages_to, assert_within_errors
from calibration_cases import CASES, errors

SEEDS = 100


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


def test_an_interval_has_the_width_of_its_confidence():
    result = scalemc.estimate(models.poisson_field, nmse=1e-2, levels=1)
    low, high = result.interval("variance", 0.99)
    np.testing.assert_allclose(high - low, 2 * 2.5758293 * result.standard_error["variance"])
    np.testing.assert_allclose(high + low, 2 * result.variance)


@pytest.mark.parametrize(("output", "doubtful"), [(np.exp, ["variance"]), (np.abs, [])])
def test_heavy_tails_make_an_interval_doubtful(output, doubtful):
    result = scalemc.estimate(models.coupled(lambda level, x: output(x)), nmse=1e-3, levels=0)
    assert result.doubtful_intervals == doubtful
    assert any("are doubtful" in warning for warning in result.warnings) == bool(doubtful)
