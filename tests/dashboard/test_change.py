"""Pinned runs, colour scales, the history of links, and the page's words."""

import math

import numpy as np
import pytest

import scalemc
from drawn import charts, text
from scalemc import Study
from scalemc.plots.content.ticks import colour_bar_ticks
from scalemc_dashboard import AnisotropyView, CostView, Dashboard, FieldsView, Store, links
from scalemc_dashboard.widgets.accuracy import errors_of
from scalemc_dashboard.wording import in_page_words

QUICK = Study.femur(levels=1, nmse=5e-3)


@pytest.fixture
def store():
    return Store(QUICK).wait()


def scale(view, title):
    mapper = charts(view)[title].plot.right[0].color_mapper
    return mapper.low, mapper.high


def values(view, title):
    return list(charts(view)[title].columns.values())[-1]


def test_a_pinned_run_stands_beside_the_next_on_one_scale_and_travels_in_the_link(store):
    dashboard = Dashboard(store)
    view, before = FieldsView(store), np.sqrt(store.result.variance)
    store.pin_run()
    store.settings.param.update(dispersion=0.3, unit="mm")
    after = np.sqrt(store.wait().result.variance)
    assert scale(view, "Pinned standard deviation") == pytest.approx((0, after.max()))
    assert scale(view, "Present standard deviation") == scale(view, "Pinned standard deviation")
    np.testing.assert_allclose(values(view, "Change in standard deviation"), after - 10 * before)
    assert "<td>Dispersion δ</td><td>0.1</td><td>0.3</td>" in text(view)

    other = Dashboard(Store(QUICK))
    links.apply_query(other, links.to_query(dashboard))
    np.testing.assert_allclose(other.store.wait().pinned.in_unit("cm").variance, before**2)
    store.settings.quantity = "von_mises"
    store.wait()
    assert "no scale in common" in text(view)


@pytest.mark.parametrize("pin", ["nothing:1", "dispersion:9", "E1:-1", "levels"])
def test_a_bad_pin_in_a_link_is_named_and_left_out(store, pin):
    links.apply_query(Dashboard(store), {"pin": pin})
    assert "pinned run is left out" in store.message and not store.pin


def test_a_locked_scale_stays_through_a_change_and_follows_the_unit(store):
    view = FieldsView(store)
    top = scale(view, "Variance")[1]
    view._locked.value = True
    store.settings.param.update(dispersion=0.3, unit="mm")
    assert store.wait().result.variance.max() > 400 * top
    assert scale(view, "Variance")[1] == pytest.approx(100 * top, rel=1e-5)
    view.lock = "cm,damaged"
    assert scale(view, "Variance")[1] == store.result.variance.max() and not view._locked.value


def test_scales_are_clipped_or_logarithmic(store):
    view, mean = FieldsView(store, colours="clipped"), store.result.mean
    assert scale(view, "Mean") == pytest.approx(np.percentile(mean, [2, 98]))
    view.colours = "log"
    least = max(mean[mean > 0].min(), mean.max() / 1000)
    assert scale(view, "Mean") == pytest.approx(np.log10([least, mean.max()]))
    np.testing.assert_array_equal(values(view, "Mean"), mean)


@pytest.mark.parametrize(
    "limits", [(0, 1.3e-11), (-2.5e7, 3e6), (1.00011, 1.00019), (4.4, 8.1), (-1e-3, 1e-3)]
)
def test_colour_bar_labels_say_their_values(limits):
    ticks = colour_bar_ticks(*limits, logarithmic=False)
    assert 2 <= len(ticks) <= 8
    assert [float(label) for label in ticks.values()] == pytest.approx(list(ticks), abs=0)


STEPS = [
    {"preset": "steel", "tab": "model"},
    {"preset": "custom", "E1": "15", "point": "3"},
    {"quantity": "sxx", "unit": "psi", "colours": "log"},
    {"example": "plate", "seed": "2"},
    {},
]


def test_any_link_can_follow_any_other():
    dashboard = Dashboard(Store(start=False))
    for first in STEPS:
        for second in STEPS:
            for query in (first, second):
                links.apply_query(dashboard, query)
                assert (links.to_query(dashboard), dashboard.store.message) == (query, "")


def test_errors_are_given_in_the_unit_and_in_per_cent():
    def shifted(level, n, rng):
        x = rng.normal(10, 2, n)
        return x + 4.0**-level, x + 4.0 ** (1 - level) if level else None

    result = scalemc.estimate(shifted, samples=[40_000, 50, 50])
    sampling, bias = errors_of(result, result.estimate.statistics[0])
    assert sampling.startswith("± 0.02 (0.")  # 1.96 × 2 / √40,000
    assert result.estimate.bias_size(result.estimate.statistics[0]) == pytest.approx(1 / 16)
    assert bias.endswith("(0.62%)")


def test_messages_name_the_pages_controls(store):
    warnings = scalemc.run(QUICK, terms=2, correlation_length=1).warnings
    store.enter("nu12", "5")
    said = " ".join(map(in_page_words, [*warnings, store.message]))
    assert "Finest level" in said and "Correlation length" in said and "ν₁₂ = 5" in said
    assert not [key for key in ("levels =", "[material]", "nu12", "`") if key in said]
    assert in_page_words("The set 'E1 nu' is empty.") == "The set 'E1 nu' is empty."


@pytest.mark.parametrize("change", [{"quantity": "von_mises"}, {"dispersion": 0.3}, {"angle": 9.0}])
def test_the_papers_figures_are_laid_only_over_the_papers_study(store, change):
    view = CostView(store)
    assert "the paper" in charts(view)["Samples per level"].columns["series"]
    store.settings.param.update(change)
    store.wait()
    assert not [c for c in charts(view).values() if "the paper" in " ".join(c.columns["series"])]


def test_a_speed_up_below_one_is_explained():
    view = CostView(scalemc.run(Study.femur(levels=2, nmse=0.25)))
    assert "the levels do not pay" in view.introduction and "speed-up" not in view.introduction


def test_a_pasted_matrix_is_shown_with_no_run_in_its_planes():
    view = AnisotropyView(Store(start=False))
    rows = "168400 121400 121400 0 0 0;168400 121400 0 0 0;168400 0 0 0;75400 0 0;75400 0;75400"
    view.entry.text.value = "MPa\n" + rows.replace(";", "\n")
    assert view.store.result is None and view.matrix.startswith("(MPa);168400 121400")
    for plane in ("xy", "xz", "yz"):
        columns = charts(view)[f"Shear modulus, {plane}"].columns
        least, greatest = (columns[f"G (GPa), {curve}"][45] for curve in ("least", "greatest"))
        assert (least, greatest) == pytest.approx((23.5, 75.4))
        assert columns["G (GPa), least, 5th percentile"][45] < 23.5
    assert "191.15" in text(view) and len(charts(view)) == 16

    view.entry.text.value = "1 2 3\n4 <b>"
    assert 'role="alert"' in view.entry.message.object and "168400" in view.matrix
    view.store.settings.dispersion = 0.6
    assert "set the Dispersion δ below" in view.introduction


def test_a_polar_plots_range_follows_its_curve():
    view = AnisotropyView(Store(start=False), matrix="10 -8 0; 10 0; 1")
    plot = charts(view)["Poisson's ratio"].plot
    (rings,) = plot.x_range.renderers
    view.matrix = "10 1 0; 10 0; 4.5"
    assert 0.1 <= np.nanmax(rings.data_source.data["x"]) < 0.4
    assert not math.isnan(sum(plot.renderers[-1].data_source.data["x"]))
