"""The tab Anisotropy in a browser: its first screen, and surfaces that turn."""

import re
from urllib.parse import urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from pages import QUICK, Visitor

COPPER = "168.4 121.4 121.4 0 0 0;168.4 121.4 0 0 0;168.4 0 0 0;75.4 0 0;75.4 0;75.4"
TAB = f"{QUICK}&tab=anisotropy"
SOLID = f"{TAB}&{urlencode({'matrix': COPPER})}"
SURFACE = "Young's modulus in space"
DRAWN_TURN = """([title, turn, tilt]) => drawn(title) && figure(title).renderers.some(
    (renderer) => String(renderer.data_source.drawn?.tags) === String([turn, tilt]))"""


def wait_for_turn(visitor, turn, tilt, title=SURFACE):
    """Waits until the faces have been projected with these angles."""
    visitor.page.wait_for_function(DRAWN_TURN, arg=[title, turn, tilt])


def centre_of_surface(visitor):
    """Once the whole tab is drawn, so that nothing moves during a drag."""
    visitor.wait_drawn("Poisson's ratio in space")
    expect(visitor.page.get_by_text("The connection seems lost")).to_be_hidden()
    return visitor.point_at(SURFACE, 0, 0)


@pytest.mark.long
@pytest.mark.parametrize(("query", "title"), [(TAB, "Young's modulus"), (SOLID, SURFACE)])
def test_the_first_screen_has_the_sentence_and_the_marked_plot(visit, query, title):
    visitor = visit(query, size=(1280, 720))
    expect(visitor.page.get_by_text("is stiffest")).to_have_count(2)  # The other is a caption.
    expect(visitor.page.get_by_text("and softest")).to_be_in_viewport(ratio=1)
    visitor.settle(title)
    _, top, _, height = visitor.frame(title)
    assert top + 0.9 * height < 720  # The rest is the margin about the curve.


@pytest.mark.long
def test_a_turn_goes_into_the_link_once_and_back_undoes_it(visit):
    visitor = visit(SOLID)
    page, (x, y) = visitor.page, centre_of_surface(visitor)
    steps = page.evaluate("history.length")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 100, y + 25, steps=10)
    assert "surface_turn" not in page.url
    page.mouse.up()
    expect(page).to_have_url(re.compile("surface_turn=-30&surface_tilt=39"))
    assert page.evaluate("history.length") == steps + 1
    wait_for_turn(visitor, -30, 39, "Shear modulus in space")
    wait_for_turn(visit(urlsplit(page.url).query), -30, 39)
    page.bring_to_front()
    page.go_back()
    wait_for_turn(visitor, 34, 23)
    page.go_forward()
    wait_for_turn(visitor, -30, 39)


class TouchScreen:
    def __init__(self, browser):
        self._browser = browser

    def new_page(self, **options):
        return self._browser.new_page(has_touch=True, **options)


@pytest.mark.long
def test_a_finger_turns_a_surface_and_does_not_scroll_the_page(browser, server):
    visitor = Visitor(TouchScreen(browser), server.url, SOLID).wait_for("Done")
    page, (x, y) = visitor.page, centre_of_surface(visitor)
    place, device = visitor.frame(SURFACE), page.context.new_cdp_session(page)
    for step in range(11):
        point = {"x": x + 5 * step, "y": y - 10 * step}
        kind = "touchMove" if step else "touchStart"
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(page).to_have_url(re.compile("surface_turn=2&surface_tilt=-41"))
    assert visitor.frame(SURFACE) == place and not visitor.problems
    page.close()
