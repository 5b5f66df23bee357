"""Handing a file to the browser, from any component."""

import base64

from scalemc_dashboard.patches.plain_scripts import PlainComponent

SAVE = """
function saveBlob(name, blob) {
  const link = document.createElement("a")
  link.href = URL.createObjectURL(blob)
  link.download = name
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 10000)
}

function save({name, data}) {
  saveBlob(name, new Blob([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))]))
}
"""
"""JavaScript that defines `save` and `saveBlob`, to put at the start of a component's script."""


def file_message(name: str, data: bytes) -> dict[str, str]:
    """The message that makes the script's `save` download `data` as a file called `name`."""
    return {"name": name, "data": base64.b64encode(data).decode()}


class Saver(PlainComponent):
    """An invisible component through which a view hands files to the browser."""

    _esm = (
        SAVE
        + """
    export function render({model}) {
      const element = document.createElement("span")
      // A view that has left the page still hears messages, and must not save a second copy.
      model.on("msg:custom", (file) => element.isConnected && save(file))
      return element
    }
    """
    )

    def download(self, name: str, data: bytes) -> None:
        self._send_msg(file_message(name, data))
