"""The browser's address bar and its history."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

OWNER_COOKIE = "scalemc-owner"


class Address(JSComponent):
    """Each new `query` is a step in the history. `on_move` gets that of a step Back or Forward."""

    query = param.String()
    owner = param.String(doc="A secret for the browser to keep, once it has uploaded a part.")

    _esm = (
        f'const COOKIE = "{OWNER_COOKIE}"'
        + """
    const ONE_STEP_MILLISECONDS = 250  // One action may change several values.

    export function render({model}) {
      let changed = -Infinity
      model.on("query", () => {
        const search = model.query ? `?${model.query}` : ""
        if (search === location.search) return
        const step = performance.now() - changed < ONE_STEP_MILLISECONDS ? "replaceState" : "pushState"
        history[step](null, "", location.pathname + search)
        changed = performance.now()
      })
      addEventListener("popstate", () => {
        changed = -Infinity
        model.send_msg({query: location.search.slice(1)})
      })
      model.on("msg:custom", ({query}) => history.replaceState(null, "", location.pathname + (query && `?${query}`)))
      model.on("owner", () => {
        const secure = location.protocol === "https:" ? "; Secure" : ""
        document.cookie = `${COOKIE}=${model.owner}; Path=${location.pathname}; SameSite=Lax${secure}`
      })
    }
    """
    )

    def __init__(self, on_move: Callable[[str], None], **params: Any) -> None:
        super().__init__(css_classes=["unseen"], **params)
        self._on_move = on_move

    def arrive(self, query: str) -> None:
        """Take `query` as the present step, and add none to the history."""
        self._send_msg({"query": query})
        self.query = query

    def _handle_msg(self, data: Any) -> None:
        self._on_move(str(data.get("query", "")))
