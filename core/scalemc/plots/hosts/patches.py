"""Every use of a private part of Panel, HoloViews or `jupyter_bokeh` for display in a notebook.

Each fails safely: if its private part is missing or has changed, it does nothing.
"""

from contextlib import suppress
from inspect import signature
from typing import Any

import panel as pn
from bokeh.models import ImportedStyleSheet
from panel.io.notebook import EXEC_MIME

_HOLD_EARLY_UPDATES = """<script>{
  const manager = window.PyViz?.comm_manager, register = manager?.register_target
  if (register && !manager.holdsEarlyUpdates) {
    manager.holdsEarlyUpdates = true
    manager.register_target = function (plot, comm, handle) {
      const queue = []
      function deliver(tries) {
        if (tries && !(plot in Bokeh.index)) setTimeout(deliver, 20, tries - 1)
        else for (const message of queue.splice(0)) handle(message)
      }
      register.call(this, plot, comm, (message) => queue.push(message) === 1 && deliver(3000))
    }
  }
}</script>"""
_REPORTS = """<script>{
  const id = "%(id)s", element = document.currentScript
  setTimeout(() => {
    const kernel = window.PyViz?.kernels?.[id]
    if (!kernel) return
    function report(event) {
      try { kernel.connectToComm("%(comm)s").open({id, event}) } catch {}  // It was closed.
    }
    if (!PyViz.comm_manager) report("missing")
    let absences = 0  // An output is also absent for a moment while its cell is moved.
    const watch = setInterval(() => {
      absences = id in PyViz.kernels ? 0 : absences + 1
      if (absences < 5) return
      clearInterval(watch)
      if (!element.isConnected) report("gone")
    }, 250)
  })
}</script>"""


def reporting_script(output_id: str, comm: str) -> str:
    """HTML with which an output in JupyterLab reports to the kernel's comm target `comm`.

    It reports "missing" if the page has no Panel, and "gone" when the output is cleared or deleted.
    Panel's extension for JupyterLab is meant to report the latter, but version 3.0 does not.
    """
    return _REPORTS % {"id": output_id, "comm": comm}


def holding_early_updates(bundle: Any) -> Any:
    """The MIME bundle of a Panel object, changed to keep the updates that come before it is drawn.

    Panel connects an output to the kernel before it draws it, and drops what arrives in between.
    A view would then miss samples, or fail on half of a message.
    """
    if isinstance(bundle, tuple) and EXEC_MIME in bundle[0] and "text/html" in bundle[0]:
        bundle[0]["text/html"] = _HOLD_EARLY_UPDATES + bundle[0]["text/html"]
    return bundle


def is_loaded(extension: Any) -> bool:
    """Whether an extension of Panel or HoloViews, or a renderer of HoloViews, has been loaded."""
    return bool(getattr(extension, "_loaded", False))


def without_delay(loader: str) -> str:
    """Panel's script `loader`, changed to load Bokeh at once and not after 100 ms.

    A widget of `jupyter_bokeh` fails if it is drawn before Bokeh has loaded, and stays blank.
    """
    return loader.replace("\n  setTimeout(load_or_wait, 100)\n}", "\n  load_or_wait()\n}")


def inline_style_sheets() -> None:
    """Have each output carry one copy of Panel's style sheets, whenever the scripts are inline.

    Panel repeats them for every component, and has figures and the widgets of `jupyter_bokeh`
    fetch them from a CDN.
    """
    with suppress(AttributeError, ImportError):
        from panel.io.notebook import replace_inline_css

        original, caches = pn.reactive.Reactive._get_properties, pn.state._stylesheets

        def inlined(sheet: Any, document: Any) -> Any:
            if not isinstance(sheet, ImportedStyleSheet):
                return sheet
            known, key = caches.setdefault(document, {}), f"inline {sheet.url}"
            if key not in known:
                known[key] = replace_inline_css(sheet)
            return known[key]

        def get_properties(component: Any, doc: Any) -> Any:
            properties = original(component, doc)
            if pn.config.inline and doc and not doc.session_context and "stylesheets" in properties:
                properties["stylesheets"] = [inlined(own, doc) for own in properties["stylesheets"]]
            return properties

        if list(signature(original).parameters) == ["self", "doc"]:
            pn.reactive.Reactive._get_properties = get_properties


def refresh(widget: Any) -> None:
    """Store the present state of a `jupyter_bokeh` widget, for a page that has yet to connect."""
    with suppress(AttributeError):
        widget.update_from_model(widget._model)
