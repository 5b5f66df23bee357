"""The served dashboard, used through Chromium."""

import csv
import io
import os
import re
import sys
from contextlib import suppress
from itertools import combinations
from urllib.parse import quote, urlsplit

import numpy as np
import psutil
import pytest
from PIL import Image
from playwright.sync_api import expect

from pages import (
    ENDLESS,
    MAPS,
    QUICK,
    TABS,
    Visitor,
    dashboard_server,
    free_port,
    listening,
    until,
)
from scalemc import Study


def colours(png):
    return len(Image.open(png).convert("RGB").getcolors(2**24))


@pytest.mark.long
def test_it_listens_on_the_loopback_address_only(server):
    own = [c.laddr for c in server.process.net_connections() if c.status == psutil.CONN_LISTEN]
    assert own == [("127.0.0.1", urlsplit(server.url).port)]


@pytest.mark.long
def test_a_page_whose_scripts_outlast_its_session_still_asks_only_its_server(browser, tmp_path):
    log, talkative = tmp_path / "stderr", os.environ | {"BOKEH_PY_LOG_LEVEL": "debug"}

    def late(route):
        until(lambda: "Discarding session" in log.read_text(encoding="utf-8"))
        route.continue_()

    with log.open("w") as errors, dashboard_server(stderr=errors, env=talkative) as (url, _):
        visitor = Visitor(browser, url, f"{QUICK}&unit=mm", routes={"**/bokeh.min.js*": late})
        assert visitor.wait_for("Done").title("Mean").endswith("(mm)")
        visitor.page.close()
    assert not visitor.problems


@pytest.mark.long
def test_a_page_that_has_loaded_before_it_is_filled_runs_to_the_end(browser):
    port = free_port()
    slow_to_fill = (
        "from scalemc_dashboard import cli, server\n"
        "server._FETCHING_MILLISECONDS = 4000\n"
        "cli.main()"
    )
    with listening([sys.executable, "-c", slow_to_fill, "--no-browser", f"--port={port}"], port):
        visitor = Visitor(browser, f"http://127.0.0.1:{port}/", f"{QUICK}&unit=mm")
        assert visitor.wait_for("Done").title("Mean").endswith("(mm)")
        visitor.page.close()
    assert not visitor.problems


@pytest.mark.long
def test_every_tab_draws_and_opens_at_its_top(visit):
    visitor = visit("")
    for tab, titles in TABS.items():
        visitor.open_tab(tab)
        for title in titles:
            visitor.wait_drawn(title)
        until(lambda: 150 < visitor.frame(titles[0])[1] < 700)  # noqa: B023
        visitor.settle(titles[0])
        box = dict(zip(("x", "y", "width", "height"), visitor.frame(titles[0]), strict=True))
        assert colours(io.BytesIO(visitor.page.screenshot(clip=box))) > 20, tab
        visitor.button("CSV").last.scroll_into_view_if_needed()


@pytest.mark.long
def test_four_maps_stand_in_one_row_or_two_by_two_without_overlap(visit):
    visitor = visit()
    for width, rows in ((1440, [4]), (1200, [2, 2]), (1024, [2, 2])):
        visitor.page.set_viewport_size({"width": width, "height": 768})

        def laid_out(width=width, rows=rows):
            frames = [visitor.frame(title) for title in MAPS]
            _, counts = np.unique([round(top / 100) for _, top, *_ in frames], return_counts=True)
            apart = all(
                a[0] + a[2] < b[0] or a[1] + a[3] < b[1] for a, b in combinations(frames, 2)
            )
            return counts.tolist() == rows and apart and all(x + w < width for x, _, w, _ in frames)

        until(laid_out)
    until(lambda: (box := visitor.status.bounding_box()) and box["height"] < 45)


