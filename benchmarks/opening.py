"""How long the dashboard takes to open, measured as in dashboard.py."""

import time
from typing import Any

from dashboard import Visitor, tabulate

REPEATS = 7
PAINTED = """new Promise((done) =>
    requestAnimationFrame(() => setTimeout(() => done(performance.now() / 1000))))"""


def measure(browser: Any, url: str, seed: int) -> dict[str, float]:
    time.sleep(1)  # The last visitor's page and session are still closing.
    visitor = Visitor(browser, url, f"seed={seed}")
    visitor.page.wait_for_function("filled('Mean')", polling=20)
    times = {"first field": visitor.page.evaluate(PAINTED)}
    visitor.control("dispersion").get_by_role("slider").wait_for()
    times["the sidebar's controls too"] = visitor.page.evaluate(PAINTED)
    visitor.wait_for("Done").page.close()
    return times


if __name__ == "__main__":
    tabulate(measure, REPEATS)
