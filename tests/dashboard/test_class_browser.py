"""The dashboard in front of a class, used through Chromium."""

import re
import subprocess
import sys
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from pages import QUICK, TABS, Visitor, free_port, listening, until
from scalemc import Study

COPPER = "168.4 121.4 121.4 0 0 0\n168.4 121.4 0 0 0\n168.4 0 0 0\n75.4 0 0\n75.4 0\n75.4"
POINTS = "(title) => figure(title)?.renderers.reduce((n, r) => n + r.data_source.get_length(), 0)"
BAR_FITS = """(title) => {
    const plot = viewOf(title), bar = plot.renderer_views.get(plot.model.right[0])
    const {ctx} = plot.canvas_view.primary, {labels} = plot.model.right[0].color_mapper.tags[0]
    ctx.font = bar._axis_view.visuals.major_label_text.font_value()
    const widest = Math.max(...labels.map((label) => ctx.measureText(label.trim()).width))
    return bar._frame_view.bbox.right + widest <= plot.bbox.width
}"""


@pytest.mark.long
def test_the_lessons_respond(visit):
    visitor = visit("levels=1&nmse=0.01&tab=how-it-works")
    page = visitor.page
    expect(page.get_by_text("times fewer samples")).to_be_visible()
    visitor.button("Break the coupling").click()
    expect(page.get_by_text("the levels save nothing")).to_be_visible()
    expect(page.get_by_role("cell", name="+ (E[u₁] − E[u₀])")).to_be_visible()

    visitor.button("Step").click()
    expect(page.get_by_text("Step 1 of")).to_be_visible()
    visitor.wait_drawn("The race")
    first = page.evaluate(POINTS, "The race")
    visitor.button("Step").click()
    until(lambda: page.evaluate(POINTS, "The race") == 2 * first)
    visitor.button("Replay").click()
    expect(page.get_by_text(re.compile(r"Step ([3-9]|\d\d) of"))).to_be_visible()
    expect(visitor.button("Play")).to_be_visible()

    visitor.button("Repeat with 100 seeds").click()
    expect(page.get_by_text("of 100 intervals hold the reference")).to_be_visible()
    visitor.wait_drawn("100 intervals")


@pytest.mark.long
def test_the_first_screen_explains_itself_and_change_is_visible(visit):
    visitor = visit(size=(1920, 1080))
    page = visitor.page
    for words in ("of a femur under load", "Shivanand", "% *\\)"):
        expect(page.get_by_text(re.compile(words)).first).to_be_in_viewport()
    assert "total displacement" in visitor.title("Mean")
    assert visitor.frame("Mean")[3] > 430

    visitor.button("Pin this run").click()
    visitor.wait_drawn("Pinned standard deviation")
    visitor.button("Lock the scales").click()
    expect(page).to_have_url(re.compile("lock="))
    top = visitor.peak("Standard deviation")
    for _ in range(3):
        visitor.nudge("dispersion")
    page.wait_for_function("(top) => peak('Pinned standard deviation') > 1.2 * top", arg=top)
    assert visitor.peak("Standard deviation") == pytest.approx(top, rel=1e-5)
    visitor.button("Logarithmic").click()
    page.wait_for_function("peak('Mean') < 0")


@pytest.mark.long
def test_the_peak_can_be_picked_and_back_and_forward_change_the_view(visit):
    visitor, points = visit(f"{QUICK}&point=0"), Study.femur().mesh.points
    page, top = visitor.page, int(np.argmax(points[:, 1]))
    place = visitor.point_at("Mean", *points[top])
    page.mouse.move(*place, steps=2)
    page.mouse.click(*place)
    picked = page.get_by_role("heading", name=f"Node {top} at")
    expect(picked).to_be_visible()
    page.evaluate("new Promise((done) => setTimeout(done, 300))")  # Quicker changes are one step.

    # Until the new tab's own view is there, a cue stands in place of the old one.
    cue = page.get_by_role("tab", name="Screening").evaluate(
        """(tab) => {
            tab.click()
            const frame = Bokeh.index.roots[0]
            const body = frame.shadow_el.querySelector(".body")
            return [getComputedStyle(frame.el, "::after").content, getComputedStyle(body).opacity]
        }"""
    )
    assert "Opening Screening" in cue[0].replace('" "', "") and cue[1] == "0"
    visitor.wait_drawn("Corrections to the mean")
    page.go_back()
    expect(picked).to_be_visible()
    page.go_back()
    expect(page.get_by_role("heading", name="Node 0 at")).to_be_visible()
    page.go_forward()
    expect(picked).to_be_visible()


