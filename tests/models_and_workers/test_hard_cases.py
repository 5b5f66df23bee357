"""The cases that benchmarks/peers.py also puts to other packages."""

import numpy as np
import pytest

from bounds import assert_within_errors
from scalemc import SampleError, estimate
from scalemc.examples.option import call

OPTIONS = {"levels": 3, "nmse": 2e-4, "cost": call.cost}


@pytest.fixture(scope="module")
def usual():
    return estimate(call, **OPTIONS)


def assert_agree(result, other):
    for statistic in ("mean", "variance"):
        error = np.hypot(result.standard_error[statistic], other.standard_error[statistic])
        assert_within_errors(getattr(result, statistic), getattr(other, statistic), error)


def test_an_output_shifted_by_a_billion(usual):
    def shifted(level, n, rng):
        fine, coarse = call(level, n, rng)
        return fine + 1e9, coarse + 1e9 if level else None

    result = estimate(shifted, **OPTIONS)
    assert result.samples == usual.samples
    # Doubles near 1e9 are 1.2e-7 apart.
    assert result.mean - 1e9 == pytest.approx(usual.mean, abs=1e-5)
    assert result.variance == pytest.approx(usual.variance, rel=1e-6)
    assert result.nmse == pytest.approx(usual.nmse, rel=1e-6)


def test_a_level_with_zero_variance(usual):
    def repeated(level, n, rng):
        """Level 1 is level 0 again, and the option's other levels follow."""
        fine, coarse = call(max(level - 1, 0), n, rng)
        return fine, fine if level == 1 else coarse

    result = estimate(repeated, seed=1, **OPTIONS | {"levels": 4})
    assert result.screening.mean.variances[1] == 0
    assert max(result.nmse.values()) <= 2e-4
    assert_agree(result, usual)


def test_one_sample_in_twenty_is_nan(usual):
    def holed(level, n, rng):
        fine, coarse = call(level, n, rng)
        return np.where(rng.random(n) < 0.05, np.nan, fine), coarse

    with pytest.raises(SampleError, match="is not finite"):
        estimate(holed, **OPTIONS)
    result = estimate(holed, seed=1, skip_failures=True, **OPTIONS)
    tried = sum(result.samples) + sum(result.failures)
    assert_within_errors(sum(result.failures) / tried, 0.05, np.sqrt(0.05 * 0.95 / tried))
    assert max(result.nmse.values()) <= 2e-4
    assert_agree(result, usual)


def test_two_seeds_share_no_random_number():
    def drawn(seed):
        seen = set()

        def sampler(level, n, rng):
            x = rng.random(n)
            seen.update(x)
            return x, x

        estimate(sampler, samples=[500, 300, 200], seed=seed)
        return seen

    assert drawn(0) == drawn(0)
    assert len(drawn(0) | drawn(1)) == 2000
