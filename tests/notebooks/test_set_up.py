"""What `prepare_notebook` does in each kind of kernel, and that a user's own set-up is kept."""

import subprocess
import sys

import pytest

from notebook_hosts import BOKEH, environment, live_kernel

PANEL = """
import panel as pn
from scalemc.plots.hosts import prepare_notebook
prepare_notebook()
pn.Row("A row")
"""
FIGURE = "import scalemc\nscalemc.plots.body(scalemc.Study.femur(levels=1))"
COLAB = "import sys, types; sys.modules['google.colab'] = types.ModuleType('colab')"
WIDGET = "application/vnd.jupyter.widget-view+json"


def test_nothing_is_loaded_or_printed_in_a_script_or_in_plain_ipython(tmp_path):
    code = """
import sys
from scalemc.plots.hosts import prepare_notebook
prepare_notebook()
from IPython import InteractiveShell
InteractiveShell.instance()
prepare_notebook()
assert not {"panel", "bokeh", "holoviews"} & set(sys.modules)
"""
    command, variables = [sys.executable, "-c", code], environment(tmp_path)
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


@pytest.mark.long
def test_vs_code_gets_widgets_and_a_later_extension_takes_over_the_scripts(tmp_path):
    with live_kernel(tmp_path, VSCODE_PID="1") as kernel:
        shown = kernel.run(PANEL, "first")
        assert 0 < shown.index(BOKEH) < shown.index(WIDGET)
        assert "setTimeout(load_or_wait, 100)\\n}(window)" not in shown
        kernel.run("assert pn.config.comms == 'vscode'\npn.Row('Another')", "second")
        assert kernel.cells_with_scripts() == ["first"]

        kernel.run("pn.extension(sizing_mode='stretch_width')", "own")
        kernel.run("assert pn.config.sizing_mode == 'stretch_width'\npn.Row('Another')", "second")
        assert kernel.cells_with_scripts() == ["own"]
        kernel.run("pass", "own")
        kernel.run("pn.Row('Another')", "first")
        assert kernel.cells_with_scripts() == ["first"]


@pytest.mark.long
def test_colab_gets_its_own_comms_and_no_inline_scripts(tmp_path):
    with live_kernel(tmp_path) as kernel:
        shown = kernel.run(f"{COLAB}\n{PANEL}")
        assert "cdn.bokeh.org" in shown
        assert BOKEH not in shown
        kernel.run("assert pn.config.comms == 'colab'")


@pytest.mark.long
def test_without_jupyter_bokeh_a_figure_works_and_a_view_names_the_extra(tmp_path):
    with live_kernel(tmp_path, VSCODE_PID="1") as kernel:
        figure = kernel.run(f"import sys; sys.modules['jupyter_bokeh'] = None\n{FIGURE}")
        assert "docs_json" in figure
        assert "pip install" not in figure
        shown = kernel.run(PANEL)
        assert "In VS Code" in shown
        assert "pip install 'scalemc[notebooks]'" in shown
        assert "docs_json" in shown
        assert "pip install" not in kernel.run(PANEL)


@pytest.mark.long
def test_an_earlier_extension_keeps_its_cdn(tmp_path):
    with live_kernel(tmp_path) as kernel:
        kernel.run("import panel as pn; pn.extension()", "own")
        assert "docs_json" in kernel.run(PANEL)
        assert kernel.cells_with_scripts() == []


@pytest.mark.long
def test_an_earlier_choice_of_matplotlib_is_kept_and_panel_still_works_offline(tmp_path):
    viewer = """
class App(pn.viewable.Viewer):
    def __panel__(self):
        prepare_notebook()  # As a figure does that is first made while its app is displayed.
        return pn.Row("A row")
App()
"""
    with live_kernel(tmp_path) as kernel:
        kernel.run("import holoviews as hv, panel as pn; hv.extension('matplotlib')", "own")
        kernel.run(f"from scalemc.plots.hosts import prepare_notebook\n{viewer}", "app")
        assert "data:image/png" in kernel.run(FIGURE, "picture")
        assert kernel.cells_with_scripts() == ["app"]
