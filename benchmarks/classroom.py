"""What a class costs the dashboard's server, with real pages in headless Chromium. It needs Linux.

The server's main thread serves the pages, and the time of all its other threads counts as sampling.
"""

import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import chromium
from pages import Visitor, dashboard_server

CLASS = 30
LONG_RUNS = 6
REPEATS = 5
SMALL_WINDOW = (390, 400)
"""The maps are out of sight in it, as the other visitors' browsers are not the server's to run."""


def processor_seconds(server: Any) -> Any:
    """Of the jobs, and of the main thread."""
    (main,) = (sum(thread[1:]) for thread in server.threads() if thread.id == server.pid)
    return np.array([sum(server.cpu_times()[:2]) - main, main])


def open_link(browser: Any, url: str, server: Any, query: str, count: int) -> tuple[float, float]:
    """The seconds of one core for the sampling and for the pages, when `count` visitors open it."""
    before = processor_seconds(server)
    visitors = [Visitor(browser, url, query, size=SMALL_WINDOW) for _ in range(count)]
    samples = {tuple(visitor.wait_for("Done").samples()) for visitor in visitors}
    assert len(samples) == 1, samples
    sampling, pages = processor_seconds(server) - before
    for visitor in visitors:
        visitor.page.close()
    return sampling, pages


def default_run(visitor: Any, first_seed: int) -> float:
    """The median seconds from typing a new seed to its finished field."""
    times = []
    for seed in range(first_seed, first_seed + REPEATS):
        with visitor.new_field():
            began = time.perf_counter()
            visitor.type("seed", str(seed))
        times.append(time.perf_counter() - began)
    return median(times)


def main() -> None:
    with dashboard_server() as (url, process), sync_playwright() as playwright:
        browser, server = chromium.launch(playwright), psutil.Process(process.pid)
        visitor = Visitor(browser, url).wait_for("Done")
        time.sleep(3)  # The server is still setting up.
        one, _ = open_link(browser, url, server, "nmse=5e-05&seed=1", 1)
        many, pages = open_link(browser, url, server, "nmse=5e-05&seed=2", CLASS)
        print(f"Sampling for one visitor: {one:.1f} s of one core.")
        print(f"For {CLASS} who open one link: {many:.1f} s, or {many / one:.2f} runs.")
        print(f"Serving a page and its updates takes a further {pages / CLASS:.1f} s a visitor.")

        alone = default_run(visitor, 100)
        others = [
            Visitor(browser, url, f"nmse=1e-06&seed={seed}", size=SMALL_WINDOW)
            for seed in range(10, 10 + LONG_RUNS)
        ]
        for other in others:
            other.wait_for("Sampling")
        behind = default_run(visitor, 200)
        assert all("Sampling" in other.status.inner_text() for other in others)
        print(f"A default run with a new seed: {alone:.1f} s alone.")
        print(f"Behind {LONG_RUNS} runs to 1e-6: {behind:.1f} s, or {behind / alone:.2f} times.")


if __name__ == "__main__":
    main()
