"""Overlap, clipping and sideways scrolling on a page, found from its boxes through shadow roots."""

from pathlib import Path

SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
"""It defines `layoutFaultsAtRest()` in any browser."""


def layout_faults(page):
    """A sentence for each fault, which starts with the area of the page that it is in."""
    page.evaluate(SCRIPT)
    return page.evaluate("layoutFaultsAtRest()")
