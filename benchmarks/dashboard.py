"""How long the dashboard takes to answer, measured inside headless Chromium.

Each time runs from the click or key press to the frame after the change was drawn. The server,
the solver and the browser share the machine's cores.
"""

import sys
import time
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import chromium
from pages import Visitor, dashboard_server

REPEATS = 5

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

PAINTED = """new Promise((done) =>
    requestAnimationFrame(() => setTimeout(() => done(performance.now() / 1000))))"""
FIELD = "peak('Variance')"
MEAN = "peak('Mean')"
POLAR = """figure("Young's modulus").renderers[2].data_source.data.value[7]"""


def timed(
    visitor: Any, act: Any, *conditions: tuple[str, str], event: str = "pointerup keydown"
) -> list[float]:
    """Seconds until each expression has changed and the status shows its word."""
    time.sleep(1)
    visitor.page.evaluate(WATCH, [event, *map(list, conditions)])
    act()
    return visitor.page.evaluate("window.answer")


def measure(browser: Any, url: str) -> dict[str, float]:
    time.sleep(2)  # The last visitor's page and session are still closing.
    visitor = Visitor(browser, url)
    visitor.page.wait_for_function("filled('Mean')", polling=20)
    times = {"first field after opening": visitor.page.evaluate(PAINTED)}
    visitor.wait_for("Done")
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


def main() -> None:
    with dashboard_server() as (url, _), sync_playwright() as playwright:
        browser = chromium.launch(playwright)
        Visitor(browser, url).wait_for("Done").page.close()  # Warms the server's caches.
        runs = [measure(browser, url) for _ in range(REPEATS)]
    for name in runs[0]:
        times = [run[name] for run in runs]
        print(f"{name:36} median {median(times):5.2f} s   slowest {max(times):5.2f} s")


if __name__ == "__main__":
    main()
