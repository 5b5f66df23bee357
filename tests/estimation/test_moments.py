"""The unbiased statistics, and the merging of their moments."""

from functools import reduce
from itertools import pairwise, product
from operator import add

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scalemc.estimation.statistics.moments import PRODUCT, Moments

FINE = np.array([-1.0, 0.5, 2.0, 7.0])
COARSE = np.array([-2.0, 1.0, 1.5, 5.0])
CHANCES = np.array([0.1, 0.4, 0.3, 0.2])


def column(*values):
    return np.array(values, dtype=float)[:, None]


def pair(fine, coarse):
    return Moments.of(fine + coarse, fine - coarse, form=PRODUCT)


def central(values, order):
    return CHANCES @ (values - CHANCES @ values) ** order


@pytest.fixture(params=[4, 5, 7])
def outcomes(request):
    """Every sample of size N from the four points, one per column, and the chance of each."""
    picks = np.array(list(product(range(4), repeat=request.param))).T
    return FINE[picks], COARSE[picks], CHANCES[picks].prod(axis=0)


def test_h2_is_unbiased(outcomes):
    fine, _, chance = outcomes
    moments = Moments.of(fine)
    assert chance @ moments.h2 == pytest.approx(central(FINE, 2), rel=1e-12)


def test_variance_of_h2_is_unbiased(outcomes):
    fine, _, chance = outcomes
    true = chance @ (fine.var(axis=0, ddof=1) - central(FINE, 2)) ** 2
    assert chance @ Moments.of(fine).h2_variance == pytest.approx(len(fine) * true, rel=1e-12)


def test_difference_of_variances_and_its_variance_are_unbiased(outcomes):
    fine, coarse, chance = outcomes
    expected = central(FINE, 2) - central(COARSE, 2)
    true = chance @ (fine.var(axis=0, ddof=1) - coarse.var(axis=0, ddof=1) - expected) ** 2
    moments = pair(fine, coarse)
    assert chance @ moments.h2 == pytest.approx(expected, rel=1e-12)
    assert chance @ moments.h2_variance == pytest.approx(len(fine) * true, rel=1e-12)


def test_stand_in_is_positive_exactly_where_samples_vary(outcomes):
    fine, coarse, _ = outcomes
    for moments in (Moments.of(fine), pair(fine, coarse)):
        assert np.array_equal(moments.h2_variance_floored > 0, np.ptp(fine, axis=0) > 0)
        assert (moments.h2_variance_floored >= moments.h2_variance).all()


@pytest.mark.parametrize("offset", [0, 1e9])
def test_worked_values(offset):
    fine, coarse = offset + column(2, 3, 5, 7, 11, 13), offset + column(1, 3, 4, 8, 10, 15)
    own, both = Moments.of(fine), pair(fine, coarse)
    found = np.ravel([own.h2, own.h2_variance, both.h2, both.h2_variance])
    expected = [581 / 30, 34321 / 150, -38 / 5, 7774 / 25]
    assert found == pytest.approx(expected, rel=1e-12)


def test_a_zero_coarse_output_gives_the_single_level_formula():
    fine = column(2, 3, 5, 7, 11, 13)
    assert pair(fine, 0 * fine).h2_variance == pytest.approx([34321 / 150], rel=1e-12)


def test_a_negative_estimate_is_reported_as_it_is():
    assert Moments.of(column(0, 0, 1, 1)).h2_variance == pytest.approx([-2 / 9], rel=1e-12)


def test_a_constant_has_no_spread_at_all():
    moments = Moments.of(np.full((7, 1), 0.1)) + Moments.of(np.full((3, 1), 0.1))
    assert moments.h2 == moments.h2_variance == moments.kurtosis == 0


@settings(derandomize=True, database=None, deadline=None, max_examples=50)
@given(st.lists(st.integers(1, 20), min_size=4, max_size=8), st.integers(0, 1000), st.booleans())
def test_merging_equals_one_batch(sizes, seed, paired):
    drift = np.repeat(np.arange(len(sizes)), sizes)[:, None]
    fine, coarse = np.random.default_rng(seed).lognormal(size=(2, sum(sizes), 3)) + drift

    def moments(rows):
        return pair(fine[rows], coarse[rows]) if paired else Moments.of(fine[rows])

    merged = reduce(add, (moments(slice(*ends)) for ends in pairwise([0, *np.cumsum(sizes)])))
    whole = moments(slice(None))
    assert merged.count == sum(sizes)
    for name in ("mean", "h2", "h2_variance"):
        assert getattr(merged, name) == pytest.approx(getattr(whole, name), rel=1e-9, abs=1e-9)
