"""With common random numbers, the sampling errors of neighbouring cells are nearly the same."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import scalemc
import studies
from scalemc.estimation.sampling.common_numbers import common_normals
from scalemc.estimation.sampling.pseudo_random import PseudoRandom
from scalemc.estimation.stream import Stream

STUDY = studies.random_cook_panel().updated(levels=1, workers=1, common_random_numbers=True)
SEEDS = 16
BEYOND_CHANCE = np.tanh(stats.norm.isf(1e-3) / np.sqrt(SEEDS - 3))
"""Independent cells pass this correlation, about 0.7, once in a thousand times."""


def block(start, level=0, seed=5):
    return PseudoRandom(seed).generator(Stream(level), start)


@pytest.mark.parametrize(
    ("grid", "options"),
    [
        ({"dispersion": [0.1, 0.2]}, {"nmse": 1e-2, "levels": 0}),
        ({"correlation_length": [25, 40]}, {"samples": [64]}),
        ({"correlation_length": [25, 40]}, {"samples": [32], "points": "sobol"}),
    ],
)
def test_the_errors_of_two_cells_are_correlated_over_the_seeds(grid, options):
    data = scalemc.sweep(STUDY, grid | {"seed": range(SEEDS)}, **options)
    for statistic in ("mean", "variance"):
        assert np.corrcoef(data[statistic].isel(node=-1))[0, 1] > BEYOND_CHANCE


@pytest.mark.parametrize("is_common", [True, False])
def test_only_common_numbers_make_a_run_independent_of_where_its_rounds_end(is_common):
    study = STUDY.updated(samples=[150, 70], common_random_numbers=is_common)
    in_two_rounds = scalemc.run(study, resume=scalemc.run(study, samples=[61, 13]))
    agree = np.allclose(in_two_rounds.variance, scalemc.run(study).variance, rtol=1e-10, atol=0)
    assert agree == is_common


def test_a_cell_equals_a_run_and_its_file_keeps_the_option(tmp_path):
    data = scalemc.sweep(STUDY, {"correlation_length": [25, 40]}, samples=[8, 8])
    result = scalemc.run(STUDY, correlation_length=40, samples=[8, 8], out=tmp_path / "run.nc")
    assert_array_equal(data["variance"].sel(correlation_length=40), result.variance)
    assert scalemc.Result.load(tmp_path / "run.nc").study.options.common_random_numbers


def test_a_sample_is_the_same_in_any_block_and_with_more_inputs():
    whole = common_normals(block(0), 50, 7)
    parts = [common_normals(block(start), n, 9) for start, n in ((0, 3), (3, 18), (21, 29))]
    assert_array_equal(np.concatenate(parts)[:, :7], whole)


def test_no_number_is_drawn_twice_and_all_are_standard_normal():
    used, own = block(400), np.random.default_rng(5)
    sources = [block(0), used, used, block(0, level=1), block(0, seed=6), own, own]
    numbers = np.ravel([common_normals(rng, 400, 5) for rng in sources])
    assert len(np.unique(numbers)) == len(numbers)
    assert stats.kstest(numbers, "norm").pvalue > 1e-3


@pytest.mark.parametrize("changes", [{}, {"terms": 5}, {"correlation_length": np.inf}])
def test_the_aligned_field_has_the_same_covariance(changes):
    aligned, usual = (
        scalemc.sampler_for(STUDY.updated(common_random_numbers=on, **changes)).field.on_level(1)
        for on in (True, False)
    )
    assert_allclose(aligned.modes @ aligned.modes.T, usual.modes @ usual.modes.T, atol=1e-10)
    assert aligned.variance_kept == pytest.approx(usual.variance_kept)


def test_the_control_variate_still_agrees_with_plain_samples():
    controlled = scalemc.run(STUDY, method="mlmc-cv", samples=[200], seed=1)
    plain = scalemc.run(STUDY, common_random_numbers=False, samples=[2000])
    for name in ("mean", "variance"):
        error = np.hypot(controlled.standard_error[name], plain.standard_error[name])[-1]
        assert abs(controlled.value(name) - plain.value(name))[-1] < 4 * error
    assert controlled.mse["mean"] < plain.mse["mean"]
