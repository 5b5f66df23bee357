"""An embedded view draws and responds in a real JupyterLab."""

import json
import os
import secrets
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

from pages import Visitor, free_port, listening

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"

_FOLDERS = (
    "IPYTHONDIR",
    "JUPYTER_CONFIG_DIR",
    "JUPYTER_DATA_DIR",
    "JUPYTER_RUNTIME_DIR",
    "JUPYTERLAB_SETTINGS_DIR",
    "JUPYTERLAB_WORKSPACES_DIR",
)
_OFFLINE = (
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
)
_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "extensionmanager-extension/plugin": {"enabled": False},
    "notebook-extension/tracker": {"windowingMode": "none"},  # Draws cells out of sight too.
}
_BOTH_AGREE = """() => {
    const peaks = Bokeh.documents.flatMap((d) => [...d.all_models])
        .filter((model) => model.name === "Variance" && model.renderers)
        .map((model) => model.right[0].color_mapper.high)
    return peaks.length === 2 && peaks[0] === peaks[1]
}"""


@contextmanager
def jupyterlab(folder):
    """The URL and token of a JupyterLab that serves copies of the notebooks from `folder`."""
    shutil.copytree(NOTEBOOKS, folder / "notebooks")
    for name, values in _SETTINGS.items():
        path = folder / "JUPYTERLAB_SETTINGS_DIR" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    port, token = free_port(), secrets.token_hex()
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", *_OFFLINE),
        *("--ip=127.0.0.1", f"--port={port}", "--ServerApp.port_retries=0"),
    ]
    own = {name: str(folder / name) for name in _FOLDERS} | {"JUPYTER_TOKEN": token}
    with listening(command, port, cwd=folder / "notebooks", env=os.environ | own):
        yield f"http://127.0.0.1:{port}/", token


def run_all_cells(page, name):
    page.locator(".jp-DirListing-item", has_text=name).dblclick()
    page.get_by_text("Python 3 (ipykernel) | Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()


@pytest.mark.long
def test_an_embedded_view_follows_its_slider(browser, tmp_path):
    with jupyterlab(tmp_path) as (url, token):
        visitor = Visitor(browser, url, f"token={token}")
        page = visitor.page
        page.set_default_timeout(180_000)  # One wait covers the whole notebook.
        page.route(lambda address: not address.startswith(url), lambda route: route.abort())
        run_all_cells(page, "05-embedding")
        visitor.wait_for("Done")  # The dashboard, which is the last cell.
        visitor.wait_drawn("Variance")
        page.wait_for_function("figure('Variance')?.title.text.endsWith('(mm²)')")
        # The first view was changed before it was on screen, and must end on the same result.
        page.wait_for_function(_BOTH_AGREE)
        before = visitor.peak("Variance")

        # From 0.2 to about 0.38. No cell is running, so the view must update by itself.
        track = page.locator(".noUi-base").first
        track.click(position={"x": 0.95 * track.bounding_box()["width"], "y": 2})
        page.wait_for_function("(before) => peak('Variance') > 2 * before", arg=before)

        # The dashboard has its header's colour, and takes its text's from JupyterLab.
        header = page.locator("header", has_text="scalemc")
        assert (
            header.evaluate("(bar) => getComputedStyle(bar).backgroundColor") == "rgb(0, 114, 178)"
        )
        page.evaluate("document.body.style.setProperty('--jp-ui-font-color1', 'rgb(1, 2, 3)')")
        # A run replaces the strip as it goes, and one that has just been replaced has no style.
        expect(visitor.status).to_have_css("color", "rgb(1, 2, 3)", timeout=60_000)

        assert visitor.problems == []
        page.close()
