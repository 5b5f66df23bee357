"""The built site works from a disk, with no network, on a phone."""

from contextlib import contextmanager

import pytest

import firefox
from outputs import NEEDS_A_KERNEL
from pages import Visitor, until
from released_cases import REPOSITORY

pytestmark = pytest.mark.long

PHONE = (390, 844)
FORMULAS = "explanation/multilevel-monte-carlo.html"
TUTORIALS = [f"tutorials/{path.stem}.html" for path in sorted(REPOSITORY.glob("notebooks/*.ipynb"))]
OVERFLOW = """Math.max(...[...document.querySelectorAll("html, .main > .content")]
    .map((element) => element.scrollWidth - element.clientWidth))"""
PLOTS_ARE_DRAWN = """() => {
    const places = [...document.querySelectorAll(".cell_output [data-root-id]")]
    const views = window.Bokeh?.index?.roots ?? []
    return places.length > 0 && places.every((place) => views.some((view) =>
        view.el?.parentElement === place && view.has_finished() && view.el.offsetHeight > 100))
}"""
FORMULAS_ARE_SET = """document.fonts.load("1em 'Manual Math'").then((fonts) => {
    const [above, below] = document.querySelector(".formula mfrac").children
    const stacked = above.getBoundingClientRect().bottom <= below.getBoundingClientRect().top
    return fonts.length === 1 && stacked
})"""


@contextmanager
def opened(browser, site, path):
    visitor = Visitor(browser, f"{site.as_uri()}/", path=path, size=PHONE, offline=True)
    yield visitor.page
    assert visitor.page.evaluate(OVERFLOW) == 0
    assert visitor.problems == []
    visitor.page.close()


def test_the_front_page_opens_the_course(browser, site):
    with opened(browser, site, "index.html") as page:
        assert page.evaluate(OVERFLOW) == 0
        page.get_by_role("link", name="Start the course").click()
        page.wait_for_url("**/course.html*")


@pytest.mark.parametrize("path", TUTORIALS)
def test_a_tutorial_draws_its_plots_and_says_what_needs_a_kernel(browser, site, path):
    with opened(browser, site, path) as page:
        page.wait_for_function(PLOTS_ARE_DRAWN)
        assert page.get_by_text(NEEDS_A_KERNEL).count() == (2 if path == TUTORIALS[0] else 0)


def test_the_gallery_shows_its_pictures(browser, site):
    with opened(browser, site, "reference/gallery.html") as page:
        widths = page.locator(".cell_output img").evaluate_all("(all) => all.map((i) => i.width)")
        assert len(widths) > 20
        assert min(widths) > 200


def test_formulas_are_set_in_their_font(browser, site):
    with opened(browser, site, FORMULAS) as page:
        assert page.evaluate(FORMULAS_ARE_SET)


def test_firefox_sets_formulas_and_draws_plots(site, tmp_path):
    if not firefox.on_path():
        pytest.skip("Firefox is not installed.")
    with firefox.launch(tmp_path, PHONE) as tab:
        tab.goto((site / FORMULAS).as_uri())
        assert tab.evaluate(FORMULAS_ARE_SET)
        assert tab.evaluate(OVERFLOW) == 0
        tab.goto((site / TUTORIALS[-1]).as_uri())
        until(lambda: tab.evaluate(f"({PLOTS_ARE_DRAWN})()"))
        assert tab.problems == []


def test_a_search_finds_a_page(browser, site):
    with opened(browser, site, "search.html?q=restyle") as page:
        page.locator("#search-results a", has_text="restyle and save figures").first.click()
        page.wait_for_url("**/how-to/figures.html*")


@pytest.mark.parametrize(("words", "title"), [("seed", "Study file"), ("point load", "supports")])
def test_a_word_that_many_pages_mention_finds_the_useful_ones_first(browser, site, words, title):
    with opened(browser, site, f"search.html?q={words}") as page:
        page.get_by_text("Search finished").wait_for()
        first = page.locator("#search-results li > a").all_inner_texts()[:8]
        assert any(title in text for text in first), first
