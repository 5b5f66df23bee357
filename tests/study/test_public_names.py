"""The public names that stand for the release's deeper imports give what those give."""

import numpy as np
import pytest

import scalemc
from scalemc import InputError, Study
from scalemc.estimation import forecast
from scalemc.examples.option import call
from scalemc.lanes import from_lanes
from scalemc_dashboard import FieldsView, ModelStore, OutputView, Store

STUDY = Study.femur(levels=2)


def test_a_drawn_material_is_the_samplers_and_the_same_on_every_level():
    coarse, fine = (scalemc.draw_material(STUDY, level, number=3) for level in (0, 1))
    sampler = scalemc.sampler_for(STUDY)
    normals = sampler.normals(1, np.random.default_rng([0, 3]))
    megapascals = from_lanes(sampler.stiffness(1, normals))[0]
    np.testing.assert_allclose(fine.stiffness[:, 0, 1], megapascals[:, 1] / 1000)
    shared = coarse.mesh.nodes_in_refined
    np.testing.assert_allclose(fine.mesh.points[shared], STUDY.mesh.points, atol=1e-12)
    np.testing.assert_allclose(fine.stiffness[shared], coarse.stiffness, atol=1e-10)


def test_drawn_materials_average_to_the_mean_stiffness():
    drawn = np.array([scalemc.draw_material(STUDY, number=i).stiffness[25] for i in range(200)])
    error = drawn.std(axis=0, ddof=1) / np.sqrt(len(drawn))
    assert np.all(np.abs(drawn.mean(axis=0) - STUDY.ensemble.mean / 1000) < 4.5 * error)


def test_a_forecast_is_that_of_the_released_functions():
    result = scalemc.run(STUDY, method="mlmc-cv", samples=[2000, 400, 60])
    assert result.forecast(1e-5, "mc") == forecast.plain(result, 1e-5)
    assert result.forecast(1e-5, "mlmc", "mean") == forecast.multilevel(result, 1e-5, ["mean"])
    own = forecast.multilevel(result, 1e-5, ["mean", "variance"], controlled=True)
    assert result.forecast(1e-5) == own
    assert own.samples[0] < result.forecast(1e-5, "mlmc").samples[0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [((0,), "greater than 0"), ((1e-3, "mlcm"), "'mlmc'"), ((1e-3, "mc", "men"), "'mean'")],
)
def test_a_bad_forecast_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        scalemc.screen(call).forecast(*arguments)


def test_a_view_refuses_a_subject_that_it_cannot_show():
    with pytest.raises(InputError, match="FieldsView has nothing to show for a user's own model"):
        FieldsView(ModelStore(call, start=False))
    with pytest.raises(InputError, match="OutputView has nothing to show for a study"):
        OutputView(Store(STUDY, start=False))
