"""Polling background work from the page's own thread."""

import asyncio
from collections.abc import Callable
from typing import Any

import panel as pn

from scalemc.plots.hosts.kernel import is_headless, kernel_shell

_POLL_MILLISECONDS = 50


class Poller:
    """Calls `look` again and again between `start` and `stop`, if there is a page.

    In a notebook any thread may start and stop it, and `look` is called by the notebook's loop.
    """

    def __init__(self, look: Callable[[], None], milliseconds: int = _POLL_MILLISECONDS) -> None:
        self._look, self._milliseconds = look, milliseconds
        self._callback: Any = None
        self._is_wanted = False
        self._loop = None if is_served() else _notebook_loop()

    def start(self) -> None:
        self._is_wanted = True
        if is_served() and not pn.state.loaded:
            pn.state.onload(self._settle)  # Panel drops what changes while a page is loading.
        else:
            self._settle()

    def stop(self) -> None:
        self._is_wanted = False
        self._settle()

    def _settle(self) -> None:
        """Add or remove the periodic callback, which only the thread of its loop may do."""
        loop = self._loop
        if loop and loop.is_running() and loop is not _running_loop() and not is_served():
            loop.call_soon_threadsafe(self._settle)
        elif not self._is_wanted:
            callback, self._callback = self._callback, None
            if callback is not None and callback.running:
                callback.stop()
        elif self._callback is None and (is_served() or _running_loop()):
            self._callback = pn.state.add_periodic_callback(self._look, self._milliseconds)


def is_served() -> bool:
    """True in the session of a server's visitor."""
    return bool(pn.state.curdoc and pn.state.curdoc.session_context)


def can_poll() -> bool:
    """Whether a page is there to show what periodic callbacks find.

    A script has no page, nor has a notebook that is executed without a front end. Both wait.
    """
    return is_served() or (_running_loop() is not None and not is_headless())


def _notebook_loop() -> asyncio.AbstractEventLoop | None:
    """The notebook kernel's event loop or, outside a notebook, the loop that is running."""
    io_loop = getattr(shell.kernel, "io_loop", None) if (shell := kernel_shell()) else None
    return getattr(io_loop, "asyncio_loop", None) or _running_loop()


def _running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None
