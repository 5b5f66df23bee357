"""A notebook that is executed with no front end has finished plots: as HTML, and in Voilà."""

import json

import nbformat
import pytest
from nbclient import NotebookClient
from nbconvert import HTMLExporter

import scalemc_dashboard
from notebook_hosts import (
    FIGURES,
    IMPORTS,
    cells_with_scripts,
    drag_the_slider,
    environment,
    notebook_of,
    offline_visitor,
    voila,
    wait_for_the_figures,
)
from pages import MAPS
from scalemc.lanes import COMPILING

pytestmark = pytest.mark.long

VIEWS = [name for name in scalemc_dashboard.__all__ if name.endswith("View")]
OF_THE_STORE = sorted(set(VIEWS) - {"FieldsView", "OutputView", "RaceView"})
CELLS = {
    "imports": IMPORTS,
    # The view is made, and then changed, before the cell that displays it.
    "made": "store = Store(quick)\nboth = pn.Column('Maps', FieldsView(store), width=1000)",
    "captured": "%%capture\npn.Row('Unseen')",
    "cleared": "from IPython.display import clear_output\ndisplay(pn.Row('Gone'))\nclear_output()",
    "FieldsView": "store.settings.dispersion = 0.2\nstore.settings.unit = 'mm'\nboth",
    "figure": FIGURES,
    "pyplot": "import matplotlib.pyplot as plt\nplt.plot([1, 2]);",
    "Dashboard": "Dashboard(quick)",
    "template": "pn.template.VanillaTemplate(main=[CostView(quick)])",
    "OutputView": "from scalemc.examples.option import call\nOutputView(call)",
    "RaceView": "race = RaceView(ModelStore(call).wait())\nrace.play()\nrace",
    **{name: f"{name}(store)" for name in OF_THE_STORE},
    "backend": "import holoviews as hv\nhv.extension('matplotlib')",
    "picture": "scalemc.plots.field(result, 'mean')",
}
# The pages of nbconvert and Voilà ask for these whatever the notebook holds, and work without them.
# Voilà also tries, and fails, to load the extension that Panel has for JupyterLab.
OF_THE_HOST = ("libs/require.js", "libs/mathjax", "fontawesome-free", "@pyviz/jupyterlab_pyviz")
PLOTS = "[...Bokeh.index.query((view) => view.frame)].length"


@pytest.fixture(scope="module")
def executed(tmp_path_factory):
    """Each of `CELLS` with its outputs. VS Code's variable is set, as in its terminal."""
    folder, notebook = tmp_path_factory.mktemp("executed"), notebook_of(*CELLS.values())
    variables = environment(folder) | {"VSCODE_PID": "1"}
    client = NotebookClient(notebook, timeout=200, shutdown_kernel="immediate")
    client.execute(env=variables, cwd=folder)
    return dict(zip(CELLS, notebook.cells, strict=True))


def models_in(value):
    """The attributes of all Bokeh models in the JSON `value`, each with its type."""
    if isinstance(value, dict) and value.get("type") == "object":
        yield {"type": value["name"]} | value.get("attributes", {})
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from models_in(item)


def saved_models(cell):
    text = cell.outputs[-1].data["text/html"].partition("var docs_json = ")[2]
    return list(models_in(json.JSONDecoder().raw_decode(text)[0]))


def our_problems(visitor):
    return [text for text in visitor.problems if not any(own in text for own in OF_THE_HOST)]


def test_the_scripts_come_once_with_the_first_plot_and_nothing_is_printed(executed):
    notebook = nbformat.v4.new_notebook(cells=list(executed.values()))
    assert cells_with_scripts(notebook) == [list(CELLS).index("FieldsView")]
    outputs = [output for cell in notebook.cells for output in cell.outputs]
    assert "".join(output.get("text", "") for output in outputs).strip() in ("", COMPILING.strip())
    assert all(output.get("data") or output.get("text") for output in outputs)
    assert executed["imports"].outputs == []
    assert "image/png" in executed["pyplot"].outputs[0].data


@pytest.mark.parametrize("name", [*VIEWS, "Dashboard"])
def test_a_view_is_saved_finished(executed, name):
    models = saved_models(executed[name])
    waiting = [model for model in models if "Waiting for the first" in str(model.get("data"))]
    assert waiting
    assert all(model.get("visible") is False for model in waiting)
    dimmed = {"type": "map", "entries": [["opacity", "0.3"]]}
    assert not any(model.get("styles") == dimmed for model in models)
    has_plots = any("renderers" in model for model in models)
    assert has_plots or name == "RepeatsView"  # Its plots wait for its button.


def test_matplotlib_may_be_chosen_after_the_first_figure(executed):
    picture = executed["picture"].outputs[-1].data["text/html"]
    assert "data:image/png" in picture
    assert "docs_json" not in picture


def test_a_view_in_a_template_is_saved_finished(executed):
    assert "Samples per level" in executed["template"].outputs[-1].data["text/html"]


def test_the_html_draws_a_view_and_a_figure(browser, executed, tmp_path):
    notebook = notebook_of()
    notebook.cells = [executed[name] for name in ("FieldsView", "figure", "Dashboard")]
    page, _ = HTMLExporter().from_notebook_node(notebook)
    (tmp_path / "notebook.html").write_text(page, encoding="utf-8")
    visitor = offline_visitor(browser, f"{tmp_path.as_uri()}/", path="notebook.html")
    for title in MAPS:
        visitor.page.wait_for_function("(title) => filled(title)", arg=title)
    wait_for_the_figures(visitor)
    visitor.wait_for("Done")
    assert visitor.title("Variance").endswith("(mm²)")
    tables = visitor.page.get_by_text("Errors at the worst point")  # Below the first screen.
    tables.nth(1).wait_for()
    assert our_problems(visitor) == []
    visitor.page.close()


def test_voila_draws_a_view_and_a_figure_and_the_view_responds(browser, tmp_path):
    view = """
store = Store(quick)
slider = pn.widgets.FloatSlider.from_param(store.settings.param.dispersion, start=0.05, end=0.4)
pn.Column(slider, FieldsView(store), sizing_mode="stretch_width")
"""
    # The last cell changes the view after it was displayed, and before the page connects.
    notebook = notebook_of(IMPORTS, view, FIGURES, "store.settings.unit = 'mm'")
    nbformat.write(notebook, tmp_path / "app.ipynb")
    with voila(tmp_path / "app.ipynb") as url:
        visitor = offline_visitor(browser, url)
        wait_for_the_figures(visitor)
        assert visitor.title("Variance").endswith("(mm²)")
        drag_the_slider(visitor)
        before = visitor.page.evaluate(PLOTS)
        visitor.button("Compare with plain MC").click()  # This adds components to the page.
        visitor.page.wait_for_function(f"(before) => {PLOTS} > before", arg=before)
        assert our_problems(visitor) == []
        visitor.page.close()
