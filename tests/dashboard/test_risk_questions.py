"""The Risk tab's choice of side, its note on the bias, its map's colours and refused thresholds."""

import numpy as np
import pytest
from playwright.sync_api import expect

import drawn
import models
from scalemc import Study
from scalemc.plots.content import risk
from scalemc.results.phrases import probability_text
from scalemc_dashboard import Dashboard, ModelStore, RiskView, Store, links

SINKING = Study.femur(levels=1, nmse=1e-2, quantity="uy", unit="mm")


def shown(store):
    view = RiskView(store)
    store.wait()
    return view


@pytest.mark.parametrize(
    ("peak", "threshold", "words", "title", "histogram"),
    [
        ("least", -2.2, "falls below -2.2 mm", "Non-exceedance", "The least value"),
        (
            "size",
            2.2,
            "size of the displacement along y exceeds 2.2",
            "Exceedance",
            "The largest size",
        ),
    ],
)
def test_the_whole_tab_follows_the_side(peak, threshold, words, title, histogram):
    view = shown(Store(SINKING))
    store = view.store
    assert "choose “Below” or “Larger in size”" in view.introduction
    store.settings.peak = peak
    store.threshold = threshold
    result, charts = store.wait().result, drawn.charts(view)
    # The head only sinks, so either question is answered by the lower tail at the lowest node.
    below = result.distribution.cdf(-2.2).value
    np.testing.assert_allclose(charts[title].columns[f"{title} (%)"], 100 * below, atol=1e-6)
    of_peak = result.peak.distribution
    sampled = of_peak.cdf(threshold) if peak == "least" else of_peak.exceedance(threshold)
    assert sampled.value == pytest.approx(below.max(), abs=0.05) and 0.2 < sampled.value < 0.7
    assert words in view.introduction and probability_text(sampled) in view.introduction
    assert probability_text(sampled) in drawn.text(view)
    assert probability_text(sampled) in charts[histogram].caption
    assert "The bias matters here" in view.introduction and "choose" not in view.introduction


def test_a_link_carries_the_side():
    link = {"tab": "risk", "risk": "True", "peak": "least", "threshold": "-1.5"}
    dashboard = Dashboard(Store(SINKING, start=False))
    links.apply_query(dashboard, link)
    assert links.to_query(dashboard) == link and dashboard.store.study.options.peak == "least"


def test_a_model_starts_again_for_another_side_and_an_unknown_bias_is_told():
    sampler = models.coupled(lambda level, x: x, lambda n, rng: rng.standard_normal((n, 2)))
    view = shown(ModelStore(sampler, nmse=1e-2, levels=0))
    view.store.settings.peak = "least"
    assert view.store.wait().result.peak.mean < 0 and not view.store.message
    assert "its bias is unknown" in view.introduction
    assert "Chance below the threshold" in drawn.charts(view)
    view.store.settings.levels = 2
    assert view.store.wait() and "The bias matters little" in view.introduction


def luminance(colour):
    """WCAG's relative luminance, with the 0.05 that its contrast ratio adds."""
    channels = np.array([int(colour[i : i + 2], 16) for i in (1, 3, 5)]) / 255
    linear = np.where(channels < 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722] + 0.05


def test_the_map_stands_out_from_a_dark_and_a_light_page():
    palette = risk.exceedance_map(shown(Store(SINKING)).result, 0.6).palette
    assert min(map(luminance, palette)) > 3 * luminance("#15181C")
    assert luminance("#FFFFFF") > 2 * luminance(palette[0])


OPACITY = """(title) => {
    let opacity = 1
    for (let view = viewOf(title); view; view = view.parent)
        opacity *= getComputedStyle(view.el).opacity
    return opacity
}"""


@pytest.mark.long
def test_a_refused_threshold_is_told_beside_its_box_until_its_cause_goes(visit):
    visitor = visit("tab=risk&risk=True&levels=1&nmse=0.01&quantity=uy&unit=mm&threshold=1.5")
    page, box = visitor.page, visitor.control("threshold-box").get_by_role("textbox")
    message = page.locator(".tab-risk").get_by_role("alert")
    visitor.wait_drawn("The peak")

    def refuse(text, words):
        visitor.type("threshold-box", text)
        expect(message).to_contain_text(words)
        expect(page.get_by_role("alert")).to_have_count(1)

    refuse("high", "must be a number")
    page.wait_for_function(f"({OPACITY})('The peak') < 0.5")
    visitor.type("threshold-box", "1.5")
    expect(message).to_have_count(0)
    page.wait_for_function(f"({OPACITY})('The peak') == 1")

    refuse("high", "must be a number")
    visitor.press("risk-peak", "Below")
    expect(page.get_by_text("falls below -1.5 mm somewhere in the body is above")).to_be_visible()
    expect(message).to_have_count(0)
    expect(box).to_have_value("-1.5")

    visitor.press("risk-peak", "Larger in size")
    expect(page.get_by_text("size of the displacement along y exceeds 1.5 mm")).to_be_visible()
    refuse("-2", "A size is never negative")
    visitor.nudge("threshold")
    expect(message).to_have_count(0)
