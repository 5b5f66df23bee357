"""Telling the workers that the run is over, so that they stop between two samples."""

import logging
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

Stopped = Callable[[], bool]

_POLL_SECONDS = 0.1
_PATIENCE_SECONDS = 1.0
_log = logging.getLogger("scalemc")


class Abandoned(Exception):
    """Raised in a worker that gives up a block of samples because the run is over."""


def never() -> bool:
    return False


_of_block: ContextVar[Stopped] = ContextVar("stopped", default=never)


@contextmanager
def drawing_until(stopped: Stopped) -> Iterator[None]:
    """Let `give_up_if_stopped` see the stop signal of the block that this thread draws."""
    token = _of_block.set(stopped)
    try:
        yield
    finally:
        _of_block.reset(token)


def give_up_if_stopped() -> None:
    """Raise `Abandoned` if the run is over. A sample of many evaluations calls it between them."""
    if _of_block.get()():
        raise Abandoned


class FolderGone:
    """A stop signal for worker processes: true once the run's temporary folder is deleted."""

    def __init__(self, folder: str) -> None:
        self._folder, self._next_look = Path(folder), 0.0

    def __call__(self) -> bool:
        if time.monotonic() < self._next_look:
            return False
        self._next_look = time.monotonic() + _POLL_SECONDS
        return not self._folder.exists()


def stopped_with(stack: ExitStack) -> Stopped:
    """A stop signal for worker processes that becomes true when `stack` is closed.

    If no temporary folder can be made, the signal is never true, and blocks run to their ends.
    """
    with suppress(OSError):
        return FolderGone(stack.enter_context(tempfile.TemporaryDirectory(prefix="scalemc-")))
    return never


@contextmanager
def own_threads(count: int) -> Iterator[ThreadPoolExecutor]:
    """A thread pool that is joined on exit, with a notice to the user if stopping takes long."""
    threads = ThreadPoolExecutor(count, "scalemc")
    try:
        yield threads
    except BaseException:
        message = "Stopping: waiting for the samples under way. Press Ctrl-C to stop waiting."
        notice = threading.Timer(_PATIENCE_SECONDS, _log.warning, [message])
        notice.start()
        try:
            threads.shutdown()
        finally:
            notice.cancel()
        raise
    threads.shutdown()
