"""The first screen in Firefox."""

import io

import numpy as np
import pytest
from PIL import Image

import firefox
import geometry
from pages import HELPERS, MAPS, QUICK, until

TITLE_FONT = "viewOf('Mean').views.find_one(figure('Mean').title).visuals.text.values().font"


@pytest.mark.long
@pytest.mark.skipif(not firefox.on_path(), reason="Firefox is not installed; see tests/firefox.py.")
@pytest.mark.parametrize("query", [QUICK, "example=femur3d&nmse=0.005"], ids=["plane", "solid"])
def test_the_maps_are_drawn_and_nothing_overlaps(server, tmp_path, query):
    with firefox.launch(tmp_path, (1280, 720)) as tab:
        tab.goto(f"{server.url}?{query}")
        tab.evaluate(HELPERS)
        tab.evaluate(geometry.SCRIPT)
        until(lambda: tab.evaluate(f"{MAPS}.every(drawn)"))
        assert tab.evaluate("layoutFaultsAtRest()") == []

        def colourful_share(title):
            """Of the map's area without its colour bar. Paper, text and lines are grey."""
            tab.evaluate(f"viewOf({title!r}).el.scrollIntoView()")
            left, top, width, height = tab.evaluate(f"area({title!r})")
            screen = Image.open(io.BytesIO(tab.screenshot())).convert("RGB")
            pixels = np.asarray(screen.crop((left, top, left + width, top + height)))
            return (np.ptp(pixels, axis=-1) > 30).mean()

        for title in MAPS:
            until(lambda title=title: colourful_share(title) > 0.03)
        # Firefox has no Helvetica on Linux, and must be told what to take instead.
        assert "sans-serif" in tab.evaluate(TITLE_FONT)
        assert not tab.problems
    server.check_log()
