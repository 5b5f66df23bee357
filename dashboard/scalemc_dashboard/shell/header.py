"""The bar at the top: buttons for the sidebar, the course, the report and the theme."""

from collections.abc import Callable
from typing import Any, ClassVar

import param

from scalemc_dashboard.patches.plain_scripts import PlainComponent
from scalemc_dashboard.widgets.saving import SAVE, file_message
from scalemc_dashboard.widgets.theme import REPAINT

_STYLE = """
header { display: flex; align-items: center; gap: .7em; height: 3.2em; padding: 0 .6em;
         color: white; background: #0072B2; white-space: nowrap; }
b { font-size: 1.55em; }
span { flex: 1; min-width: 0; overflow: hidden; text-overflow: ellipsis; font-size: 1.1em; }
button { font: inherit; font-size: 1.05em; padding: .4em .7em; color: inherit; background: none;
         border: 0; border-radius: 6px; cursor: pointer; }
button:hover { background: #FFFFFF2E; }
svg { display: block; width: 1.4em; fill: none; stroke: currentColor; stroke-width: 2; }
@media (max-width: 860px) { span { visibility: hidden; } }
"""


class Header(PlainComponent):
    """The top bar. Its buttons set the page frame's attributes for the sidebar and the theme."""

    dark = param.Boolean(False)
    fills_window = param.Boolean(False, doc="False in a notebook, which has its own theme.")
    report_label = param.String("Report")

    _esm = (
        SAVE
        + REPAINT
        + """
    const icon = (shapes) => `<svg viewBox="0 0 24 24">${shapes}</svg>`
    const HALF = '<path d="M12 3a9 9 0 0 0 0 18z" fill="currentColor"/>'

    export function render({model, view}) {
      const bar = document.createElement("header"), frame = view.parent.el
      bar.innerHTML = `
        <button aria-label="Settings" title="Show or hide the settings">
          ${icon('<path d="M3 6h18M3 12h18M3 18h18"/>')}</button>
        <b>scalemc</b>
        <span>Multilevel Monte Carlo, to a tolerance that means the same in any unit</span>
        <button title="Download lessons on this study, as one HTML file that needs no server">
          Course</button>
        <button title="Download the tabs as one HTML file"></button>
        <button aria-label="Theme" title="Light or dark">
          ${icon('<circle cx="12" cy="12" r="9"/>' + HALF)}</button>`
      const [menu, course, report, theme] = bar.querySelectorAll("button")
      menu.onclick = () => frame.toggleAttribute("data-toggled")
      course.onclick = () => model.send_msg("course")
      report.onclick = () => model.send_msg("report")
      theme.onclick = () => { model.dark = !model.dark }
      theme.hidden = !model.fills_window
      model.on("msg:custom", (file) => bar.isConnected && save(file))

      const label = () => { report.textContent = model.report_label }
      const colour = () => frame.toggleAttribute("data-dark", model.dark)
      model.on("report_label", label)
      model.on("dark", () => { colour(); repaintPlots() })
      label()
      colour()
      if (model.fills_window && !document.querySelector("meta[name=viewport]")) {
        const meta = document.head.appendChild(document.createElement("meta"))
        Object.assign(meta, {name: "viewport", content: "width=device-width, initial-scale=1"})
      }
      return bar
    }
    """
    )
    _stylesheets: ClassVar[list[str]] = [_STYLE]

    def __init__(
        self, on_report: Callable[[], None], on_course: Callable[[], None], **params: Any
    ) -> None:
        super().__init__(css_classes=["header"], sizing_mode="stretch_width", margin=0, **params)
        self._actions = {"report": on_report, "course": on_course}

    def download(self, name: str, data: bytes) -> None:
        self._send_msg(file_message(name, data))

    def _handle_msg(self, data: Any) -> None:
        if action := self._actions.get(str(data)):
            action()
