"""Pass-or-fail and whole-number outputs, whose corrections are nearly all zero."""

import numpy as np
import pytest
from scipy import stats

import models
import scalemc
from output_cases import LEAST_COVERED, METHODS, ROUGH, coverages
from scalemc import Result
from scalemc.estimation.statistics.ties import Ties

pytestmark = pytest.mark.filterwarnings("ignore:The coarse levels save no work")


def with_jumps(jumps, size=1.0, offset=0.0):
    """One part in 20 fails on level 0, and `jumps` more of each block on level 1."""

    def sampler(level, n, rng):
        coarse = 1.0 * (np.arange(n) % 20 == 19)
        fine = coarse + (np.arange(n)[::-1] < jumps * level)
        return size * fine + offset, size * coarse + offset if level else None

    return scalemc.estimate(sampler, samples=[20_000, 100], block_size=20_000)


@pytest.mark.parametrize(("size", "offset"), [(1, 0), (0.003, 20)])
def test_few_jumps_give_intervals_that_cover_whatever_their_chance(size, offset):
    """The coverage is exact: the binomial probability of the counts whose interval holds."""
    counts, chances = np.arange(40), np.linspace(0, 0.2, 2001)[:, None]
    intervals = [with_jumps(jumps, size, offset).interval("mean") for jumps in counts]
    lower, upper = (np.transpose(intervals) - offset) / size - 0.05
    holds = (lower <= chances) & (chances <= upper)
    assert (stats.binom.pmf(counts, 100, chances) * holds).sum(axis=1).min() > 0.93
    assert upper[0] < stats.binomtest(0, 100).proportion_ci().high


def test_a_level_that_never_changed_leaves_a_bias():
    result = with_jumps(0)
    assert result.estimate.bias_size(result.estimate.statistics[0]) > 0.01
    assert result.interval("mean", bias=True)[1] > result.interval("mean")[1]


@pytest.mark.parametrize("points", ["random", "sobol"])
def test_a_level_that_never_changes_is_drawn_until_its_bound_meets_the_target(points):
    def same(level, u):
        return 1.0 * (u[:, 0] < 0.05), 1.0 * (u[:, 0] < 0.05) if level else None

    model = scalemc.Integrand(same, 1, cost=models.doubling)
    result = scalemc.estimate(model, levels=1, nmse=1e-4, points=points)
    assert 3 / result.samples[1] ** 2 <= result.mse["mean"] <= 1e-4 * result.normalisers["mean"]


def test_a_smooth_output_gets_no_allowance_for_levels_that_agree():
    result = scalemc.estimate(models.coupled(lambda level, x: x + 2.0**-level), samples=[400, 10])
    assert result.mse["mean"] == pytest.approx(result.variance / 400)


def test_plain_sampling_goes_on_while_it_has_seen_few_events():
    sampler = models.coupled(lambda level, u: u < 0.005, lambda n, rng: rng.random(n))
    result = scalemc.estimate(sampler, levels=0, nmse=1e-3)
    assert result.samples[0] > 1000 and max(result.nmse.values()) <= 1e-3


def test_an_event_that_was_never_seen_is_bounded_beside_one_that_was():
    sampler = models.coupled(
        lambda level, u: u[:, None] < [0.3, 1e-9], lambda n, rng: rng.random(n)
    )
    upper = scalemc.estimate(sampler, samples=[1000]).interval("mean")[1][1]
    assert upper == pytest.approx(stats.binomtest(0, 1000).proportion_ci().high, rel=0.1)


def test_an_event_of_the_finer_levels_alone_is_searched_for():
    sampler = models.coupled(lambda level, u: u < 0.002 * level, lambda n, rng: rng.random(n))
    for seed in range(5):
        assert scalemc.estimate(sampler, levels=1, cost=models.doubling, seed=seed).mean > 0


def test_an_output_that_never_varied_says_how_rare_an_event_would_be():
    result = scalemc.estimate(lambda level, n, rng: (np.zeros(n), None), levels=0, nmse=1e-3)
    assert "1,000 samples of level 0 show only that its chance is below 0.003" in result.warnings[0]


def test_a_flag_that_was_never_raised_beside_a_smooth_output_is_named():
    sampler = models.coupled(lambda level, x: np.c_[x, x > 10])
    warnings = scalemc.estimate(sampler, samples=[1000, 100]).warnings
    (warning,) = (text for text in warnings if "never varied" in text)
    assert warning.startswith("The output at point 1") and "below 0.03" in warning


def test_an_event_that_coarse_levels_hardly_reach_is_not_called_singular():
    sampler = models.coupled(lambda level, u: u < 0.01 * level**2, lambda n, rng: rng.random(n))
    first = scalemc.estimate(sampler, samples=[5000] * 3, statistic="mean").warnings[0]
    assert "do not shrink yet" in first


def test_the_allowance_survives_a_file(tmp_path):
    result = ROUGH["pass or fail"].run(samples=[400, 100, 50], out=tmp_path / "r.nc")
    assert Result.load(tmp_path / "r.nc").standard_error == result.standard_error


def test_ties_add_up_over_blocks_of_any_size():
    samples = 1.0 * (np.random.default_rng(0).random((600, 3)) < [0.02, 0.97, 0])
    for size in (1, 20, 600):
        first, *others = (Ties.of(block) for block in np.split(samples, 600 // size))
        ties = sum(others, first)
        assert ties.value.tolist() == [0, 1, 0]
        missed = (samples == ties.value).sum(axis=0) - ties.count
        assert missed.min() >= 0 and missed.max() <= (2 if size == 1 else 0)


@pytest.mark.long
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["Poisson", "geometric", "pass or fail"])
def test_an_ordinary_output_is_covered_in_the_tails_too(name, method):
    shares = np.concatenate(coverages(ROUGH[name], method))
    assert shares.min() >= LEAST_COVERED, shares
