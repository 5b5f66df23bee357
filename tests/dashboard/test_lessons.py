"""The numbers of "How it works", on a model whose answers are known."""

import numpy as np
import pytest

import scalemc
from drawn import charts, series, text
from scalemc import Study
from scalemc.estimation.estimators.methods import AUTOMATIC, MULTILEVEL, PLAIN
from scalemc.estimation.statistics import BOTH, MEAN, VARIANCE
from scalemc.results.terms import terms_at
from scalemc_dashboard import (
    CouplingView,
    HowItWorksView,
    ModelStore,
    RaceView,
    RepeatsView,
    Store,
    TelescopeView,
)
from scalemc_dashboard.session.work import lessons

EXACT = {MEAN: 3 * 1.025, VARIANCE: (2 * 1.025) ** 2}
"""On level 1."""


def stretched(level, n, rng):
    x = rng.normal(3, 2, n)
    return x * (1 + 0.1 / 4**level), x * (1 + 0.4 / 4**level) if level else None


stretched.cost = lambda level: 4**level


@pytest.fixture
def store():
    return ModelStore(stretched, nmse=1e-2, levels=1).wait()


def test_breaking_the_coupling_brings_the_variance_back_on_the_same_scale(store):
    view = CouplingView(store)
    store.wait()
    coarse, fine = series(charts(view)["Fine against coarse"], "pairs")
    np.testing.assert_allclose(fine / coarse, 1.025 / 1.1)
    left, right = (charts(view)[title].plot.axes for title in ("The output", "The correction"))
    assert np.ptp(left.x_limits) == pytest.approx(np.ptp(right.x_limits))
    assert left.y_limits == right.y_limits

    view.broken = True
    others, same = series(charts(view)["Fine against coarse"], "pairs")
    assert np.array_equal(same, fine) and sorted(others) == sorted(coarse)
    assert abs(np.corrcoef(others, same)[0, 1]) < 4 / len(fine) ** 0.5


@pytest.mark.parametrize(
    "options", [{}, {"method": "mc"}, {"method": "mlmc-cv", "levels": "auto", "nmse": 3e-3}]
)
def test_the_terms_add_up_to_the_estimate_and_its_interval(options):
    result = scalemc.run(Study.femur(unit="mm"), **{"levels": 2, "nmse": 1e-2} | options)
    for statistic in BOTH:
        terms = terms_at(result, statistic, 100)
        low, high = (limit[100] for limit in result.interval(statistic.name))
        assert sum(term.value for term in terms) == pytest.approx((low + high) / 2)
        assert np.hypot.reduce([term.half_width for term in terms]) == pytest.approx(
            (high - low) / 2
        )
    assert f"{result.mean.max():.5g}" in text(TelescopeView(result))


def test_the_race_closes_in_on_the_exact_value_and_can_be_stepped(store):
    view = RaceView(store)
    view.step()
    race = store.wait().race
    assert set(race.methods) == {MULTILEVEL, PLAIN, AUTOMATIC} and race.progress == 1
    for method in race.methods:
        own = [step for step in race.steps if step.method == method]
        assert np.all(np.diff([step.seconds for step in own]) > 0)
        for statistic, exact in EXACT.items():
            value, low, high = own[-1].estimates[statistic]
            assert abs(value - exact) < 5 * (high - low) / 2 / 1.96

    def points():
        return len(charts(view)["The race"].columns["series"])

    assert points() == 1
    view.step()
    assert points() == 2
    view.replay()
    assert points() == len(race.steps)
    store.settings.seed = 1
    assert store.wait().race is None and not charts(view)


def test_about_95_of_100_intervals_hold_the_reference(store):
    view = RepeatsView(store)
    store.start_repeats()
    repeats = store.wait().repeats
    assert len({run[MEAN].value for run in repeats.runs}) == 100
    for statistic, exact in EXACT.items():
        value, low, high = repeats.reference[statistic]
        assert abs(value - exact) < 4 * (high - low) / 2 / 1.96
        assert sum(repeats.holding(statistic)) >= 95 - 4 * (100 * 0.95 * 0.05) ** 0.5
    held = len(series(charts(view)["100 intervals"], "holds it")[0])
    assert f"{held} of 100 intervals hold" in view._verdict.object


def test_lessons_follow_the_picked_node_and_the_unit():
    store = Store(Study.femur(levels=1, nmse=1e-2)).wait()
    view = HowItWorksView(store)
    store.point, store.settings.unit = 100, "um"
    result = store.wait().result
    _, fine = series(charts(view)["Fine against coarse"], "pairs")
    error = np.hypot(fine.std() / len(fine) ** 0.5, result.standard_error["mean"][100])
    assert abs(fine.mean() - result.mean[100]) < 4 * error
    assert "(µm)" in text(view) and "(um" not in text(view)


def test_an_output_that_never_varies_is_taught_without_a_fault():
    store = Store(Study.femur(levels=1, nmse=1e-2, dispersion=0)).wait()
    view = RaceView(store)
    view.play()
    assert not store.wait().message and "The race" in charts(view)


def test_a_stored_result_of_a_model_says_why_it_has_no_pairs():
    view = CouplingView(scalemc.estimate(stretched, nmse=1e-2, levels=1))
    view.store.wait()
    assert "--model" in view._verdict.object


def test_a_fine_mesh_is_not_refined_for_the_pairs_alone(monkeypatch):
    monkeypatch.setattr(lessons, "_MOST_EXTRA_UNKNOWNS", 1000)
    view = CouplingView(Study.femur(levels=0, nmse=1e-2))
    view.store.wait()
    assert "too many for a lesson" in view._verdict.object
