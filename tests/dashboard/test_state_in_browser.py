"""The page agrees with itself in a real browser, with its history and its cookies."""

import math
import random
import re
import tomllib
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from pages import Visitor, until
from part_files import beam, files
from part_page import download, upload
from scalemc import Result
from scalemc_dashboard.widgets.controls import FORGET_MILLISECONDS

QUICKEST = "levels=0&nmse=0.01"
ONE_STEP_MILLISECONDS = 300
"""Changes that follow each other sooner make one step of the history."""
NEVER_AFTER = """(delay) => {
    const wait = setTimeout
    window.setTimeout = (action, time, ...rest) => time === delay ? 0 : wait(action, time, ...rest)
}"""
"""A script that drops the page's timers of one delay."""


@pytest.fixture
def open_page(browser, server):
    """Opens tabs of one browser, which share their cookies."""
    context, visitors = browser.new_context(viewport={"width": 1440, "height": 1100}), []

    def open_page(query):
        tabs = SimpleNamespace(new_page=lambda **options: context.new_page())
        visitors.append(Visitor(tabs, server.url, query))
        return visitors[-1]

    yield open_page
    context.close()
    assert not [problem for visitor in visitors for problem in visitor.problems]
    server.check_log()


def drag(visitor, name, pixels):
    thumb, mouse = visitor.control(name).get_by_role("slider").bounding_box(), visitor.page.mouse
    x, y = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + pixels, y, steps=3)
    mouse.up()


@pytest.mark.long
@pytest.mark.parametrize("name", ["dispersion", "correlation_length"])
@pytest.mark.parametrize("is_hasty", [False, True])
def test_a_slider_can_be_dragged_to_the_same_value_after_back(open_page, name, is_hasty):
    """A hasty visitor drags again before the page has forgotten the last release."""
    visitor = open_page(QUICKEST).wait_for("Done")
    page, handle = visitor.page, visitor.control(name).get_by_role("slider")
    first = handle.get_attribute("aria-valuenow")
    visitor.settle("Mean")
    if is_hasty:
        page.evaluate(NEVER_AFTER, FORGET_MILLISECONDS)
    with visitor.new_field():
        drag(visitor, name, 60)
    expect(page).to_have_url(re.compile(name))
    link = page.url
    with visitor.new_field():
        page.go_back()
    expect(handle).to_have_attribute("aria-valuenow", first)
    with visitor.new_field():
        drag(visitor, name, 60)
    expect(page).to_have_url(link)


def test_a_slider_of_steps_shows_the_value_of_another_study(open_page):
    visitor = open_page(f"{QUICKEST}&tab=your-part").wait_for("Done")
    expect(visitor.control("correlation_length")).to_contain_text("(cm): 3.5")
    upload(visitor, {"beam.msh": beam()})
    expect(visitor.control("correlation_length")).to_contain_text("(mm): 27")
    visitor.button("Discard changes").click()
    expect(visitor.control("correlation_length")).to_contain_text("(cm): 3.5")


def test_back_restores_the_theme(open_page):
    visitor = open_page(QUICKEST).wait_for("Done")
    is_dark = "Bokeh.index.roots[0].el.hasAttribute('data-dark')"
    visitor.button("Theme").click()
    expect(visitor.page).to_have_url(re.compile("theme=dark"))
    visitor.page.go_back()
    visitor.page.wait_for_function(f"!{is_dark}")
    visitor.page.go_forward()
    visitor.page.wait_for_function(is_dark)


def shown(visitor):
    """The controls, the tab and the status, once no run is under way."""
    visitor.wait_for(re.compile("Done|Not run"))
    values = {
        name: float(visitor.control(name).get_by_role("textbox").input_value())
        for name in ("load", "angle")
    }
    handle = visitor.control("dispersion").get_by_role("slider")
    return values | {
        "dispersion": float(handle.get_attribute("aria-valuetext")),
        "tab": visitor.page.get_by_role("tab", selected=True).inner_text(),
        "status": visitor.status.locator(".value").first.inner_text(),
    }


def act(visitor, step, number):
    """Each of these steps changes the link."""
    if step in ("upload", "edit"):
        visitor.open_tab("Your part")
        visitor.wait_drawn("Your mesh")
    before = visitor.page.url
    if step == "dispersion":
        visitor.nudge("dispersion")
    elif step in ("load", "angle"):
        visitor.type(step, str(10 + number))
    elif step == "tab":
        tab = visitor.page.get_by_role("tab", selected=True).inner_text()
        visitor.open_tab("Fields" if tab != "Fields" else "Sources")
    elif step == "upload":
        upload(visitor, files())
        expect(visitor.page.get_by_role("tab", name="Fields", selected=True)).to_be_visible()
    elif step == "edit":
        visitor.type("part-thickness", str(2 + number))
        visitor.wait_for("Not run")
    expect(visitor.page).not_to_have_url(before)


def check(visitor, open_page):
    linked = open_page(urlsplit(visitor.page.url).query)
    expected = shown(linked)
    until(lambda: shown(visitor) == expected)
    linked.page.close()

    on_part = expected["tab"] == "Your part"
    visitor.page.wait_for_timeout(ONE_STEP_MILLISECONDS)
    if not on_part:
        visitor.open_tab("Your part")
        expect(visitor.page).to_have_url(re.compile("tab=your-part"))
    files_of_study = [tomllib.loads(download(visitor, "Study .toml").path().read_text())]
    if expected["status"] == "Done":
        result = Result.load(download(visitor, "Result .nc").path())
        files_of_study.append(result.study.to_dict())
        assert visitor.samples() == list(result.samples)
    else:
        expect(visitor.button("Result .nc")).to_be_disabled()
    for tables in files_of_study:
        material = tables["material"]
        assert material.get("dispersion", 0.1) == pytest.approx(expected["dispersion"])
        assert material.get("angle", 0) == expected["angle"]
        assert math.hypot(*tables["load"][0]["force"]) == pytest.approx(expected["load"], rel=1e-5)
    if not on_part:
        visitor.page.go_back()
        until(lambda: shown(visitor) == expected)


@pytest.mark.long
def test_a_random_visit_in_the_browser_agrees_with_itself(open_page):
    visitor = open_page(QUICKEST).wait_for("Done")
    steps = ["dispersion", "load", "angle", "tab", "upload", "edit", "back", "reload", "run"]
    steps += ["edit", "back", "run"]
    random.Random(0).shuffle(steps)
    for number, step in enumerate(steps):
        print(number, step, visitor.page.url)
        if step == "back" and not visitor.page.url.endswith(QUICKEST):
            visitor.page.go_back()
        elif step == "reload":
            visitor.page.reload()
        elif step == "run" and shown(visitor)["status"] == "Not run":
            visitor.button("Run changes").click()
            visitor.wait_for("Done")
            expect(visitor.page).to_have_url(re.compile("part="))
        elif step not in ("back", "run"):
            act(visitor, step, number)
        check(visitor, open_page)
