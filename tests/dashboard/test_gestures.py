"""Fingers, double clicks, the cut's slider and the camera's link, through Chromium."""

import re
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from solid_page import middle_of, painted, places

SOLID = "example=femur3d&nmse=0.005"
PHONE = (390, 844)
FIRST_TURN = 0.35
CAMERA = "picture('Mean').camera"


class Fingers:
    """Touches that go through the browser's own gesture handling, as real ones do."""

    def __init__(self, page):
        self._session = page.context.new_cdp_session(page)
        self._session.send("Emulation.setTouchEmulationEnabled", {"enabled": True})

    def drag(self, starts, ends):
        self._touch("touchStart", starts)
        for places_now in np.linspace(starts, ends, 7)[1:].tolist():
            self._touch("touchMove", places_now)
        self._touch("touchEnd", [])

    def _touch(self, kind, points):
        touches = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(points)]
        self._session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})


def middle_in_view(visitor, title):
    visitor.wait_drawn(title)
    visitor.page.evaluate("(title) => viewOf(title).el.scrollIntoView({block: 'center'})", title)
    visitor.settle(title)
    left, top, width, height = visitor.frame(title)
    return left + width / 2, top + height / 2


def linked(page, name):
    """The numbers of a value in the link, once it is there."""
    expect(page).to_have_url(re.compile(f"{name}="))
    return [float(text) for text in parse_qs(urlsplit(page.url).query)[name][0].split(",")]


@pytest.mark.long
def test_a_finger_turns_a_solid_and_two_zoom_it(visit):
    visitor = visit(SOLID, size=PHONE)
    page, fingers = visitor.page, Fingers(visitor.page)
    painted(visitor, "Mean")
    x, y = middle_in_view(visitor, "Mean")
    place = visitor.frame("Mean")
    fingers.drag([(x, y)], [(x + 45, y - 90)])
    # A drag of 90 pixels is one radian.
    assert linked(page, "camera") == pytest.approx([FIRST_TURN - 0.5, 0.25 - 1, 1, 0, 0], abs=0.02)
    assert visitor.frame("Mean") == place
    fingers.drag([(x - 30, y), (x + 30, y)], [(x - 90, y), (x + 90, y)])
    page.wait_for_function(f"{CAMERA}.zoom > 2")


@pytest.mark.long
def test_a_finger_scrolls_the_page_from_a_plane_map_or_a_chart(visit):
    visitor = visit(size=PHONE)
    fingers = Fingers(visitor.page)
    for tab, title in (("Fields", "Mean"), ("Screening", "Corrections to the mean")):
        visitor.open_tab(tab)
        x, y = middle_in_view(visitor, title)
        top = visitor.frame(title)[1]
        fingers.drag([(x, y)], [(x, y - 150)])
        visitor.page.wait_for_function(f"area({title!r})[1] < {top - 100}")


@pytest.mark.long
def test_the_link_holds_the_camera_and_a_double_click_only_resets_it(visit):
    visitor = visit(f"{SOLID}&camera=1.35,0.25,1,0,0")
    page = visitor.page
    painted(visitor, "Mean")
    assert page.evaluate(f"{CAMERA}.turn") == 1.35
    steps = page.evaluate("history.length")
    x, y = middle_of(places(page, "Mean"))
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 90, y + 45, steps=4)
    page.mouse.up()
    expect(page).to_have_url(re.compile(r"camera=0\.3\d*,0\.7"))
    assert page.evaluate("history.length") == steps + 1
    page.go_back()
    page.wait_for_function(f"{CAMERA}.turn === 1.35 && !{CAMERA}.isMoving")

    page.mouse.move(x, y)
    page.mouse.wheel(0, -100)
    expect(page).to_have_url(re.compile(r"camera=1\.35,0\.25,1\.2"))
    page.mouse.dblclick(x, y)
    expect(page).not_to_have_url(re.compile("camera="))
    # This later zoom reaches the server after any pick that the double click could make.
    page.wait_for_function(f"{CAMERA}.turn === {FIRST_TURN} && !{CAMERA}.isMoving")
    page.mouse.move(*middle_of(places(page, "Mean")))
    page.mouse.wheel(0, -100)
    assert linked(page, "camera")[0] == FIRST_TURN
    assert "point=" not in page.url

    visitor.open_tab("Sources")
    painted(visitor, "± of mean")
    page.mouse.dblclick(*middle_in_view(visitor, "± of mean"))
    expect(page).not_to_have_url(re.compile("camera="))


@pytest.mark.long
def test_a_cut_follows_its_slider_and_is_one_step_back(visit):
    visitor = visit(f"{SOLID}&cut=z&camera=nonsense")
    page = visitor.page
    painted(visitor, "Mean")
    assert page.evaluate(f"{CAMERA}.turn") == FIRST_TURN
    place = page.get_by_text(re.compile(r"^z = [\d.]+ mm$"))
    middle, steps = place.inner_text(), page.evaluate("history.length")
    visitor.control("cut_at").get_by_role("slider").hover()
    box = visitor.control("cut_at").bounding_box()
    page.mouse.down()
    for share in (0.6, 0.7, 0.8):
        text, picture = place.inner_text(), page.evaluate("checksum('Mean')")
        page.mouse.move(box["x"] + share * box["width"], box["y"])
        expect(place).not_to_have_text(text)
        page.wait_for_function(f"checksum('Mean') !== {picture}")
    assert "cut_at" not in page.url
    page.mouse.up()
    assert linked(page, "cut_at") == pytest.approx([0.8], abs=0.05)
    assert page.evaluate("history.length") == steps + 1
    page.go_back()
    expect(place).to_have_text(middle)
    page.wait_for_function("picture('Mean').tags[0].at === 0")
