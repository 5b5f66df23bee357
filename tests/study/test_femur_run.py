"""The femur from end to end: its target, its units and its workers."""

import numpy as np
import pytest

import scalemc
from scalemc import Study

OPTIONS = {"nmse": 2e-3, "levels": 2}


@pytest.fixture(scope="module")
def result():
    return scalemc.run(Study.femur(), workers=1, **OPTIONS)


def assert_same_in_metres(metres, centimetres):
    assert (metres.unit, centimetres.unit) == ("m", "cm")
    assert metres.samples == centimetres.samples
    assert metres.nmse == pytest.approx(centimetres.nmse, rel=1e-6)
    assert metres.bias_nmse == pytest.approx(centimetres.bias_nmse, rel=1e-6)
    np.testing.assert_allclose(metres.mean, centimetres.mean / 100, rtol=1e-6)
    np.testing.assert_allclose(metres.variance, centimetres.variance / 100**2, rtol=1e-6)


def test_both_statistics_meet_the_target(result):
    assert 1e-3 < max(result.nmse.values()) <= 2e-3
    assert min(result.bias_nmse.values()) > 0


def test_only_the_clamped_nodes_are_at_rest(result):
    clamped = result.nodes[:, 1] == 0
    assert np.array_equal(np.sign(result.mean), ~clamped)
    assert np.array_equal(np.sign(result.variance), ~clamped)


def test_results_asked_for_in_metres(result):
    assert_same_in_metres(scalemc.run(Study.femur(), unit="m", **OPTIONS), result)


def test_results_converted_to_metres(result):
    assert_same_in_metres(result.in_unit("m"), result)


def test_the_whole_study_written_in_metres(result):
    femur = Study.femur()
    tables = femur.to_dict()
    tables["geometry"] |= {"unit": "m", "thickness": 0.01}
    tables["material"] |= {"correlation_length": 0.035}
    study = Study.from_dict(tables, femur.mesh.scaled(0.01))
    assert_same_in_metres(scalemc.run(study, **OPTIONS), result)


@pytest.mark.parametrize("workers", [2, 5])
def test_workers_change_nothing(result, workers):
    shared = scalemc.run(Study.femur(), workers=workers, **OPTIONS)
    assert (shared.samples, shared.nmse) == (result.samples, result.nmse)
    assert np.array_equal(shared.mean, result.mean)
    assert np.array_equal(shared.variance, result.variance)


@pytest.mark.parametrize("method", ["mlmc", "mc"])
def test_no_dispersion_gives_the_deterministic_solution(method):
    result = scalemc.run(Study.femur(), dispersion=0, levels=1, method=method)
    np.testing.assert_allclose(result.mean, scalemc.solve(Study.femur(), 1).value, rtol=1e-9)
    assert not result.variance.any()
    assert result.nmse == {"mean": 0, "variance": 0}
    assert np.isfinite(list(result.bias_nmse.values())).all()
    assert max(result.samples) <= 50


def test_screening_draws_fifty_a_level_and_plans_more():
    screened = scalemc.screen(Study.femur(), **OPTIONS)
    assert screened.samples == [50, 50, 50]
    assert screened.planned_samples[0] > 1 / OPTIONS["nmse"]
