"""Setting up Panel and HoloViews in a notebook's kernel, and displaying their objects there."""

import sys
import traceback
import warnings
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from typing import Any

import panel as pn
from IPython.utils.capture import capture_output

from scalemc.plots.hosts import patches
from scalemc.plots.hosts.kernel import host_with_widgets, is_headless
from scalemc.plots.hosts.scripts import NotebookScripts


class NotebookDisplay:
    """Displays Panel and HoloViews objects as they would themselves, after the scripts they need.

    Until `prepare` has been called, it changes nothing about them.
    """

    def __init__(self, shell: Any) -> None:
        self.actions: list[Callable[[Any], None]] = []
        """The functions that are called with each Panel object before it is displayed."""
        self._shell = shell
        self._is_prepared = self._has_warned = False
        self._scripts: NotebookScripts | None = None
        self._unconnected: list[tuple[Any, Any]] = []
        """The Panel objects that were displayed with no front end, each with its widget."""
        shell.events.register("post_run_cell", self._refresh_widgets)
        formatter = shell.display_formatter.mimebundle_formatter
        formatter.for_type(pn.viewable.Viewer, self._format_viewer)
        formatter.for_type(pn.viewable.Viewable, self._format_panel)
        formatter.for_type(pn.template.BaseTemplate, self._format_panel)
        formatter.for_type_by_name("holoviews.core.dimension", "Dimensioned", self._format_figure)

    def prepare(self) -> None:
        """Load the extensions that the user has not loaded, without displaying anything."""
        if pn.state.curdoc and pn.state.curdoc.session_context:
            return  # This is a page of a server that was started from the notebook.
        if not self._is_prepared:
            self._is_prepared = True
            if not _has_users_scripts() and host_with_widgets() != "Colab":
                self._scripts = NotebookScripts(self._shell)
            _load_panel()
            patches.inline_style_sheets()
            if any(frame.name == "_repr_mimebundle_" for frame in traceback.extract_stack()):
                self._provide_scripts()  # A user's object makes its figure while it is displayed.
        _load_holoviews()

    def _format_viewer(self, viewer: Any) -> Any:
        """Format the layout of `viewer`, unless its class has its own way to be displayed."""
        if type(viewer)._repr_mimebundle_ is pn.viewable.Viewer._repr_mimebundle_:
            return self._format_panel(pn.panel(viewer))
        return self._format_panel(viewer)

    def _format_panel(self, shown: Any) -> Any:
        if not self._is_prepared:
            return shown._repr_mimebundle_(include=None, exclude=None)
        self._warn_without_jupyter_bokeh()
        for action in self.actions:
            action(shown)
        self._provide_scripts()
        if pn.config.comms == "ipywidgets" and is_headless():
            widget = pn.ipywidget(shown)
            self._unconnected.append((shown, widget))
            return widget._repr_mimebundle_()
        return patches.holding_early_updates(_bundle_of(shown))

    def _format_figure(self, figure: Any) -> Any:
        if not self._is_prepared:
            return figure._repr_mimebundle_(include=None, exclude=None)
        hv = sys.modules["holoviews"]
        # Matplotlib's pictures need no scripts, but the sliders of a HoloMap do.
        if hv.Store.current_backend != "matplotlib" or figure.traverse(specs=[hv.HoloMap]):
            self._provide_scripts()
        return _bundle_of(figure)

    def _refresh_widgets(self, result: Any) -> None:
        """Bring widgets up to date after a cell, since Voilà's page connects only at the end."""
        if not is_headless():
            self._unconnected.clear()
        for shown, widget in self._unconnected:
            for action in self.actions:
                action(shown)
            patches.refresh(widget)

    def _provide_scripts(self) -> None:
        if self._scripts:
            self._scripts.provide()

    def _warn_without_jupyter_bokeh(self) -> None:
        host = host_with_widgets()
        if host and not self._has_warned and not find_spec("jupyter_bokeh"):
            self._has_warned = True
            warnings.warn(
                f"In {host}, views update and respond only if jupyter_bokeh is installed. "
                "Run pip install 'scalemc[notebooks]', and restart the kernel.",
                stacklevel=1,
            )


display_of = cache(NotebookDisplay)
"""The one `NotebookDisplay` of a shell."""


def _bundle_of(shown: Any) -> Any:
    if not is_headless():
        return shown._repr_mimebundle_(include=None, exclude=None)
    # Panel would add an empty output for what callbacks print, which nbconvert warns of.
    with pn.config.set(console_output="disable"):
        return shown._repr_mimebundle_(include=None, exclude=None)


def _has_users_scripts() -> bool:
    """Whether the user has loaded Bokeh's scripts, and so has chosen where they come from."""
    hv = sys.modules.get("holoviews")
    return patches.is_loaded(pn.extension) or bool(
        hv and patches.is_loaded(hv.Store.renderers.get("bokeh"))
    )


def _load_panel() -> None:
    """Load Panel's extension, with the comms that the host needs, and drop what it displays."""
    if patches.is_loaded(pn.extension):
        return
    host, comms = host_with_widgets(), pn.config.comms
    if host == "Voilà" and comms == "default" and find_spec("jupyter_bokeh"):
        comms = "ipywidgets"
    is_left_to_panel = host in ("VS Code", "Colab") and comms == "default"
    # A view gives its own advice on `jupyter_bokeh`, and a figure does not need it.
    warnings.filterwarnings("ignore", "Using Panel interactively in")
    with capture_output(stdout=False, stderr=False):
        pn.extension(**({} if is_left_to_panel else {"comms": comms}))
    # Colab is always online, and Panel repeats the scripts in each of its outputs.
    if host != "Colab":
        pn.config.inline = True


def _load_holoviews() -> None:
    """Load the extension of HoloViews if it is in use, and keep its backend and Panel's comms."""
    hv = sys.modules.get("holoviews")
    if not hv or "bokeh" not in hv.Store.renderers or patches.is_loaded(hv.extension):
        return
    backend, comms = hv.Store.current_backend, pn.config.comms
    # Loading the extension for Matplotlib could change the backend of the user's own pyplot.
    with capture_output(stdout=False, stderr=False):
        hv.extension("bokeh", logo=False)
    hv.Store.set_current_backend(backend)
    pn.config.comms = comms
