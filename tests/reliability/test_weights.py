"""The parts of the weighted estimator, each against an answer of its own."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from bounds import assert_averages_to
from reliability_cases import normals
from scalemc import Simulator, reliability
from scalemc.estimation.distribution.extreme import LARGEST
from scalemc.estimation.reliability.design_points import DesignPoints, unit_vectors
from scalemc.estimation.reliability.estimate import Chance
from scalemc.estimation.reliability.limit_state import LimitState
from scalemc.estimation.reliability.mixture import Mixture
from scalemc.estimation.reliability.samples import kept, sums_of
from scalemc.estimation.reliability.splitting import Splitting
from scalemc.estimation.reliability.weights import has_heavy_tail, tail_shape
from scalemc.estimation.stream import Stream


def mixture():
    design = DesignPoints(unit_vectors(np.array([[1.0, 1, 0], [0, -1, 2]])), np.array([2.0, 3]))
    return Mixture(0, centres=design.scores, shares=np.array([0.7, 0.3]), design=design)


def test_weighted_samples_have_the_moments_of_the_normal_law():
    scores = mixture().scores(Stream(0), np.arange(60_000))
    weights = mixture().weights(scores)[:, None]
    assert_averages_to(weights * np.hstack([scores**0, scores, scores**2]), np.repeat([1, 0, 1], 3))


def test_a_sample_does_not_depend_on_its_block():
    whole, some = mixture().scores(Stream(1), np.arange(100)), np.array([77, 3, 31, 32])
    np.testing.assert_array_equal(mixture().scores(Stream(1), some), whole[some])


def test_replicates_of_subset_simulation_are_unbiased_even_with_poor_stages():
    model = Simulator(lambda level, x: x.sum(axis=1) / 2, {"x": normals(4)})
    stages = {"limits": np.array([0.3, 1.7, 2.0]), "steps": np.array([0.9, 0.1, 0.5])}
    splitting = Splitting(0, **stages, design=DesignPoints.none(4))
    rows, _ = splitting.evaluated(LimitState(model, LARGEST), Stream(0, False), np.arange(200))
    heights, weights = rows[..., 0], rows[..., 1]
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    for limit in (0, 1.9, 2.5):
        assert_averages_to((weights * (heights > limit)).sum(axis=1), stats.norm.sf(limit))


@pytest.mark.parametrize("shape", [-0.5, 0.2, 1.3])
def test_the_tail_of_the_weights(shape):
    weights = stats.genpareto(shape).rvs(40_000, random_state=0)
    assert tail_shape(weights) == pytest.approx(shape, abs=4 * (1 + abs(shape)) / 600**0.5)
    assert has_heavy_tail(weights) == (shape > 1)


@pytest.mark.parametrize("failing", [0, 7, 200])
def test_plain_samples_get_the_exact_binomial_interval(failing):
    limits = Chance(failing / 200, {}, 0.0, 1e6, plain_count=200).limits()
    np.testing.assert_allclose(limits, stats.binomtest(failing, 200).proportion_ci(), atol=1e-9)


def test_one_large_weight_just_below_a_threshold_leaves_it_a_lower_limit():
    model = Simulator(lambda level, x: x, {"x": stats.norm()}, levels=0)
    risk = reliability(model, probability=1e-9)
    stream, (sums,) = Stream(0), risk.state.sums.values()
    (rows,) = kept(sums)
    heights = rows[:, 0, 0]
    rows[np.where(heights < risk.tail.limit - 0.01, heights, 0).argmax(), 0, 1] *= 300
    spoilt = {stream: sums_of(stream, risk.state.mixture, [rows], 0.0)}
    band = replace(risk, state=replace(risk.state, sums=spoilt)).threshold
    assert 5 < band.lower < stats.norm.isf(1e-9) < 6.1 and np.isfinite(band.value)
