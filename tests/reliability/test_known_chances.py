"""Small chances of models whose answers are known."""

import numpy as np
import pytest
from scipy import stats

import scalemc
from bounds import assert_averages_to, assert_in_band
from reliability_cases import PROBLEMS, UNSEEN, normals
from scalemc import Simulator, reliability


def model(function, **inputs):
    return Simulator(lambda level, **given: function(**given), inputs, levels=0)


def runs_of(problem, seeds):
    levels, built = getattr(problem, "levels", 0), problem.model()
    return [reliability(built, below=0, seed=s, levels=levels, workers=1) for s in range(seeds)]


@pytest.mark.parametrize("name", [*PROBLEMS, "hidden mode in 200", "pass or fail", "noise"])
def test_a_chance_is_within_its_errors(name):
    problem = {**PROBLEMS, **UNSEEN}[name]
    (risk,) = runs_of(problem, 1)
    assert_in_band(risk.probability, problem.chance)
    assert_in_band(risk.index, stats.norm.isf(problem.chance))
    assert risk.relative_error <= 0.1
    assert risk.method == ("subset simulation" if name == "RP63" else "importance sampling")


@pytest.mark.long
def test_the_intervals_of_the_eleven_problems_cover():
    hits = []
    for name, problem in PROBLEMS.items():
        bands = np.array([r.probability for r in runs_of(problem, 8 if name == "RP63" else 30)])
        assert_averages_to(bands[:, 0], problem.chance)
        hits += list((bands[:, 1] <= problem.chance) & (problem.chance <= bands[:, 2]))
    assert sum(hits) >= stats.binom(len(hits), 0.95).ppf(1e-3)


def test_a_tight_target_shows_no_bias():
    risk = reliability(PROBLEMS["RP28"].model(), below=0, relative_error=0.015)
    assert risk.relative_error <= 0.015
    assert_in_band(risk.probability, PROBLEMS["RP28"].chance)


@pytest.mark.parametrize(("name", "shares"), [("RP111", [0.25] * 4), ("RP110", [0.991, 0.009])])
def test_every_way_to_fail_is_found_with_its_share(name, shares):
    risk = reliability(PROBLEMS[name].model(), below=0, relative_error=0.03)
    np.testing.assert_allclose([way.share for way in risk.ways], shares, rtol=0.3)


def test_with_too_many_ways_to_fail_it_turns_to_subset_simulation():
    risk = reliability(UNSEEN["sphere in 50"].model(), below=0, relative_error=0.2)
    assert risk.method == "subset simulation" and "new ways to fail" in risk.warnings[0]
    assert_in_band(risk.probability, 1e-6)


@pytest.mark.parametrize(("peak", "sides"), [("largest", 1), ("least", 1), ("size", 2)])
def test_the_threshold_of_a_chance(peak, sides):
    risk = reliability(model(lambda x: 3 * x, x=stats.norm()), probability=1e-8, peak=peak)
    assert_in_band(risk.threshold, (-3 if peak == "least" else 3) * stats.norm.isf(1e-8 / sides))


def test_the_threshold_of_a_chance_without_a_design_point():
    problem = PROBLEMS["RP63"]
    risk = reliability(problem.model(), probability=problem.chance, peak="least")
    assert_in_band(risk.threshold, 0)


def test_the_same_samples_give_other_chances_and_bound_those_beyond_them():
    risk = reliability(model(lambda x: x, x=stats.norm()), above=5, relative_error=0.05)
    assert_in_band(risk.chance([3.5, 4.5, 5.5]), stats.norm.sf([3.5, 4.5, 5.5]))
    assert_in_band(risk.threshold_at(1e-6), stats.norm.isf(1e-6))
    beyond = risk.chance(12)
    assert beyond.lower == 0 and stats.norm.sf(12) < beyond.upper < 1e-9
    assert np.isnan(risk.threshold_at(1e-40).value) and risk.threshold_at(1e-40).upper == np.inf


