"""How soon the femur's course shows its first plot, and how soon its sliders are answered.

The course is opened from a file, in turns with the served page, each time in a new profile of
headless Chromium. The served page has its result in the server's cache, which is its best case.
A slider's time runs from the key press to the end of the frame that shows its answer.

    make bench-course ARGS=STUDY
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from opening import PAINTED
from playwright.sync_api import sync_playwright

import scalemc_dashboard
from scalemc.cli.opening import open_source

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import chromium
from pages import Visitor, dashboard_server

VISITS = 7
PRESSES = 24
FRAME_MILLISECONDS = 1000 / 60
ANSWER = """() => {
    window.answer = new Promise((done) => addEventListener("keydown", ({timeStamp}) =>
        requestAnimationFrame(() => setTimeout(() => done(performance.now() - timeStamp))),
        {once: true, capture: true}))
}"""


def open_course(browser: Any, path: Path) -> tuple[Any, float]:
    page = browser.new_context(viewport={"width": 1280, "height": 800}, offline=True).new_page()
    page.goto(path.as_uri(), wait_until="commit")
    page.wait_for_function("document.querySelector('#cover [aria-label]')", polling=20)
    return page, page.evaluate(PAINTED)


def open_served(browser: Any, url: str) -> float:
    visitor = Visitor(browser, url)
    visitor.page.wait_for_function("filled('Mean')", polling=20)
    seconds = visitor.page.evaluate(PAINTED)
    visitor.wait_for("Done").page.close()
    return seconds


def slider_times(page: Any, slider: Any) -> list[float]:
    """Milliseconds for each of some steps to and fro, with the slider's figures in sight."""
    slider.evaluate("input => input.closest('.experiment').scrollIntoView()")
    slider.focus()
    key, times = "ArrowRight", []
    for _ in range(PRESSES):
        ends = {slider.get_attribute("max"): "ArrowLeft", "0": "ArrowRight"}
        key = ends.get(slider.input_value(), key)
        time.sleep(0.1)
        page.evaluate(ANSWER)
        page.keyboard.press(key)
        times.append(page.evaluate("window.answer"))
    return times


def main(study: str = "femur") -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path, began = Path(folder) / "course.html", time.perf_counter()
        scalemc_dashboard.write_course(open_source(Path(study)), path)
        seconds = time.perf_counter() - began
        print(f"{path.stat().st_size / 1e6:.2f} MB, written in {seconds:.0f} s.\n")
        browser, visits = chromium.launch(playwright), []
        with dashboard_server(study) as (url, _):
            open_served(browser, url)
            for _ in range(VISITS):
                time.sleep(1)  # The last visitor's page and session are still closing.
                page, seconds = open_course(browser, path)
                page.close()
                visits.append((seconds, open_served(browser, url)))
        course, served = np.transpose(visits)
        ratios = served / course
        print(
            f"First plot: {median(course):.2f} s, and {median(served):.2f} s for the served page,"
        )
        print(f"or {median(ratios):.1f} times as soon ({min(ratios):.1f} to {max(ratios):.1f}).\n")

        print(
            "| slider | median (ms) | slowest (ms) | within two frames |\n| --- | --- | --- | --- |"
        )
        page, _ = open_course(browser, path)
        for slider in page.locator("input[type=range]:enabled").all():
            section = slider.evaluate("input => input.closest('section').id")
            times = np.array(slider_times(page, slider))
            share = np.mean(times <= 2 * FRAME_MILLISECONDS)
            name = f"{section}: {slider.get_attribute('aria-label')}"
            print(f"| {name} | {median(times):.0f} | {max(times):.0f} | {share:.0%} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
