"""The line under a plot, with the buttons that enlarge it, save it and give its Python."""

from collections.abc import Callable
from typing import Any, ClassVar

import param

from scalemc_dashboard import markup
from scalemc_dashboard.patches.plain_scripts import PlainComponent
from scalemc_dashboard.patches.print_resolution import EXPORT_AT_RATIO
from scalemc_dashboard.widgets.saving import SAVE, file_message

ENLARGED = """
:host(:popover-open) {
  --bokeh-font-size: max(14px, min(1.25vw, 2.3vh)); --plot-height: calc(100dvh - 5em);
  position: fixed !important; inset: 0; width: 100vw !important; max-width: none !important;
  padding: 1em; border: 0; border-radius: 0; color: var(--ink); background: var(--paper); }
"""
"""The style sheet that makes a plot's card fill the window while it is enlarged."""
_FOOTER = """
footer { display: flex; flex-wrap: wrap; align-items: end; justify-content: end; gap: 0 4px; }
footer > div { flex: 1 1 14em; }
button { font: inherit; font-size: .9em; padding: .15em .35em; border: 0; border-radius: 4px;
         cursor: pointer; background: none; color: var(--accent); }
button:hover { background: var(--tint); }
dialog { box-sizing: border-box; width: min(62em, 94vw); padding: 1em; border-radius: 10px;
         border: 1px solid var(--line); color: var(--ink); background: var(--paper); }
dialog::backdrop { background: #0007; }
textarea { display: block; box-sizing: border-box; width: 100%; max-height: 65vh; margin: .6em 0;
           padding: .6em; font: 1em/1.5 ui-monospace, Menlo, Consolas, monospace; resize: none;
           color: inherit; background: var(--tint); border: 0; border-radius: 6px; }
dialog nav { text-align: right; }
dialog button { font-size: 1em; padding: .3em .7em; }
"""
_PYTHON_DIALOG = """
// Opens a dialog in `parent`, and returns the function that puts the lines in it.
function openPython(parent) {
  const dialog = parent.appendChild(document.createElement("dialog"))
  dialog.setAttribute("aria-label", "Python")
  dialog.innerHTML = `<h3>This figure in Python</h3>
    <p class="caption">A notebook shows it, and plots.save writes it as PDF, SVG or PNG.</p>
    <textarea readonly aria-label="Python lines" placeholder="Waiting for Python…"></textarea>
    <nav><button autofocus>Copy</button><button>Close</button></nav>`
  const text = dialog.querySelector("textarea"), [copy, close] = dialog.querySelectorAll("button")
  copy.onclick = () => {
    text.select()
    // The newer clipboard is missing from a page that a class opens over plain HTTP.
    if (document.execCommand("copy")) copy.textContent = "Copied"
  }
  close.onclick = () => dialog.close()
  dialog.onclose = () => dialog.remove()
  dialog.showModal()
  return (lines) => {
    text.value = lines
    text.style.height = `${text.scrollHeight + 2}px`
  }
}
"""


class Caption(PlainComponent):
    """A plot's caption and buttons, which must follow the plot in one card.

    `table` gives the CSV file, and `python` the lines that make the figure. `sharpen` is told when
    the plot needs more pixels.
    """

    object = param.String()
    file_name = param.String()
    has_plot = param.Boolean(True)
    has_image = param.Boolean(False)

    _esm = (
        SAVE
        + EXPORT_AT_RATIO
        + _PYTHON_DIALOG
        + """
    const PRINT_PIXELS = 3000  // Along the longer side: 25 cm at 300 dots an inch.
    const nextFrame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))

    function printed(plot, paper) {
      const ratio = Math.ceil(PRINT_PIXELS / Math.max(plot.bbox.width, plot.bbox.height))
      const layer = exportAtRatio(plot, ratio), {ctx, canvas} = layer
      Object.assign(ctx, {globalCompositeOperation: "destination-over", fillStyle: paper})
      ctx.fillRect(0, 0, canvas.width, canvas.height)
      return layer.to_blob()
    }

    export function render({model, view}) {
      const row = document.createElement("footer")
      row.innerHTML = `<div></div><span>
        <button title="Fill the window with this plot">Enlarge</button>
        <button title="Save the picture at print resolution">PNG</button>
        <button title="Save the numbers">CSV</button>
        <button title="Show the lines of Python that make this figure">Python</button></span>`
      const [enlarge, png, csv, python] = row.querySelectorAll("button")
      const card = view.parent.el, plot = () => view.parent.child_views[0]
      const show = () => {
        row.firstChild.innerHTML = model.object
        enlarge.hidden = png.hidden = python.hidden = !model.has_plot
      }
      model.on(["object", "has_plot"], show)
      show()

      let sharpened = null, showPython = null
      // Without an answer from the server, the picture is saved with the pixels that it has.
      const sharpen = (sharp) => model.has_image && new Promise((done) => {
        sharpened = done
        setTimeout(done, 8000)
        model.send_msg({sharp})
      })
      // A view that has left the page still hears messages, and must not save a second copy.
      model.on("msg:custom", (answer) => {
        if (answer.python) showPython?.(answer.python)
        else if (!answer.data) sharpened?.()
        else if (row.isConnected) save(answer)
      })
      python.onclick = () => {
        showPython = openPython(row)
        model.send_msg({python: true})
      }
      csv.onclick = () => model.send_msg({})
      png.onclick = async () => {
        await sharpen(true)
        await nextFrame()
        const paper = getComputedStyle(card).getPropertyValue("--paper") || "white"
        saveBlob(`${model.file_name}.png`, await printed(plot(), paper))
        if (!card.popover) sharpen(false)
      }

      enlarge.onclick = () => {
        if (card.popover) return card.hidePopover()
        card.popover = "auto"
        card.showPopover()
      }
      card.ontoggle = ({newState}) => {
        const open = newState === "open", figure = plot().model
        if (!open) card.popover = null
        enlarge.textContent = open ? "Close" : "Enlarge"
        sharpen(open)
        const tools = figure.toolbar.tools.filter(({type}) => /Pan|Zoom/.test(type))
        for (const tool of tools) tool.setv({active: open}, {sync: false})
        if (!open && tools.length) plot().reset()
      }
      return row
    }
    """
    )
    _stylesheets: ClassVar[list[str]] = [markup.STYLE, _FOOTER]

    def __init__(
        self,
        table: Callable[[], bytes],
        python: Callable[[], str],
        sharpen: Callable[[bool], None],
        **params: Any,
    ) -> None:
        super().__init__(**params)
        self._table, self._python, self._sharpen = table, python, sharpen

    def _handle_msg(self, data: Any) -> None:
        if "sharp" in data:
            self._sharpen(bool(data["sharp"]))
            self._send_msg({})
        elif "python" in data:
            self._send_msg({"python": self._python()})
        else:
            self._send_msg(file_message(f"{self.file_name}.csv", self._table()))
