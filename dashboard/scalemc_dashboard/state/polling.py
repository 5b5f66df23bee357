"""Looking at background work from the page's own thread."""

import asyncio
from collections.abc import Callable
from typing import Any

import panel as pn

_POLL_MILLISECONDS = 50


class Poller:
    """Calls `look` again and again between `start` and `stop`, if there is a page."""

    def __init__(self, look: Callable[[], None]) -> None:
        self._look = look
        self._callback: Any = None

    @property
    def running(self) -> bool:
        return self._callback is not None

    def start(self) -> None:
        if self._callback is None and can_poll():
            self._callback = pn.state.add_periodic_callback(self._look, _POLL_MILLISECONDS)

    def stop(self) -> None:
        callback, self._callback = self._callback, None
        if callback is not None and callback.running:
            callback.stop()


def can_poll() -> bool:
    """True in a server or a notebook. A server may call from a thread other than its loop's."""
    if pn.state.curdoc and pn.state.curdoc.session_context:
        return True
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