def test_the_unit_of_the_output_changes_nothing():
    plain, scaled = (
        reliability(model(lambda x, k=k: k * (x[:, 0] * x[:, 1] + 7), x=normals(2)), above=k * 16)
        for k in (1, 2.0**-30)
    )
    assert (plain.probability, plain.evaluations) == (scaled.probability, scaled.evaluations)


def test_the_shares_of_correlated_inputs_do_not_depend_on_their_order():
    inputs = {"a": stats.norm(0, 3), "b": stats.norm(0, 4), "idle": stats.norm()}
    for order in (inputs, dict(reversed(inputs.items()))):
        total = Simulator(lambda level, a, b, idle: a + b, order, {("a", "b"): 0.6}, levels=0)
        risk = reliability(total, above=28)
        assert risk.importance == pytest.approx({"b": 0.64, "a": 0.36, "idle": 0}, abs=0.01)
        assert risk.ways[0].inputs["a"] + risk.ways[0].inputs["b"] == pytest.approx(28, rel=0.01)


def test_a_named_output_and_the_point_at_which_it_fails():
    def function(x):
        return {"first": x[:, 0], "field": x * [1, 2, 1]}

    several = model(function, x=normals(3))
    assert reliability(several, above=4).label == "first"
    risk = reliability(several, above=9, output="field")
    assert_in_band(risk.probability, stats.norm.sf(4.5))
    assert risk.ways[0].point == 1


def test_every_kind_of_model_with_declared_inputs():
    def integrand(level, u):
        return stats.norm.ppf(u).sum(axis=1), None

    def one(level, u):
        return stats.norm.ppf(u).sum()

    kinds = scalemc.Integrand(integrand, 2), scalemc.OneSample(one, dimension=2)
    single = Simulator(lambda level, x: x.sum(), {"x": normals(2)}, batched=False)
    for own in (*kinds, single):
        risk = reliability(own, above=6, levels=0, relative_error=0.2)
        assert_in_band(risk.probability, stats.norm.sf(6 / 2**0.5))


@pytest.mark.parametrize("name", ["coarse too safe", "coarse too weak", "mode on finest level"])
def test_the_levels_sum_to_the_chance_of_the_finest(name):
    (risk,) = runs_of(UNSEEN[name], 1)
    assert_in_band(risk.probability, UNSEEN[name].chance)


def shifted(level, x):
    """It converges to x[0] + x[1], from 0.8 standard deviations below."""
    return x[:, 0] + x[:, 1] - (0.8 * 2**0.5 + 0.02 * x[:, 0]) / 4**level


def test_levels_save_work_and_show_what_the_bias_does():
    calls = np.zeros(4, dtype=int)

    def counted(level, x):
        calls[level] += len(x)
        return shifted(level, x)

    layered = Simulator(counted, {"x": normals(2)}, cost=lambda level: 8**level)
    risk = reliability(layered, above=6.5, levels=3, relative_error=0.03, workers=1)
    assert risk.evaluations == calls.tolist() and calls[3] < calls.sum() / 8
    least, most = risk.bias
    assert 0 < least < (0.8 * 2**0.5 + 0.02 * 3.25) / 4**3 < most
    _, lower, upper = risk.converged_probability
    assert risk.probability.lower < lower < stats.norm.sf(6.5 / 2**0.5) < upper
    coarse = reliability(layered, above=6.5, levels=1)
    assert coarse.probability.upper < stats.norm.sf(6.5 / 2**0.5) / 2
    assert "The bias matters" in coarse.warnings[0] and coarse.verdict(1.5e-6).outcome != "met"


def test_levels_are_added_until_the_bias_is_within_the_error():
    layered = Simulator(shifted, {"x": normals(2)}, cost=lambda level: 8**level)
    risk = reliability(layered, above=6.5, levels="auto")
    assert risk.finest_level in (3, 4)
    assert_in_band(risk.probability, stats.norm.sf(6.5 / 2**0.5))
