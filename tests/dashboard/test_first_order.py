"""The preview, the sources of variance, and the control variate's curve."""

import numpy as np
import pytest

import scalemc
import studies
from scalemc_dashboard import CostView, FieldsView, SourcesView, Store


@pytest.fixture
def store():
    return Store(studies.random_cook_panel().updated(levels=1, nmse=2e-3)).wait()


def test_a_preview_scales_with_the_slider_until_samples_replace_it(store):
    view, sampled = FieldsView(store), store.result

    def variance():
        return view.decks[0].items[1].columns["Variance (mm²)"]

    store.show_preview(0.3)
    expected = scalemc.linearise(store.study, dispersion=0.3).variance
    np.testing.assert_allclose(variance(), expected)
    store.settings.unit = "m"
    store.settings.unit = "mm"
    store.settings.dispersion = 0.3
    assert store.preview == 0.3 and view.current
    store.wait()
    assert store.preview is None and store.result is not sampled
    assert np.array_equal(variance(), store.result.variance)


def test_a_slider_that_comes_back_shows_the_samples_again(store):
    store.show_preview(0.3)
    store.show_preview(store.study.material.dispersion)
    assert store.preview is None


def test_no_preview_is_shown_from_another_studys_response(store):
    store.settings.angle = 40.0
    store.show_preview(0.3)
    assert store.preview is None


def test_sources_follow_the_picked_node_and_say_what_they_explain(store):
    view = SourcesView(store)
    store.point = 12
    store.settings.unit = "um"
    store.wait()
    share = scalemc.linearise(store.study).variance[12] / store.result.variance[12]
    assert f"accounts for {share:.0%}" in view.decks[0].items[0]
    assert store.sources.node == 12


def test_the_cost_plot_has_curves_for_the_control_variate_and_auto(store):
    view = CostView(store)
    store.wait()
    assert {"MLMC-CV, both", "Auto, both"} <= set(view.decks[0].items[1].columns["series"])


def test_a_stress_brings_its_own_units(store):
    store.settings.quantity = "von_mises"
    assert (store.wait().result.unit, store.message) == ("MPa", "")
    store.settings.quantity = "ux"
    assert store.wait().result.unit == "mm"


@pytest.mark.long
def test_the_fields_follow_a_slider_that_is_still_held(visit):
    visitor = visit("nmse=0.01&levels=1&tab=sources")
    visitor.page.get_by_text("accounts for").wait_for()
    visitor.open_tab("Fields")
    visitor.wait_drawn("Variance")
    before = visitor.peak("Variance")
    visitor.settle("Variance")
    thumb = visitor.control("dispersion").get_by_role("slider").bounding_box()
    mouse = visitor.page.mouse
    mouse.move(thumb["x"] + 5, thumb["y"] + 5)
    mouse.down()
    mouse.move(thumb["x"] + 60, thumb["y"] + 5, steps=3)
    visitor.wait_for("Preview")
    visitor.page.wait_for_function("(before) => peak('Variance') > 2 * before", arg=before)
    stamp = "figure('Variance').center.find((layout) => layout.type === 'Label')"
    images = "figure('Variance').renderers.slice(0, 2).map((image) => image.visible)"
    assert visitor.page.evaluate(f"{stamp}.visible && {stamp}.text") == "first-order preview"
    assert visitor.page.evaluate(images) == [False, True]
    mouse.up()
    visitor.wait_for("Done")
    visitor.page.wait_for_function(f"!{stamp}.visible")
    assert visitor.page.evaluate(images) == [True, False]
