"""Nothing on the page overlaps, is clipped or scrolls sideways, at any width."""

import pytest

from geometry import layout_faults
from pages import QUICK, Visitor, dashboard_server

WINDOWS = {
    360: 740,
    480: 850,
    760: 1000,
    770: 1024,
    900: 700,
    1024: 768,
    1280: 720,
    1440: 900,
    1920: 1080,
    2560: 1440,
}
"""A height for each width. The sidebar comes in between 760 and 770."""

# For each tab, the plot that it draws last.
METHOD = {
    "How it works": "Mean, level by level",
    "Screening": "Cost of a sample",
    "Samples and cost": "Absolute error of the variance",
}
FEMUR = METHOD | {
    "Fields": "Coeff. of variation",
    "Sources": "Variance with its interval",
    "Why normalise?": "Variance: changing the shift",
    "Model": "C₁₁ on level 1",
    "Anisotropy": "Poisson's ratio",
    "Your part": "Your mesh",
    "Risk": "95% quantile",
}
SOLID = FEMUR | {"Model": "C₁₁ on level 0", "Anisotropy": "Poisson's ratio, yz"}
SOLID |= {"How it works": None, "Screening": None}  # One level gives them nothing to plot.
OWN_MODEL = METHOD | {"Estimates": "Variance with its interval", "Risk": "Quantiles"}


def window(width):
    return width, WINDOWS[width]


def faults_on(visitor, tabs):
    found = []
    for tab, last_plot in tabs.items():
        visitor.open_tab(tab)
        visitor.page.locator("[data-opening]").wait_for(state="detached")
        if last_plot:
            visitor.wait_drawn(last_plot)
        visitor.wait_for("Done")
        found += [f"{tab}, {fault}" for fault in layout_faults(visitor.page)]
    return found


def faults_on_every_tab(visitor, tabs):
    visitor.page.get_by_role("tab").first.wait_for()
    assert set(visitor.page.get_by_role("tab").all_inner_texts()) == set(tabs)
    return faults_on(visitor, tabs)


@pytest.mark.long
def test_decks_taller_than_the_window_do_not_overlap(visit):
    visitor = visit(size=window(1024))
    for tab in ("Fields", "Screening", "Model"):
        visitor.page.set_viewport_size({"width": 1024, "height": 768})
        assert faults_on(visitor, {tab: FEMUR[tab]}) == []
        visitor.page.set_viewport_size({"width": 1280, "height": 720})
        assert layout_faults(visitor.page) == []


@pytest.mark.long
@pytest.mark.parametrize("width", WINDOWS)
def test_every_tab_of_the_femur(visit, width):
    assert faults_on_every_tab(visit(QUICK, size=window(width)), FEMUR) == []


@pytest.mark.long
@pytest.mark.parametrize("width", [360, 900, 1280])
def test_every_tab_of_a_solid(visit, width):
    visitor = visit("example=femur3d&nmse=0.005&cut=z", size=window(width))
    assert faults_on_every_tab(visitor, SOLID) == []


@pytest.mark.long
@pytest.mark.parametrize("width", [360, 900, 1280])
def test_every_tab_of_a_users_own_model(browser, width):
    with dashboard_server("--model", "scalemc.examples.diffusion:pressure") as (url, _):
        visitor = Visitor(browser, url, "nmse=0.01", size=window(width)).wait_for("Done")
        assert faults_on_every_tab(visitor, OWN_MODEL) == []
        visitor.page.close()
    assert not visitor.problems


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("<p>one</p><p>two</p>", None),
        ("<p>one</p><p style='margin-top: -2em'>two</p>", 'text "one" overlaps text "two"'),
        ("<p style='width: 2em; overflow: hidden'>overlong</p>", 'text "overlong" is clipped'),
        (
            "<button style='width: 2em'>overlong</button>",
            'text "overlong" sticks out of its control',
        ),
        ("<p style='width: 200vw'>wide</p>", "it scrolls sideways"),
    ],
)
def test_the_check_finds_each_kind_of_fault_in_a_shadow_root(browser, content, fault):
    page = browser.new_page()
    page.set_content(f"<div><template shadowrootmode='open'>{content}</template></div>")
    page.evaluate("window.Bokeh = {index: {query: () => []}}")
    assert layout_faults(page) == ([f"page: {fault}"] if fault else [])
    page.close()