@pytest.mark.long
def test_a_plot_fills_the_window_long_labels_fit_and_the_report_downloads(visit):
    visitor = visit(f"{QUICK}&load=0.0003")
    page = visitor.page
    with visitor.new_field():
        visitor.press("unit", "m")
    page.wait_for_function(BAR_FITS, arg="Variance")
    visitor.card_button("Variance", "Enlarge").click()
    until(lambda: visitor.frame("Variance")[2] > 1100 and visitor.frame("Variance")[3] > 650)
    page.keyboard.press("Escape")
    until(lambda: visitor.frame("Variance")[2] < 300)

    with page.expect_download() as download:
        visitor.button("Report").click()
    report = download.value.path().read_text(encoding="utf-8")
    assert "load" in report and "The telescoping sum" in report and "Variance (m²)" in report


@pytest.mark.long
def test_a_pasted_matrix_turns_and_travels_in_the_link(visit):
    visitor = visit(f"{QUICK}&tab=anisotropy")
    page, title = visitor.page, "Young's modulus in space"
    visitor.control("matrix").get_by_role("textbox").fill(COPPER)
    visitor.button("Show").click()
    expect(page.get_by_role("cell", name="191.15")).to_be_attached()
    x, y = visitor.point_at(title, 0, 0)
    box = {"x": x - 60, "y": y - 60, "width": 120, "height": 120}
    before = page.screenshot(clip=box)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 70, y, steps=3)
    page.mouse.up()
    until(lambda: page.screenshot(clip=box) != before)
    other = visit(urlsplit(page.url).query)
    expect(other.page.get_by_role("cell", name="168.4").first).to_be_visible()


@pytest.mark.long
def test_on_a_phone_the_sidebar_starts_closed_and_every_tab_fits(visit):
    visitor = visit(f"{QUICK}&dispersion=7", size=(390, 844))
    page = visitor.page
    expect(visitor.control("dispersion")).to_be_hidden()
    expect(page.get_by_role("alert")).to_contain_text("from 0 to 0.6")
    for tab, titles in (
        TABS | {"Sources": ["Sources of variance"], "Your part": ["Your mesh"]}
    ).items():
        visitor.open_tab(tab)
        left, _, width, _ = visitor.frame(titles[0])
        assert width > 150 and left + width < 390, tab
        assert page.evaluate("Bokeh.index.roots[0].el.scrollWidth") <= 390, tab
    visitor.button("Settings").click()
    expect(visitor.control("dispersion")).to_be_in_viewport()


@pytest.mark.long
def test_a_visitor_behind_long_runs_gets_a_result_and_they_are_told_why(visit):
    others = [
        visit(f"levels=2&nmse=1e-06&seed={seed}&tab=your-part", "Sampling") for seed in range(5)
    ]
    expect(others[0].page.get_by_text("The cores are shared with 4 other runs")).to_be_visible()
    visit(f"{QUICK}&seed=77")
    assert all("Sampling" in other.status.inner_text() for other in others)


@pytest.mark.long
def test_panel_serve_works_and_a_silent_or_lost_server_is_shown(browser, tmp_path):
    script, port = tmp_path / "lecture.py", free_port()
    script.write_text("import scalemc_dashboard\nscalemc_dashboard.Dashboard().servable()\n")
    command = [sys.executable, "-m", "panel", "serve", script, "--prefix", "mlmc"]
    command += ["--address", "127.0.0.1", "--port", str(port)]
    command += ["--allow-websocket-origin", f"127.0.0.1:{port}"]
    with listening(command, port, stderr=subprocess.DEVNULL) as process:
        visitor = Visitor(browser, f"http://127.0.0.1:{port}/", path="mlmc/lecture", query=QUICK)
        assert len(visitor.wait_for("Done").samples()) == 2
        visitor.wait_drawn("Mean")
        assert not visitor.problems
        alarm, server = visitor.page.get_by_role("alertdialog"), psutil.Process(process.pid)
        server.suspend()
        expect(alarm).to_contain_text("does not answer")
        assert visitor.page.evaluate("Bokeh.index.roots[0].el.hasAttribute('data-lost')")
        server.resume()
        expect(alarm).to_be_hidden()
    expect(alarm).to_contain_text("is lost")
    visitor.page.close()
