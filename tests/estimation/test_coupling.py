"""The checks that fine and coarse outputs belong together."""

import pytest

import models
import scalemc


def warnings_of(sampler, samples=2000):
    return " ".join(scalemc.estimate(sampler, samples=[samples] * 3).warnings)


@pytest.mark.parametrize("sampler", [models.call_option(4), models.poisson_field])
def test_a_sound_sampler_gets_no_warning(sampler):
    assert warnings_of(sampler) == ""


def test_a_coarse_output_from_another_model():
    def sampler(level, n, rng):
        xi = rng.standard_normal(n)
        return xi, xi + 0.5 * (level == 2)

    found = warnings_of(sampler)
    assert "coarse output of level 2 and the fine output of level 1 differ" in found
    assert "coarse output of level 1" not in found


def test_a_coarse_output_from_other_random_numbers():
    found = warnings_of(lambda level, n, rng: tuple(rng.standard_normal((2, n))))
    assert "level 1 is not coupled" in found


def test_a_correction_carried_by_rare_samples():
    sampler = models.coupled(lambda level, xi: xi + (level == 2) * (xi > 3))
    assert "Level 2 has a kurtosis" in warnings_of(sampler, samples=20_000)
