"""Takes the pictures in docs/images again."""

import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from scalemc_dashboard.plots.chart import file_name

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))
import chromium  # noqa: E402
from pages import Visitor, dashboard_server  # noqa: E402


def main() -> None:
    folder = ROOT / "docs" / "images"
    folder.mkdir(exist_ok=True)
    with dashboard_server() as (url, _), sync_playwright() as playwright:
        visitor = Visitor(chromium.launch(playwright), url).wait_for("Done")
        page = visitor.page
        for title in page.get_by_role("tab").all_inner_texts():
            visitor.open_tab(title)
            if title == "Your part":
                visitor.button("Bracket").click()
                page.wait_for_timeout(5000)
                visitor.open_tab(title)
            page.mouse.move(900, 30)
            page.wait_for_timeout(10_000)
            path = folder / f"{file_name(title)}.png"
            page.screenshot(path=path)
            Image.open(path).quantize(256, dither=Image.Dither.NONE).save(path, optimize=True)


if __name__ == "__main__":
    main()