def test_each_control_changes_what_it_should(visit):
    visitor = visit()
    mean, variance = visitor.peak(), visitor.peak("Variance")
    with visitor.new_field():
        visitor.type("load", "3000")
    assert visitor.peak() / mean == pytest.approx(3000 / np.hypot(*Study.femur().loads[0].force))
    with visitor.new_field():
        visitor.nudge("dispersion", "Home")
    assert visitor.page.evaluate("figure('Variance').right[0].color_mapper.low") == 0
    with visitor.new_field():
        visitor.nudge("dispersion")
    assert visitor.peak("Variance") < variance
    variance = visitor.peak("Variance")
    with visitor.new_field():
        visitor.nudge("correlation_length", "End")
    assert visitor.peak("Variance") > variance
    mean = visitor.peak()
    with visitor.new_field():
        visitor.type("seed", "5")
    assert visitor.peak() == pytest.approx(mean, rel=0.01)
    with visitor.new_field():
        visitor.choose("quantity", "Displacement along x")
    assert visitor.peak() < mean
    with visitor.new_field():
        visitor.press("levels", "2")
    assert len(visitor.samples()) == 3
    with visitor.new_field():
        visitor.press("statistic", "Mean")
    expect(visitor.page).to_have_url(re.compile("statistic=mean"))
    with visitor.new_field():
        visitor.press("method", "MC")
    assert visitor.samples() == [0, 0, 500]


@pytest.mark.long
def test_a_preset_replaces_edited_constants(visit):
    visitor = visit()
    mean = visitor.peak()
    with visitor.new_field():
        visitor.type("E2", "40")
    assert visitor.peak() < 0.7 * mean
    expect(visitor.control("preset").locator("option:checked")).to_have_text("Custom")
    with visitor.new_field():
        visitor.choose("preset", "Reilly")
    expect(visitor.control("E2").get_by_role("textbox")).to_have_value("17")
    with visitor.new_field():
        visitor.choose("preset", "Cortical")
    assert visitor.peak() == mean


@pytest.mark.long
def test_a_unit_only_rescales_and_a_tighter_target_keeps_its_samples(visit):
    visitor = visit()
    mean, samples = visitor.peak(), visitor.samples()
    with visitor.new_field():
        visitor.press("unit", "mm")
    assert visitor.peak() == pytest.approx(10 * mean) and visitor.title("Mean").endswith("(mm)")
    assert visitor.samples() == samples
    with visitor.new_field():
        visitor.nudge("nmse")
    assert sum(visitor.samples()) > sum(samples)
    assert all(new >= old for new, old in zip(visitor.samples(), samples, strict=True))


@pytest.mark.long
def test_a_long_run_tells_the_time_left_and_can_be_cancelled_and_continued(visit):
    visitor = visit(ENDLESS, "left")
    visitor.button("Cancel").click()
    stopped = sum(visitor.wait_for("Cancelled").samples())
    visitor.wait_drawn("Mean")
    visitor.button("Continue").click()
    assert sum(visitor.wait_for("Sampling").samples()) >= stopped
    until(lambda: sum(visitor.samples()) > stopped)


def test_a_click_picks_a_point_and_the_link_reproduces_the_view(visit):
    visitor, node = visit(), 100
    x, y = Study.femur().mesh.points[node]
    visitor.page.mouse.click(*visitor.point_at("Mean", x, y))
    expect(visitor.page.get_by_role("heading", name=f"Node {node} at")).to_be_visible()
    visitor.nudge("dispersion")
    visitor.open_tab("Anisotropy")
    visitor.button("Draw another").click()
    expect(visitor.page).to_have_url(re.compile("realisation=1"))
    expect(visitor.page).to_have_url(re.compile("dispersion="))
    visitor.wait_for("Done")

    other = visit(urlsplit(visitor.page.url).query)
    expect(other.page.get_by_text(f"at node {node},")).to_be_visible()
    other.wait_drawn("Shear modulus")
    curve = "[...figure('Shear modulus').renderers[2].data_source.data.value]"
    visitor.wait_drawn("Shear modulus")
    until(lambda: other.page.evaluate(curve) == visitor.page.evaluate(curve))
    until(lambda: other.samples() == visitor.wait_for("Done").samples())


