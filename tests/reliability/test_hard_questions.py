"""A question without an ordinary answer gets a true one, or a message that says what to do."""

import threading
import time

import numpy as np
import pytest
from scipy import stats

import meshes
import studies
from bounds import assert_in_band
from reliability_cases import normals
from scalemc import InputError, OneSample, SampleError, Simulator, reliability


def model(function, law=None):
    return Simulator(lambda level, x: function(x), {"x": law or stats.norm()}, levels=0)


def beam(**sections):
    return studies.cantilever(meshes.rectangle(4, 2), **sections).updated(levels=0, terms=4)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "exactly one of above or below"),
        ({"above": 1, "probability": 1e-3}, "not above and probability"),
        ({"above": np.inf}, "one finite number"),
        ({"below": [1, 2]}, "one finite number"),
        ({"probability": 0.999}, "For one in a million"),
        ({"probability": 0}, "probability"),
        ({"above": 1, "relative_error": 10}, "For 10%, write 0.1"),
        ({"above": 1, "output": "tip"}, "no output named 'tip'"),
        ({"abve": 1}, "above"),
    ],
)
def test_a_bad_question(given, message):
    with pytest.raises(InputError, match=message):
        reliability(model(np.abs), **given)


@pytest.mark.parametrize(
    "sampler",
    [lambda level, n, rng: (rng.random(n), None), OneSample(lambda level, rng: (0.0, None))],
)
def test_a_sampler_without_declared_inputs(sampler):
    with pytest.raises(InputError, match=r"scalemc\.Simulator"):
        reliability(sampler, above=1)


def test_a_study_that_does_not_say_what_failure_is():
    with pytest.raises(InputError, match=r"above or below.*\[\[strength\]\]"):
        reliability(beam())
    assert reliability(beam().updated(thresholds=[0.01])).limit == 0.01


def test_a_study_without_scatter():
    with pytest.raises(InputError, match="Nothing in this study is random"):
        reliability(beam().updated(dispersion=0), above=1)


def test_a_part_that_fails_under_its_mean_load():
    risk = reliability(beam(strength=[{"criterion": "von_mises", "limit": 1}]))
    assert risk.probability.value == 1 and risk.probability.lower > 0.98 and risk.index.upper < -2
    assert risk.verdict().outcome == "not met"
    assert any("fails under its mean load" in warning for warning in risk.warnings)


@pytest.mark.parametrize("law", [stats.uniform(), stats.norm(0, 0.01)])
def test_one_that_cannot_fail_gets_a_bound_with_the_reason(law):
    risk = reliability(model(lambda x: x, law), above=1.5)
    assert risk.probability[:2] == (0, 0) and risk.probability.upper < 1e-11
    assert risk.index.lower > 6.5 and risk.verdict().outcome == "met"
    assert "only a bound" in risk.warnings[0]


@pytest.mark.parametrize("function", [np.zeros_like, lambda x: np.minimum(x, 2)])
def test_an_output_that_ends_on_a_plateau_is_bounded_by_plain_samples(function):
    risk = reliability(model(function), above=3)
    assert risk.probability.lower == 0 and risk.probability.upper == pytest.approx(3.7 / 2e4, 0.01)
    assert "no sample passed" in risk.warnings[0] and risk.verdict().outcome == "undecided"


@pytest.mark.parametrize("limits", [{"tension": 30}, {"compression": 30, "scatter": 0.1}])
def test_a_utilisation_that_no_input_changes(limits):
    material = {**studies.BONE, "dispersion": 0.2, "correlation_length": float("inf")}
    study = studies.bar(material=material, strength=[{"criterion": "principal_stress", **limits}])
    with pytest.raises(InputError, match=r"same for all inputs.*Give a load or a strength"):
        reliability(study, levels=0)


@pytest.mark.parametrize(
    ("radius", "level", "words"),
    [(40, 0, "cancels bending"), (8, 0, "may hide a hot spot"), (8, 2, "is met")],
)
def test_a_target_is_met_only_with_a_radius_that_suits_the_part_and_the_mesh(radius, level, words):
    strength = {"criterion": "von_mises", "limit": 1e4, "averaging_radius": radius}
    risk = reliability(beam(strength=[strength]), probability=1e-5, levels=level)
    assert words in risk.verdict(1e-3).text
    assert any("Keep the radius below" in own for own in risk.warnings) == (radius == 40)
    with pytest.raises(InputError, match=r"For β = 3\.8, write 7\.2e-5"):
        risk.verdict(3.8)


def test_a_stress_at_a_singular_node():
    study = studies.l_shape().updated(levels=0, terms=4, dispersion=0.1)
    risk = reliability(study.with_strengths([{"criterion": "von_mises", "limit": 1e4}]))
    assert any("averaging_radius" in warning for warning in risk.warnings)
    assert risk.verdict().outcome == "undecided" and "infinite" in risk.verdict().text
    corner = {"name": "corner", "quantity": "von_mises", "at": [30, 30]}
    at_corner = study.from_dict(study.to_dict() | {"output": [corner]}, study.mesh)
    with pytest.raises(InputError, match=r"passes any threshold.*averaging_radius"):
        reliability(at_corner, above=100, output="corner")


def test_a_model_may_fail_where_only_the_search_goes():
    def function(x):
        if (x < -4.5).any():
            raise ValueError("out of range")
        return x

    assert_in_band(reliability(model(function), above=4).probability, stats.norm.sf(4))


def test_a_model_that_fails_among_the_samples():
    broken = model(lambda x: np.where(x > 4.4, np.nan, x))
    with pytest.raises(SampleError, match="is not finite for x = ") as caught:
        reliability(broken, above=4)
    assert np.isnan(broken(caught.value.level, caught.value.n, caught.value.generator())[0])
    risk = reliability(broken, above=4, skip_failures=True)
    assert_in_band(risk.probability, stats.norm.sf(4) - stats.norm.sf(4.4))
    assert "counted as safe" in risk.warnings[0]


def test_an_option_of_run_that_has_no_effect_is_named():
    assert "no use for nmse" in reliability(model(np.abs), above=1, nmse=1e-3).warnings[0]


def test_a_model_without_an_output_at_its_median():
    line = model(lambda x: x**2 / x)
    assert_in_band(reliability(line, above=4, levels=2).probability, stats.norm.sf(4))


def test_a_replicate_of_subset_simulation_can_be_cancelled_midway():
    cancel, calls = threading.Event(), []

    def function(level, x):
        calls.append(cancel.is_set())
        if is_splitting and not cancel.is_set():
            cancel.set()
        if cancel.is_set():
            time.sleep(0.01)  # The run notices within a tenth of a second.
        return 0.1 * (x[1:] ** 2).sum() - x[0]

    def watch(risk):
        nonlocal is_splitting
        is_splitting = risk.state.plan.splitting is not None

    is_splitting, single = False, Simulator(function, {"x": normals(100)}, batched=False)
    risk = reliability(single, below=4.5, levels=0, workers=1, cancel=cancel, progress=watch)
    assert risk.status == "cancelled" and sum(calls) < risk.state.plan.splitting.evaluations / 2
