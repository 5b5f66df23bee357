"""Views and figures draw and respond in a real JupyterLab with no network."""

import shutil

import nbformat
import pytest
from playwright.sync_api import expect

from notebook_hosts import (
    FIGURES,
    IMPORTS,
    cells_with_scripts,
    drag_the_slider,
    jupyterlab,
    notebook_of,
    offline_visitor,
    wait_for_the_figures,
)
from pages import until
from released_cases import RELEASES

pytestmark = pytest.mark.long

_BOTH_AGREE = """() => {
    const peaks = Bokeh.documents.flatMap((d) => [...d.all_models])
        .filter((model) => model.name === "Variance" && model.renderers)
        .map((model) => model.right[0].color_mapper.high)
    return peaks.length === 2 && peaks[0] === peaks[1]
}"""
_NOTE_SENT_BYTES = """() => {
    const send = WebSocket.prototype.send
    window.mostSentBytes = 0
    WebSocket.prototype.send = function (data) {
        mostSentBytes = Math.max(mostSentBytes, data.byteLength ?? data.length)
        send.call(this, data)
    }
}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("jupyterlab")


@pytest.fixture(scope="module")
def lab(folder):
    with jupyterlab(folder) as url_and_token:
        yield url_and_token


def open_notebook(browser, lab, name):
    """A visitor of the notebook, in a workspace of its own, once its kernel is ready."""
    url, token = lab
    path = f"lab/workspaces/{name}/tree/{name}.ipynb"
    visitor = offline_visitor(browser, url, path=path, query=f"token={token}")
    wait_until_idle(visitor.page)
    return visitor


def wait_until_idle(page):
    page.get_by_text("Python 3 (ipykernel) | Idle").wait_for()


def command(page, name, cell=0):
    """Do one of JupyterLab's commands with `cell` selected, and wait for its end."""
    script = """([name, cell]) => {
        const state = window.command = {hasEnded: false}
        jupyterapp.shell.currentWidget.content.activeCellIndex = cell
        jupyterapp.commands.execute(name).then(() => { state.hasEnded = true })
    }"""
    page.evaluate(script, [name, cell])
    page.wait_for_function("command.hasEnded")


def test_a_released_view_follows_its_slider(browser, lab, folder):
    shutil.copy(RELEASES["4e79fdb"] / "notebooks" / "05-embedding.ipynb", folder)
    visitor = open_notebook(browser, lab, "05-embedding")
    page = visitor.page
    command(page, "notebook:run-all-cells")
    visitor.wait_for("Done")  # The dashboard, which is the last cell.
    visitor.wait_drawn("Variance")
    page.wait_for_function("figure('Variance')?.title.text.endsWith('(mm²)')")
    # The first view was changed before it was on screen, and must end on the same result.
    page.wait_for_function(_BOTH_AGREE)
    drag_the_slider(visitor)  # No cell is running, so the view must update by itself.

    # The dashboard has its header's colour, and takes its text's from JupyterLab.
    header = page.locator("header", has_text="scalemc")
    assert header.evaluate("(bar) => getComputedStyle(bar).backgroundColor") == "rgb(0, 114, 178)"
    page.evaluate("document.body.style.setProperty('--jp-ui-font-color1', 'rgb(1, 2, 3)')")
    # A run replaces the strip as it goes, and one that has just been replaced has no style.
    expect(visitor.status).to_have_css("color", "rgb(1, 2, 3)", timeout=60_000)

    assert visitor.problems == []
    page.close()


def test_a_view_and_a_figure_need_no_set_up_and_outlast_their_first_cell(browser, lab, folder):
    path = folder / "bare.ipynb"
    endless = "store = Store(scalemc.Study.femur(levels=1, nmse=1e-10, workers=1))"
    notebook = notebook_of(IMPORTS + endless, "FieldsView(store)", FIGURES, "store.cancel()")
    nbformat.write(notebook, path)
    visitor = open_notebook(browser, lab, "bare")
    page = visitor.page

    def saved():
        command(page, "docmanager:save")
        return cells_with_scripts(nbformat.read(path, as_version=4))

    def reload():
        page.reload()
        wait_until_idle(page)

    # The view appears although its run never ends, and follows the samples.
    for cell in (0, 1):
        command(page, "notebook:run-cell", cell)
    visitor.wait_drawn("Variance")
    first = visitor.peak("Variance")
    page.wait_for_function("(first) => peakOtherThan('Variance', first)", arg=first)
    page.evaluate(_NOTE_SENT_BYTES)
    page.wait_for_function(
        "(last) => peakOtherThan('Variance', last)", arg=visitor.peak("Variance")
    )
    for cell in (3, 1, 2):
        command(page, "notebook:run-cell", cell)
    visitor.wait_drawn("Variance")
    wait_for_the_figures(visitor)
    assert saved() == [1]
    assert 0 < page.evaluate("mostSentBytes") < 100_000  # One image that came back would be more.

    command(page, "notebook:clear-cell-output", 1)
    until(lambda: saved() == [2])
    reload()
    wait_for_the_figures(visitor)
    command(page, "notebook:run-cell", 1)
    visitor.wait_drawn("Variance")
    assert saved() == [2]

    # The kernel has displayed the scripts, but the page comes from a file without them.
    nbformat.write(notebook, path)
    reload()
    command(page, "notebook:run-cell", 1)
    visitor.wait_drawn("Variance")
    assert saved() == [1]
    assert visitor.problems == []
    page.close()
