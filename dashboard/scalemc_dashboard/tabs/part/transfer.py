"""Files to and from the browser."""

from collections.abc import Callable
from typing import Any, ClassVar

import param

from scalemc import InputError
from scalemc_dashboard.patches.plain_scripts import PlainComponent
from scalemc_dashboard.session.part.uploads import Files, Inbox
from scalemc_dashboard.widgets.saving import SAVE, file_message

_STYLE = """
label { display: block; padding: 9px 12px; text-align: center; cursor: pointer; font-size: .95em;
        line-height: 1.45; border: 1.5px dashed #2F96D0; border-radius: 8px;
        background: rgba(47, 150, 208, .06); position: relative; }
label:hover, label:focus-within, label.over { background: rgba(47, 150, 208, .18); }
b { display: block; font-size: 1.12em; font-weight: 600; }
span { opacity: .78; }
input { position: absolute; opacity: 0; width: 1px; height: 1px; }
"""


class Transfer(PlainComponent):
    """A place to drop files, which also hands files to the browser.

    Panel's file inputs buffer whatever a browser sends. Here each piece passes an `Inbox`, and
    the browser sends the next only when the server has accepted it.
    """

    prompt = param.String()
    hint = param.String()

    _esm = (
        SAVE
        + """
    const PIECE = 750000

    const encoded = (blob) => new Promise((resolve, reject) => {
      const reader = new FileReader()
      reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "")
      reader.onerror = reject
      reader.readAsDataURL(blob)
    })

    export function render({model}) {
      const zone = document.createElement("label")
      zone.innerHTML = '<input type="file" multiple><b></b><span></span>'
      const [input, prompt, hint] = zone.children
      prompt.textContent = model.prompt
      hint.textContent = model.hint

      let answer = null
      // A view that has left the page still hears messages, and must not save a second copy.
      model.on("msg:custom", (message) => {
        if ("accepted" in message) answer?.(message.accepted)
        else if (zone.isConnected) save(message)
      })
      const ask = (message) => new Promise((resolve) => {
        answer = resolve
        model.send_msg(message)
      })

      async function send(files) {
        if (answer || !files.length) return
        const size = files.reduce((sum, file) => sum + file.size, 0)
        let sent = 0
        try {
          if (!await ask({step: "begin", size, count: files.length})) return
          for (const file of files) {
            for (let start = 0; start === 0 || start < file.size; start += PIECE) {
              prompt.textContent = `Uploading, ${Math.round(100 * sent / (size || 1))}%`
              const piece = file.slice(start, start + PIECE)
              if (!await ask({step: "add", name: file.name, data: await encoded(piece)})) return
              sent += piece.size
            }
          }
          await ask({step: "end"})
        } catch {
          await ask({step: "unreadable"})
        } finally {
          answer = null
          input.value = ""
          prompt.textContent = model.prompt
        }
      }

      input.onchange = () => send([...input.files])
      zone.ondragover = (event) => { event.preventDefault(); zone.classList.add("over") }
      zone.ondragleave = () => zone.classList.remove("over")
      zone.ondrop = (event) => {
        event.preventDefault()
        zone.classList.remove("over")
        send([...event.dataTransfer.files])
      }
      return zone
    }
    """
    )
    _stylesheets: ClassVar[list[str]] = [_STYLE]

    def __init__(
        self, on_files: Callable[[Files], None], on_fault: Callable[[str], None], **params: Any
    ) -> None:
        super().__init__(**params)
        self._inbox, self._on_files, self._on_fault = Inbox(), on_files, on_fault

    def download(self, name: str, data: bytes) -> None:
        self._send_msg(file_message(name, data))

    def _handle_msg(self, data: Any) -> None:
        accepted = False
        try:
            match data:
                case {"step": "begin", "size": int(size) | float(size), "count": int(count)}:
                    self._inbox.begin(size, count)
                case {"step": "add", "name": str(name), "data": str(piece)}:
                    self._inbox.add(name, piece)
                case {"step": "end"}:
                    self._on_files(self._inbox.take())
                case _:
                    self._inbox = Inbox()
                    raise InputError("The browser could not read that. Choose files, not a folder.")
            accepted = True
        except InputError as error:
            self._on_fault(str(error))
        self._send_msg({"accepted": accepted})
