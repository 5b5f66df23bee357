"""Intervals for the converged value."""

import numpy as np
import pytest

import meshes
import models
import risk_cases
import scalemc
import studies
from scalemc import InputError, Study


def estimate(output, **options):
    usual = {"nmse": 1e-4, "cost": models.doubling}
    return scalemc.estimate(models.coupled(output), **usual | options)


@pytest.mark.parametrize("method", ["mlmc", "mc"])
@pytest.mark.parametrize("rate", [0.3, 0.5, 1, 2, 3])
@pytest.mark.parametrize("sign", [1, -1])
def test_it_holds_the_limit_on_the_side_of_the_bias(method, rate, sign):
    result = estimate(lambda level, x: x + sign * 200 * 2.0 ** (-rate * level), method=method)
    lower, upper = result.interval("mean", bias=True)
    assert lower <= 0 <= upper
    assert rate < 0.5 or not lower <= result.mean <= upper


def test_without_a_bias_it_is_the_sampling_interval():
    result = estimate(lambda level, x: x)
    np.testing.assert_allclose(
        result.interval("variance", 0.9, bias=True), result.interval("variance", 0.9)
    )


def test_it_holds_the_call_options_limits():
    covered = risk_cases.limit_covered(risk_cases.call_limit(), range(60), nmse=2e-4, levels=2)
    assert covered[:, :2].mean(axis=0).min() >= 0.9 - 3 * np.sqrt(0.9 * 0.1 / 60)


@pytest.mark.parametrize("levels", [0, 1, 2, 3])
def test_it_holds_the_deflection_of_cooks_membrane(levels):
    material = {"unit": "MPa", "E": 1.0, "nu": 1 / 3, "dispersion": 0.0}
    load = [{"on": "right", "force": [0, 2]}]
    study = studies.cantilever(meshes.cook(), material=material, load=load)
    result = scalemc.run(study, quantity="uy", levels=levels)
    lower, upper = (limit[22] for limit in result.interval("mean", bias=True))
    assert result.mean[22] < lower < 23.97 < upper


@pytest.mark.parametrize("options", [{}, {"method": "mlmc-cv", "levels": "auto", "nmse": 5e-3}])
def test_the_femurs_is_narrow_and_holds_what_the_sampling_interval_misses(options):
    result = scalemc.run(Study.femur(), **options)
    lower, upper = (limit[result.mean.argmax()] for limit in result.interval("mean", bias=True))
    assert lower < 0.5800 < upper < lower + 0.004
    assert f"{lower:.4f} to {upper:.4f} cm" in repr(result)


def test_one_level_has_none():
    result = estimate(lambda level, x: x, levels=0)
    with pytest.raises(InputError, match="bias is unknown"):
        result.interval("mean", bias=True)
    assert "none: the bias is unknown" in repr(result)
    assert result.to_dict()["converged_interval"]["mean"] == [None, None]


def test_a_quantity_that_does_not_converge_has_none():
    result = estimate(lambda level, x: x + level)
    with pytest.raises(InputError, match="does not converge"):
        result.interval("mean", bias=True)
    assert "none: it does not converge" in repr(result)


def test_in_a_field_only_the_points_that_do_not_converge_have_none():
    result = estimate(lambda level, x: x[:, None] + [level, 4.0**-level])
    lower, upper = result.interval("mean", bias=True)
    assert np.isnan([lower[0], upper[0]]).all() and lower[1] < 0 < upper[1]
