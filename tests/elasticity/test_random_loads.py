"""Loads with a lognormal factor."""

import math

import numpy as np
import pytest

import meshes
import scalemc
import studies
from bounds import assert_within_errors
from scalemc import InputError

MEANS = {0.0: 1 / 12, 0.1: 0.0843680}
VARIANCES = {0.0: 0.0, 0.1: 4.44648e-5}


def bar(dispersion, *loads):
    material = studies.BONE | {"dispersion": dispersion, "correlation_length": math.inf}
    pulls = [{"on": "right", "traction": [pull, 0], "scatter": scatter} for pull, scatter in loads]
    study = studies.bar(meshes.rectangle(2, 1), material, load=pulls)
    return study.updated(quantity="ux", levels=1)


@pytest.mark.parametrize("dispersion", [0.0, 0.1])
@pytest.mark.parametrize(
    "options", [{}, {"method": "mc"}, {"method": "mlmc-cv"}, {"method": "auto", "points": "sobol"}]
)
def test_the_random_bar_with_a_random_load(dispersion, options):
    result = scalemc.run(bar(dispersion, (10, 0.15)), nmse=5e-4, **options)
    mean = MEANS[dispersion]
    exact = {"mean": mean, "variance": (VARIANCES[dispersion] + mean**2) * 1.0225 - mean**2}
    for name, value in exact.items():
        error = result.standard_error[name][-1] + 1e-6 * value  # The references have six digits.
        assert_within_errors(result.value(name)[-1], value, error)


def test_the_factor_is_lognormal_and_each_load_has_its_own():
    sampler = scalemc.sampler_for(bar(0.0, (10, 0.5)))
    logs = np.log(12 * sampler.plain(0, 4001, np.random.default_rng(0))[:, -1])
    deviation = math.sqrt(math.log(1.25))
    assert_within_errors(logs.mean(), -(deviation**2) / 2, deviation / math.sqrt(4001))
    assert_within_errors(logs.std(), deviation, deviation / math.sqrt(2 * 4001))
    result = scalemc.run(bar(0.0, (4, 0.3), (3, 0.0), (3, 0.2)), nmse=5e-4)
    exact = (1.2**2 + 0.6**2) / 120**2
    assert_within_errors(result.variance[-1], exact, result.standard_error["variance"][-1])


def test_the_control_follows_the_load():
    study = bar(0.1, (10, 0.15)).updated(samples=[400, 8])
    plain, controlled = (
        scalemc.run(study, method=m, samples=[400, 8]) for m in ("mlmc", "mlmc-cv")
    )
    assert controlled.nmse["mean"] < plain.nmse["mean"] / 30


def test_sources_give_the_shares_of_the_loads_and_the_material():
    linear = scalemc.linearise(bar(0.1, (4, 0.3), (3, 0.0), (3, 0.2)), 1).in_unit("um")
    of_loads = np.array([1.2, 0, 0.6]) ** 2 / 120**2 * 1e6
    of_material = scalemc.linearise(bar(0.1, (10, 0.0)), 1, unit="um").variance[-1]
    sources, total = linear.sources(5), of_loads.sum() + of_material
    assert linear.variance[-1] == pytest.approx(total) == sources.variance
    np.testing.assert_allclose(sources.load_shares, of_loads / total)
    assert sources.shares.sum() == pytest.approx(of_material / total)


def test_another_scatter_is_another_study():
    assert bar(0.1, (10, 0.1)).differences(bar(0.1, (10, 0.2))) == ["loads"]


@pytest.mark.parametrize("scatter", [-0.1, math.nan, math.inf, "much", True])
def test_a_scatter_that_is_none_is_refused(scatter):
    with pytest.raises(InputError, match=r"\[\[load\]\] 1: scatter must be"):
        bar(0.1, (10, scatter))


def test_a_scatter_in_per_cent_gets_a_warning():
    assert any("write 0.15" in warning for warning in bar(0.1, (10, 15)).warnings)
