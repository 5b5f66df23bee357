"""The numbers that the views draw."""

import math
import re

import numpy as np
import pytest

import scalemc
import studies
from drawn import charts, series, text
from scalemc import Study
from scalemc_dashboard import (
    AnisotropyView,
    CostView,
    FieldsView,
    ModelView,
    NormaliseView,
    ScreeningView,
    Store,
)
from scalemc_dashboard.tabs.registry import tabs_for

QUICK = Study.femur().updated(levels=2, nmse=2e-3)


@pytest.fixture(scope="module")
def result():
    return scalemc.run(QUICK)


def test_the_maps_hold_the_result_in_the_chosen_unit(result):
    view = FieldsView(result)
    view.store.settings.unit = "mm"
    *_, last = zip(*(chart.columns.items() for chart in charts(view).values()), strict=True)
    found, deviation, node = dict(last), np.sqrt(result.variance), view.store.picked
    np.testing.assert_allclose(found["Mean (mm)"], 10 * result.mean)
    np.testing.assert_allclose(found["Variance (mm²)"], 100 * result.variance)
    np.testing.assert_allclose(found["Standard deviation (mm)"], 10 * deviation)
    relative = found["Coeff. of variation (%)"][node]
    assert relative == pytest.approx(100 * deviation[node] / result.mean[node])
    shown = np.array(re.findall(r"([\d.]+) to ([\d.]+)", text(view))[:2], dtype=float)
    for limits, bias in zip(shown, (False, True), strict=True):
        low, high = (10 * limit[node] for limit in result.interval("mean", bias=bias))
        np.testing.assert_allclose(limits, [low, high], atol=(high - low) / 5)


def test_every_level_shows_the_same_material(result):
    view = ModelView(result)

    def on_level(level):
        return charts(view)[f"C₁₁ on level {level}"].columns[f"C₁₁ on level {level} (GPa)"]

    coarse = on_level(0)
    np.testing.assert_array_equal(on_level(2)[: len(coarse)], coarse)
    assert coarse.mean() == pytest.approx(studies.BONE_STIFFNESS[0, 0], rel=0.25)
    view.store.realisation += 1
    assert not np.allclose(on_level(0), coarse)


@pytest.mark.parametrize(
    ("title", "symbol", "expected"),
    [
        ("Young's modulus", "E (GPa)", [12, 13.077672, 16.722536, 20]),
        ("Shear modulus", "G (GPa)", [5.61, 5.800858, 5.800858, 5.61]),
        ("Poisson's ratio", "ν", [0.2226, 0.261765, 0.334722, 0.371]),
    ],
)
def test_the_polar_plots_agree_with_elate(result, title, symbol, expected):
    columns = charts(AnisotropyView(result))[title].columns
    mean = columns[f"{symbol}, mean matrix"]
    np.testing.assert_allclose(mean[np.isin(columns["angle (°)"], [0, 30, 60, 90])], expected, 1e-5)
    assert (columns[f"{symbol}, 5th percentile"] < mean).all()
    assert (columns[f"{symbol}, 95th percentile"] > mean).all()


def test_the_fitted_line_has_the_rate_of_the_table(result):
    view = ScreeningView(result)
    chart, decay = charts(view)["Corrections to the mean"], result.screening["mean"]
    np.testing.assert_allclose(series(chart, "correction")[1], decay.corrections[1:])
    levels, fitted = series(chart, f"fit, α = {decay.alpha.rate:.2f}")
    assert np.diff(np.log2(fitted)) / np.diff(levels) == pytest.approx([-decay.alpha.rate])
    assert f"<td>{decay.alpha.rate:.2f}</td>" in text(view)
    assert "the paper" in chart.columns["series"]
    view.paper = False
    assert "the paper" not in charts(view)["Corrections to the mean"].columns["series"]


def test_measured_runs_meet_their_targets(result):
    view = CostView(result)
    assert series(charts(view)["Samples per level"], "this run")[1].tolist() == result.samples
    view.store.measure()
    view.store.wait()
    for statistic in ("mean", "variance"):
        targets, achieved = series(charts(view)["Achieved against target"], statistic)
        assert len(set(targets)) == 5 and (achieved <= targets * (1 + 1e-9)).all()


def test_a_change_of_unit_redraws_only_the_charts_that_have_one(result):
    view = CostView(result)

    def on_page():
        cards = view.decks[0]._cards + view.decks[1]._cards
        return {card.chart.title: (card._plot.object, [*card.chart.columns]) for card in cards}

    before = on_page()
    view.store.settings.unit = "mm"
    after = on_page()
    redrawn = {title for title in after if after[title][0] is not before[title][0]}
    assert redrawn == {title for title in after if after[title][1] != before[title][1]}
    assert redrawn and "Samples per level" in after.keys() - redrawn


def test_only_the_invariant_normalisers_stand_still(result):
    drawn = charts(NormaliseView(result))
    for statistic, label in (("Mean", "λ = Var"), ("Variance", "λ = V₂")):
        for change in ("scale", "shift"):
            _, demanded = series(drawn[f"{statistic}: changing the {change}"], label)
            np.testing.assert_allclose(demanded, 1 / 2e-3, rtol=1e-6)
    for statistic, power in (("Mean", 2), ("Variance", 4)):
        scales, demanded = series(drawn[f"{statistic}: changing the scale"], "λ = 1")
        np.testing.assert_allclose(demanded / demanded[0], (scales / scales[0]) ** power, 1e-6)
    _, demanded = series(drawn["Mean: changing the shift"], "λ = mean²")
    assert demanded.max() > 100 * demanded.min()


@pytest.mark.parametrize("typed", ["0", "nan", "1e99", "big"])
def test_a_useless_scale_gets_a_message_and_leaves_the_table(result, typed):
    view = NormaliseView(result)
    before = text(view)
    view._boxes["scale"].value = typed
    assert "The scale must" in view._complaint.object and text(view) == before
    view._boxes["scale"].value = "2"
    assert "must" not in view.introduction and text(view) != before


EDGES = {
    "dispersion 0": {"dispersion": 0.0},
    "levels 0": {"levels": 0},
    "method mc": {"method": "mc"},
    "quantity ux": {"quantity": "ux"},
    "infinite correlation length": {"correlation_length": math.inf},
    "no load": {"load": 0.0},
}


@pytest.mark.long
@pytest.mark.parametrize("name", [*EDGES, "another body"])
def test_every_tab_draws_labelled_plots_of_an_unusual_study(name):
    study = QUICK if name in EDGES else studies.random_cook_panel()
    store = Store(study.updated(levels=1, nmse=1e-2), start=False)
    store.settings.param.update(EDGES.get(name, {}))
    store.start()
    assert not store.wait().stale and not store.message
    for kind in [tab for tab in tabs_for(store) if tab.in_report]:
        view = NormaliseView(store, distribution="study") if kind is NormaliseView else kind(store)
        if store.stale:  # The tab Risk has turned the distribution on.
            store.wait()
        drawn = [chart for chart in charts(view).values() if chart.plot is not None]
        assert drawn or (kind is NormaliseView and "undefined" in text(view)), view.title
        assert not re.search(r"\b(nan|inf)\b", text(view)), view.title
        for chart in drawn:
            assert chart.title and chart.caption.endswith(".") and chart.columns
