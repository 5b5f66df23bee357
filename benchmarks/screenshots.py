"""Takes the pictures in docs/images again, or those of every tab, size and theme in a folder.

make bench-screenshots ARGS=FOLDER
"""

import sys
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import holoviews as hv
from PIL import Image
from playwright.sync_api import sync_playwright

import scalemc
from scalemc import plots
from scalemc_dashboard import write_course
from scalemc_dashboard.plots.chart import file_name

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))
import chromium  # noqa: E402
from pages import Visitor, dashboard_server  # noqa: E402

SIZES = ((1920, 1080), (1440, 900), (390, 844))
COPPER = "168.4 121.4 121.4 0 0 0;168.4 121.4 0 0 0;168.4 0 0 0;75.4 0 0;75.4 0;75.4"


def save(page: Any, path: Path) -> None:
    page.screenshot(path=path)
    # The default palette favours large areas, and would merge the bands of a colour bar.
    picture = Image.open(path).quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3)
    picture.save(path, optimize=True)


def photograph(visitor: Any, folder: Path, suffix: str = "") -> None:
    page = visitor.wait_for("Done").page
    titles = page.get_by_role("tab").all_inner_texts()
    # Risk comes last, because opening it starts a new run that also estimates the distribution.
    for title in sorted(titles, key=lambda title: title == "Risk"):
        visitor.open_tab(title)
        if title == "Risk":
            page.wait_for_timeout(2000)
            visitor.wait_for("Done")
        page.mouse.move(300, 20)
        page.wait_for_timeout(4000)  # The lower rows of a tab are drawn later.
        save(page, folder / f"{file_name(title)}{suffix}.png")
    assert not visitor.problems, visitor.problems
    page.close()


def gallery(path: Path) -> None:
    """Some figures of `scalemc.plots`, as Matplotlib prints them."""
    result = scalemc.run(scalemc.Study.femur())
    solid = scalemc.run(scalemc.Study.example("femur3d"), nmse=1e-3)
    bodies = [plots.field(result, "variance"), plots.field(solid), plots.field(solid, cut=("y", 0))]
    charts = [plots.convergence(result, name) for name in ("variances", "samples", "cost")]
    plots.save(hv.Layout([*charts, *bodies]).cols(3), path, dpi=100)


def course(browser: Any, path: Path) -> None:
    """The first lesson of the femur's course, after some draws."""
    with tempfile.TemporaryDirectory() as folder:
        write_course(scalemc.Study.femur(), Path(folder) / "course.html")
        url = (Path(folder) / "course.html").as_uri()
        page = Visitor(browser, url, size=(1240, 900)).page
    page.get_by_label("Dispersion δ").first.fill("3")
    for _ in range(2):
        page.get_by_role("button", name="Draw ten").click()
    page.evaluate("scrollTo(0, document.querySelector('.prediction').offsetTop - 16)")
    save(page, path)


def main(folder: str = "") -> None:
    with dashboard_server() as (url, _), sync_playwright() as playwright:
        browser = chromium.launch(playwright)
        if not folder:
            query = urlencode({"matrix": COPPER})
            photograph(Visitor(browser, url, query), ROOT / "docs" / "images")
            solid = Visitor(browser, url, "example=femur3d&cut=y&cut_at=0.42").wait_for("Done")
            solid.page.wait_for_timeout(4000)
            save(solid.page, ROOT / "docs" / "images" / "solid.png")
            course(browser, ROOT / "docs" / "images" / "course.png")
            gallery(ROOT / "docs" / "images" / "figures.png")
            return
        Path(folder).mkdir(parents=True, exist_ok=True)
        for size in SIZES:
            for theme in ("light", "dark"):
                visitor = Visitor(browser, url, f"theme={theme}", size=size)
                photograph(visitor, Path(folder), f"-{size[0]}-{theme}")


if __name__ == "__main__":
    main(*sys.argv[1:])
