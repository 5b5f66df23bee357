"""Looking at background work from the page's own thread."""

import asyncio
from collections.abc import Callable
from typing import Any

import panel as pn

_POLL_MILLISECONDS = 50


class Poller:
    """Calls `look` again and again between `start` and `stop`, if there is a page."""

    def __init__(self, look: Callable[[], None], milliseconds: int = _POLL_MILLISECONDS) -> None:
        self._look, self._milliseconds = look, milliseconds
        self._callback: Any = None

    @property
    def running(self) -> bool:
        return self._callback is not None

    def start(self) -> None:
        if is_served() and not pn.state.loaded:
            pn.state.onload(self._begin)  # Panel drops what changes while a page is loading.
        elif can_poll():
            self._begin()

    def _begin(self) -> None:
        if self._callback is None:
            self._callback = pn.state.add_periodic_callback(self._look, self._milliseconds)

    def stop(self) -> None:
        callback, self._callback = self._callback, None
        if callback is not None and callback.running:
            callback.stop()


def is_served() -> bool:
    """True in the session of a server's visitor."""
    return bool(pn.state.curdoc and pn.state.curdoc.session_context)


def can_poll() -> bool:
    """True in a server or a notebook. A server may call from a thread other than its loop's."""
    if is_served():
        return True
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
