"""One seed gives one answer, in any scale and on any number of workers."""

import numpy as np
import pytest

import models
import scalemc

SAMPLERS = {"scalar": models.call_option(), "field": models.poisson_field}


def estimate(sampler, **options):
    return scalemc.estimate(sampler, nmse=1e-4, cost=models.doubling, **options)


@pytest.mark.parametrize("name", SAMPLERS)
@pytest.mark.parametrize(("a", "deviations"), [(0.01, 0), (1e-20, 0), (1.8, 1e9), (-1e6, 1e9)])
def test_scaling_and_shifting_change_no_count_and_no_nmse(name, a, deviations):
    plain = estimate(SAMPLERS[name])
    deviation = np.sqrt(np.max(plain.variance))
    b = deviations * abs(a) * deviation

    def mapped(level, n, rng):
        return tuple(None if u is None else a * u + b for u in SAMPLERS[name](level, n, rng))

    result = estimate(mapped)
    # The offset rounds every sample by about 1e-7 standard deviations.
    assert result.samples == plain.samples
    assert result.nmse == pytest.approx(plain.nmse, rel=1e-5)
    assert result.bias_nmse == pytest.approx(plain.bias_nmse, rel=1e-3)
    assert (result.mean - b) / a == pytest.approx(plain.mean, abs=1e-5 * deviation)
    assert result.variance / a**2 == pytest.approx(plain.variance, rel=1e-5)


@pytest.mark.parametrize("name", SAMPLERS)
@pytest.mark.parametrize("workers", [2, 5])
def test_workers_change_nothing(name, workers):
    alone, shared = (estimate(SAMPLERS[name], workers=count) for count in (1, workers))
    assert (shared.samples, shared.nmse) == (alone.samples, alone.nmse)
    assert np.array_equal(shared.mean, alone.mean)
    assert np.array_equal(shared.variance, alone.variance)


def test_no_two_blocks_levels_or_seeds_share_random_numbers():
    drawn = []

    def draw(n, rng):
        drawn.append(rng.random(n))
        return drawn[-1]

    for seed in (0, 1):
        scalemc.estimate(models.coupled(lambda level, u: u, draw), samples=[300, 200], seed=seed)
    assert len(np.unique(np.concatenate(drawn))) == 1000
