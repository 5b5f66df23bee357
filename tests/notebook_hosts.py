"""Notebooks built from code, and the hosts that run them: a bare kernel, JupyterLab and Voilà."""

import json
import os
import secrets
import sys
from contextlib import contextmanager

import nbformat
from jupyter_client.manager import start_new_kernel

from pages import PATIENCE_SECONDS, Visitor, free_port, listening

BOKEH = "/* BEGIN bokeh.min.js */"
"""What each inline copy of Bokeh's script starts with."""

IMPORTS = """
import panel as pn
import scalemc
from scalemc_dashboard import *
quick = scalemc.Study.femur(levels=1, nmse=1e-2, workers=1)
"""
FIGURES = """
result = scalemc.run(scalemc.Study.femur(levels=2, nmse=1e-2, workers=1))
display(scalemc.plots.field(result, "mean"))
scalemc.plots.convergence(result)
"""
_IS_DRAWN = """(title) => [...(window.Bokeh?.index?.query((view) => view.frame) ?? [])].some(
    (view) => view.model.title?.text === title && view.has_finished()
        && view.frame.bbox.width > 0 && view.model.renderers[0].data_source.get_length() > 0)"""
_IS_TRUE_TO_SCALE = """() => [...Bokeh.index.query((view) => view.frame)].some(
    ({model, frame: {bbox}, el}) => model.title?.text.startsWith("Mean of the total")
        && Math.abs(bbox.width / bbox.height * model.y_range.span / model.x_range.span - 1) < 0.02
        && el.getBoundingClientRect().width < 2.5 * bbox.width)"""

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


def environment(folder):
    """This process's environment, with Jupyter's files in `folder` and no trace of an editor."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("VSCODE_")}
    return kept | {name: str(folder / name) for name in _FOLDERS}


def notebook_of(*cells):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [nbformat.v4.new_code_cell(code) for code in cells]
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


def cells_with_scripts(notebook):
    """The numbers of the cells that hold Bokeh's script, once for each copy."""
    counts = [json.dumps(cell.outputs).count(BOKEH) for cell in notebook.cells]
    return [number for number, count in enumerate(counts) for _ in range(count)]


def offline_visitor(browser, url, **options):
    """A visitor whose requests to any other address fail, and count among its problems."""
    elsewhere = {lambda address: not address.startswith(url): lambda route: route.abort()}
    return Visitor(browser, url, routes=elsewhere, **options)


def wait_for_the_figures(visitor):
    """Wait until the plots of the cell `FIGURES` are drawn with their data."""
    for title in ("Mean of the total\ndisplacement", "Corrections to the mean", "Kurtosis"):
        visitor.page.wait_for_function(_IS_DRAWN, arg=title)
    visitor.page.wait_for_function(_IS_TRUE_TO_SCALE)


def drag_the_slider(visitor):
    """Raise the dispersion to about 0.38 with the page's first slider, and wait for its maps."""
    before, track = visitor.peak("Variance"), visitor.page.locator(".noUi-base").first
    track.click(position={"x": 0.95 * track.bounding_box()["width"], "y": 2})
    visitor.page.wait_for_function("(before) => peak('Variance') > 2 * before", arg=before)


@contextmanager
def jupyterlab(folder):
    """The URL and token of a JupyterLab that serves `folder`."""
    for name, values in _SETTINGS.items():
        path = folder / "JUPYTERLAB_SETTINGS_DIR" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    port, token = free_port(), secrets.token_hex()
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", *_OFFLINE),
        *("--ip=127.0.0.1", f"--port={port}", "--ServerApp.port_retries=0"),
        "--LabApp.expose_app_in_browser=True",
    ]
    with listening(command, port, cwd=folder, env=environment(folder) | {"JUPYTER_TOKEN": token}):
        yield f"http://127.0.0.1:{port}/", token


@contextmanager
def voila(path):
    """The URL of a Voilà that serves the notebook at `path`."""
    port = free_port()
    command = [sys.executable, "-m", "voila", path.name, "--no-browser", f"--port={port}"]
    command += ["--Voila.ip=127.0.0.1", "--show_tracebacks=True"]
    with listening(command, port, cwd=path.parent, env=environment(path.parent)):
        yield f"http://127.0.0.1:{port}/"


class LiveKernel:
    """A kernel that is sent cells as a front end sends them. It keeps each cell's outputs."""

    def __init__(self, client):
        self._client, self.outputs = client, {}

    def run(self, code, cell="other"):
        """Run `code` as the cell with the id `cell`, and return the text of all its outputs."""
        content = {"code": code, "silent": False, "store_history": True, "allow_stdin": True}
        request = self._client.session.msg("execute_request", content, metadata={"cellId": cell})
        self._client.shell_channel.send(request)
        self.outputs[cell] = []
        while True:
            message = self._client.get_iopub_msg(timeout=PATIENCE_SECONDS)
            kind, content = message["msg_type"], message["content"]
            assert kind != "error", "\n".join(content["traceback"])
            if kind in ("stream", "display_data", "execute_result"):
                self.outputs[cell].append(content)
            elif kind == "update_display_data":
                self._update(content)
            is_ours = message["parent_header"].get("msg_id") == request["msg_id"]
            if is_ours and content.get("execution_state") == "idle":
                return "".join(map(json.dumps, self.outputs[cell]))

    def cells_with_scripts(self):
        return [cell for cell, outputs in self.outputs.items() if BOKEH in json.dumps(outputs)]

    def _update(self, content):
        for outputs in self.outputs.values():
            for output in outputs:
                if output.get("transient") == content["transient"]:
                    output.update(content)


@contextmanager
def live_kernel(folder, **variables):
    manager, client = start_new_kernel(env=environment(folder) | variables, cwd=folder)
    try:
        yield LiveKernel(client)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
