"""The page works when the private parts of Bokeh and Panel that it patches have moved."""

import re
import subprocess
import sys

import panel as pn
import pytest
from bokeh.plotting import figure
from PIL import Image
from pyviz_comms import JupyterComm

from pages import MAPS, QUICK, Visitor
from scalemc_dashboard.patches.immediate import send_at_once
from scalemc_dashboard.patches.notebook_order import keep_in_order
from scalemc_dashboard.patches.python_callbacks import drop_python_callbacks

PATCHED = (
    "_get_css_value|_after_resize|is_managed|measure_layout|_plot_bounds|_render_items"
    "|_paint_glyphs"
)


def renamed(route):
    """Bokeh's and Panel's scripts, as a release might have them."""
    answer = route.fetch()
    route.fulfill(response=answer, body=re.sub(rf"\b({PATCHED})\b", r"\1_moved", answer.text()))


@pytest.mark.long
def test_the_page_works_when_bokeh_has_renamed_what_is_patched(browser, server):
    visitor = Visitor(browser, server.url, QUICK, routes={"**/*.min.js*": renamed})
    notes = []
    visitor.page.on("console", lambda message: notes.append(message.text))
    visitor.wait_for("Done")
    for title in MAPS:
        visitor.wait_drawn(title)
    assert visitor.page.evaluate("viewOf('Mean').measure_layout_moved !== undefined")
    visitor.open_tab("Samples and cost")
    assert max(Image.open(visitor.save_image("Cost against accuracy").path()).size) >= 3000
    assert any("skipped" in note and "_render_items" in note for note in notes)
    visitor.page.close()
    assert not visitor.problems
    server.check_log()


def test_no_patch_is_skipped_with_the_versions_that_were_tried(visit):
    visitor = visit(f"{QUICK}&tab=samples-and-cost")
    visitor.save_image("Cost against accuracy")
    notes = [message.text for message in visitor.page.console_messages()]
    assert notes and not [note for note in notes if "skipped" in note]


def test_a_widget_sends_at_once_if_panel_still_has_the_delay(monkeypatch):
    patched, unpatched = pn.widgets.Button(), pn.widgets.Button()
    send_at_once(patched)
    assert patched._debounce == 0 < unpatched._debounce
    monkeypatch.delattr(pn.reactive.Syncable, "_debounce")
    send_at_once(unpatched)
    assert not hasattr(unpatched, "_debounce")


def test_a_notebook_channel_of_another_shape_is_left_alone():
    comm = JupyterComm()
    del comm._on_open
    keep_in_order(comm)
    assert comm._comm is None


def test_a_figure_keeps_callbacks_that_cannot_be_found():
    plot = figure()
    source = plot.line([0], [0]).data_source
    plot.on_event("tap", lambda event: None)
    del plot._event_callbacks, source._callbacks
    drop_python_callbacks(plot)
    assert not plot.subscribed_events


DEFAULTS = """
import sys
from bokeh.core.has_props import HasProps
from bokeh.models import LinearAxis, LogAxis, Plot
from scalemc_dashboard.patches.property_defaults import remember_defaults

def defaults():
    return [type(axis().ticker).__name__ for axis in (LinearAxis, LogAxis)], Plot().renderers

before = defaults()
if sys.argv[1] == "moved":
    method = HasProps.__dict__["_overridden_defaults"]
    del HasProps._overridden_defaults
    remember_defaults()
    HasProps._overridden_defaults = method
else:
    remember_defaults()
Plot().tags.append("of one plot")
assert defaults() == before == (["BasicTicker", "LogTicker"], []) and Plot().tags == []
"""


@pytest.mark.parametrize("case", ["present", "moved"])
def test_remembered_defaults_are_those_of_each_class(case):
    assert subprocess.run([sys.executable, "-c", DEFAULTS, case], check=False).returncode == 0
