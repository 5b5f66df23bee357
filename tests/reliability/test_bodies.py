"""Small chances of studies, and the adjoint gradient that their search follows."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import meshes
import solids
import studies
from bounds import assert_in_band, assert_within_errors
from scalemc import reliability, sampler_for
from scalemc.elasticity.limit_state import ElasticLimitState
from scalemc.estimation.distribution.extreme import LARGEST, LEAST, SIZE
from scalemc.estimation.stream import Stream

RANDOM_BONE = {**studies.BONE, "dispersion": 0.3, "correlation_length": float("inf")}
FIXED_BONE = {**studies.BONE, "dispersion": 0}
MISES = {"criterion": "von_mises", "limit": 25, "scatter": 0.1}
STRAIN = {"criterion": "principal_strain", "tension": 0.0073, "compression": 0.0104, "scatter": 0.1}
TURNING = {"scatter": 0.2, "distribution": "gumbel", "direction_scatter": 10}


def bar(material=RANDOM_BONE, **sections):
    return studies.bar(meshes.rectangle(2, 1), material, **sections)


def test_the_random_bar_one_in_a_billion():
    """The compliance is inverse gamma, with ν = 1/σ² degrees of freedom in the Wishart law."""
    study = bar(estimate={"quantity": "ux", "unit": "um", "levels": 1})
    freedom = 1 / study.ensembles[0].sigma ** 2
    end = stats.invgamma((freedom - 2) / 2, scale=1000 / 12 * freedom / 2)
    assert_in_band(reliability(study, above=end.isf(1e-9)).probability, 1e-9)
    reverse = reliability(study, probability=1e-9)
    assert_in_band(reverse.threshold, end.isf(1e-9))
    assert_in_band(reverse.allowable_load(limit=300), 300 / end.isf(1e-9))


def test_a_lognormal_load_on_a_lognormal_strength():
    load = {"on": "right", "traction": [10, 0], "scatter": 0.2}
    study = bar(FIXED_BONE, load=[load], strength=[MISES], estimate={"levels": 0})
    of_load, of_strength = np.log1p([0.2**2, 0.1**2])
    log_utilisation = stats.norm(
        np.log(10 / 25) + (of_strength - of_load) / 2, np.sqrt(of_load + of_strength)
    )
    risk = reliability(study)
    assert_in_band(risk.probability, log_utilisation.sf(0))
    share = of_load / (of_load + of_strength)
    expected = {"load 'right'": share, "strength 1": 1 - share}
    assert risk.importance == pytest.approx(expected, abs=0.01)
    way = risk.ways[0]
    assert way.mode == "von Mises stress"
    assert 10 * way.inputs["load 'right'"] == pytest.approx(25 * way.inputs["strength 1"], rel=0.01)
    allowable = reliability(study, probability=7e-5).allowable_load()
    assert_in_band(allowable, np.exp(-log_utilisation.isf(7e-5)))


def test_a_load_that_fails_the_part_by_turning_either_way():
    """With the given load there is no bending, so no gradient there points to either way."""
    load = {"on": "right", "force": [1000, 0], "direction_scatter": 2}
    tip = {"name": "tip", "quantity": "uy", "on": "right", "reduce": "mean"}
    sections = {"material": FIXED_BONE, "load": [load], "output": [tip]}
    study = studies.cantilever(meshes.rectangle(4, 2), **sections).updated(levels=0)
    across = studies.cantilever(study.mesh, **sections | {"load": [load | {"force": [0, 1000]}]})
    limit_state = ElasticLimitState(sampler_for(across), LARGEST, "tip")
    median = np.zeros((1, limit_state.dimension(0)))
    bent = limit_state.read(Stream(0, False), median).heights.item()
    risk = reliability(study, above=bent * np.sin(np.radians(9)), peak="size", output="tip")
    assert_in_band(risk.probability, 2 * stats.norm.sf(4.5))
    turns = sorted(way.inputs["direction of load 'right'"] for way in risk.ways)
    assert turns == pytest.approx([-9, 9], rel=0.02)


def test_a_field_agrees_with_plain_samples_on_the_finest_level():
    study = studies.cantilever(meshes.rectangle(4, 2), strength=[STRAIN | {"averaging_radius": 15}])
    model = sampler_for(study.updated(quantity="utilisation")).with_peaks(LARGEST)
    peaks = model.plain(1, 20_000, np.random.default_rng(0)).peaks[""]
    risk = reliability(study, above=np.quantile(peaks, 0.99), output="utilisation", levels=1)
    error = 0.01 * np.hypot(risk.relative_error, 200**-0.5)
    assert_within_errors(risk.probability.value, 0.01, error)


def plane(**sections):
    load = {"on": "right", "force": [100, 500], **TURNING}
    return studies.cantilever(meshes.rectangle(4, 2), load=[load], **sections)


def two_regions():
    mesh = meshes.rectangle(4, 2)
    is_near = mesh.cell_centres[:, 0] < 50
    mesh = replace(mesh, cell_sets={"near": np.flatnonzero(is_near)})
    region = {"on": "near", **studies.STEEL, "dispersion": 0.1}
    return studies.cantilever(mesh, region=[region], strength=[MISES | {"on": "near"}, STRAIN])


PUSHED = [{"on": "left"}, {"on": "right", "move": {"y": 0.1}}]
REACTION = {"name": "it", "quantity": "reaction", "on": "right"}
MEAN_STRESS = {"name": "it", "quantity": "sxx", "on": "top", "reduce": "mean"}
BODIES = {
    "displacement": lambda: (plane(), LARGEST, None),
    "least": lambda: (plane().updated(quantity="ux"), LEAST, None),
    "size of a stress": lambda: (plane().updated(quantity="sxx", averaging_radius=15), SIZE, None),
    "mean over a set": lambda: (plane(output=[MEAN_STRESS]), LARGEST, "it"),
    "moved": lambda: (plane(support=PUSHED, output=[REACTION]), LARGEST, "it"),
    "regions": lambda: (two_regions().updated(quantity="utilisation"), LARGEST, None),
    "solid": lambda: (solids.cantilever().updated(quantity="von_mises"), LARGEST, None),
}


@pytest.mark.parametrize("name", BODIES)
def test_the_adjoint_gradient_is_that_of_finite_differences(name):
    study, extreme, output = BODIES[name]()
    model = sampler_for(study.updated(solver="reference", terms=6)).with_peaks(extreme)
    limit_state, rng = ElasticLimitState(model, extreme, output), np.random.default_rng(0)
    scores, steps = rng.standard_normal((2, 3, limit_state.dimension(1)))
    heights, gradients = limit_state.gradients(1, 1.5 * scores)
    below, at, above = (
        limit_state.read(Stream(1, False), 1.5 * scores + size * steps).heights[0]
        for size in (-1e-4, 0, 1e-4)
    )
    np.testing.assert_allclose(heights, at, rtol=1e-9)
    np.testing.assert_allclose((gradients * steps).sum(axis=1), (above - below) / 2e-4, rtol=1e-4)
