"""How long an open dashboard takes to answer, measured inside headless Chromium.

Each time runs from the click or key press to the frame after the change was drawn. The server,
the solver and the browser share the machine's cores. Each visit has a seed of its own, so that no
result comes from the shared cache.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import chromium
from pages import Visitor, dashboard_server

REPEATS = 5
FIRST_SCREENS = {
    "Sources": ["Sources of variance", "± of mean", "± of variance"],
    "How it works": ["Fine against coarse", "The output", "The correction"],
    "Screening": ["Corrections to the mean", "Corrections to the variance"],
    "Samples and cost": ["Samples per level", "Cost against accuracy", "Speed-up over plain MC"],
    "Why normalise?": ["Mean: changing the scale", "Mean: changing the shift"],
    "Model": ["Supports and load", "Deformed shape", "KL eigenvalues and variance kept"],
    "Anisotropy": ["Young's modulus", "Shear modulus", "Poisson's ratio"],
    "Your part": ["Your mesh"],
}
"""By tab, the plots that show without scrolling."""

WATCH = """([kinds, ...conditions]) => {
    const figures = new Map()  // Finding one is slow enough to disturb the measurement.
    const figure = (name) => figures.get(name) ?? figures.set(name, window.figure(name)).get(name)
    const peak = (name) => figure(name).right[0].color_mapper.high
    const before = conditions.map((source) => eval(source[0]))
    const models = [...Bokeh.documents[0].all_models]
    const status = models.find((model) => model.object?.includes?.("progressbar"))
    const shows = (words) => words.split("|").some((word) => status.object.includes(word))
    const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))
    window.answer = (async () => {
        const began = await new Promise((done) => kinds.split(" ").forEach((kind) =>
            addEventListener(kind, (event) => done(event.timeStamp), {once: true, capture: true})))
        const times = []
        for (const [index, [source, word]] of conditions.entries()) {
            while (eval(source) === before[index] || !shows(word))
                await new Promise((done) => setTimeout(done, 5))
            await painted()
            times.push((performance.now() - began) / 1000)
        }
        return times
    })()
}"""

OPENED = """(titles) => {
    const first = {once: true, capture: true}
    window.answer = new Promise((done) => addEventListener("click", done, first))
        .then(async ({timeStamp}) => {
            while (!titles.every(drawn)) await new Promise((done) => setTimeout(done, 25))
            await new Promise((done) => requestAnimationFrame(() => setTimeout(done)))
            return (performance.now() - timeStamp) / 1000
        })
}"""
FIELD = "peak('Variance')"
MEAN = "peak('Mean')"
POLAR = """figure("Young's modulus").renderers[2].data_source.data.value?.[7]"""


def timed(
    visitor: Any, act: Any, *conditions: tuple[str, str], event: str = "pointerup keydown"
) -> list[float]:
    """Seconds until each expression has changed and the status shows its word."""
    time.sleep(1)
    visitor.page.evaluate(WATCH, [event, *map(list, conditions)])
    act()
    return visitor.page.evaluate("window.answer")


def first_visits(visitor: Any) -> dict[str, float]:
    times = {}
    for tab in FIRST_SCREENS:
        time.sleep(2.5)  # As a reader would, while the rest of the last tab is drawn.
        visitor.page.evaluate(f"(titles) => {{ ({OPENED})(titles) }}", FIRST_SCREENS[tab])
        visitor.open_tab(tab)
        times[f"first visit: {tab}"] = visitor.page.evaluate("window.answer")
    return times


def measure(browser: Any, url: str, seed: int) -> dict[str, float]:
    visitor, times = Visitor(browser, url, f"seed={seed}").wait_for("Done"), {}
    new = timed(
        visitor,
        lambda: visitor.nudge("dispersion"),
        (FIELD, "Preview"),
        (MEAN, "Sampling|Done"),
        (MEAN, "Done"),
    )
    times |= zip(
        (f"dispersion: {step}" for step in ("preview", "first sampled field", "finished")),
        new,
        strict=True,
    )
    (times["unit change"],) = timed(visitor, lambda: visitor.press("unit", "mm"), (FIELD, ""))

    thumb = visitor.control("dispersion").get_by_role("slider").bounding_box()
    visitor.page.mouse.move(thumb["x"] + 5, thumb["y"] + 5)
    visitor.page.mouse.down()
    for name, shift in (("preview: first move of a drag", 20), ("preview: later move", 40)):
        drag = partial(visitor.page.mouse.move, thumb["x"] + shift, thumb["y"] + 5)
        (times[name],) = timed(visitor, drag, (FIELD, "Preview"), event="pointermove")
    visitor.page.mouse.up()
    visitor.wait_for("Done")

    times |= first_visits(visitor)
    visitor.open_tab("Anisotropy")
    visitor.wait_drawn("Young's modulus")
    another = visitor.page.get_by_role("button", name="Draw another")
    (times["polar plots: another realisation"],) = timed(visitor, another.click, (POLAR, ""))
    (times["polar plots: dispersion"],) = timed(
        visitor, lambda: visitor.nudge("dispersion"), (POLAR, "")
    )

    visitor.open_tab("Fields")
    visitor.nudge("nmse", "End")
    visitor.wait_for("Sampling")
    cancel = visitor.page.get_by_role("button", name="Cancel")
    (times["cancel"],) = timed(visitor, cancel.click, ("performance.now()", "Cancelled"))
    assert not visitor.problems, visitor.problems
    visitor.page.close()
    return times


def tabulate(visit: Callable[[Any, str, int], dict[str, float]], repeats: int) -> None:
    """Print a table of what `visit` gives for a browser, a server's URL and a seed."""
    with dashboard_server() as (url, _), sync_playwright() as playwright:
        browser = chromium.launch(playwright)
        Visitor(browser, url).wait_for("Done").page.close()  # Compiles, and sets up the levels.
        runs = [visit(browser, url, seed) for seed in range(1, 1 + repeats)]
    print("| from input to frame | median (s) | slowest (s) |\n| --- | --- | --- |")
    for name in runs[0]:
        times = [run[name] for run in runs]
        print(f"| {name} | {median(times):.2f} | {max(times):.2f} |")


if __name__ == "__main__":
    tabulate(measure, REPEATS)