@pytest.mark.long
def test_hovering_shows_the_value_under_the_pointer(visit):
    visitor = visit()
    visitor.page.mouse.move(*visitor.point_at("Mean", 0, 10), steps=3)
    expect(visitor.page.locator(".bk-tooltip-content")).to_contain_text(re.compile(r"\): *0\.\d+"))


@pytest.mark.long
def test_the_comparison_and_the_measured_targets_appear_on_request(visit):
    visitor = visit()
    visitor.button("Compare with plain MC").click()
    visitor.wait_drawn("Difference in variance")
    visitor.wait_for("Done")
    assert visitor.peak("MC mean") == visitor.peak("MLMC mean")
    assert 0 < visitor.peak("Difference in mean") < 0.02 * visitor.peak()

    visitor.open_tab("Samples and cost")
    visitor.button("Measure other targets").click()
    visitor.page.wait_for_function(
        """figure("Absolute error of the mean")?.renderers.at(-1).data_source.get_length() >= 10"""
    )


@pytest.mark.long
def test_a_plot_downloads_as_numbers_and_as_an_opaque_image(visit):
    visitor = visit(f"{QUICK}&theme=dark", size=(1024, 768))
    with visitor.page.expect_download() as download:
        visitor.button("CSV").first.click()
    assert download.value.suggested_filename == "mean.csv"
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert len(rows) == 206
    assert max(float(row["Mean (cm)"]) for row in rows) == pytest.approx(visitor.peak())

    image = visitor.save_image("Mean")
    assert image.suggested_filename == "mean.png" and colours(image.path()) > 20
    pixels = np.asarray(Image.open(image.path()).convert("RGBA"))
    assert max(pixels.shape) >= 3000
    assert (pixels[..., 3] == 255).mean() > 0.98
    assert np.median(pixels[..., :3]) < 60
    visitor.open_tab("Samples and cost")
    assert colours(visitor.save_image("Cost against accuracy").path()) > 20


@pytest.mark.long
def test_bad_values_get_a_message_as_text_and_leave_the_last_good_result(visit):
    markup = "<img src=x onerror=window.ran=1>"
    visitor = visit(f"{QUICK}&dispersion=7&seed={quote(markup)}&{quote('<b>x</b>')}=1")
    alert = visitor.page.get_by_role("alert")
    for words in ("from 0 to 0.6", markup, "<b>x</b>"):
        expect(alert).to_contain_text(words)
    mean, samples = visitor.peak(), visitor.samples()
    for name, typed, words in (("load", markup, "Load (N) must"), ("E1", "-3", "E₁ must")):
        visitor.type(name, typed)
        expect(alert).to_contain_text(words)
        expect(alert).to_be_in_viewport()
        assert (visitor.peak(), visitor.samples()) == (mean, samples)
    assert visitor.page.evaluate("window.ran") is None and not alert.locator("img, b").count()
    visitor.type("E1", "12")
    expect(alert).to_be_hidden()
    expect(visitor.control("load").get_by_role("textbox")).not_to_have_value(markup)


@pytest.mark.long
def test_visitors_do_not_disturb_each_other_and_closing_a_page_ends_its_job(visit, server):
    calm = visit()
    mean, status = calm.peak(), calm.status.inner_text()
    busy = visit(f"{ENDLESS}&unit=mm", "Sampling")
    assert (calm.peak(), calm.status.inner_text()) == (mean, status)
    with calm.new_field():
        calm.nudge("dispersion")
    drawn = sum(busy.wait_for("Sampling").samples())
    until(lambda: sum(busy.samples()) > drawn)
    assert busy.title("Mean").endswith("(mm)") and calm.title("Mean").endswith("(cm)")

    if sys.platform == "linux":
        assert job_threads(server.process)
        busy.page.close()
        until(lambda: not job_threads(server.process))


def job_threads(process):
    """On Linux, the threads of a job are those with a lower priority than the server's."""
    threads = []
    for thread in process.threads():
        with suppress(ProcessLookupError):
            if os.getpriority(os.PRIO_PROCESS, thread.id) > process.nice():
                threads.append(thread.id)
    return threads
