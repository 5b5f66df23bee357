"""Progress bars for a terminal and for a notebook. Their libraries are loaded on first use."""

import sys
import time
from abc import ABC, abstractmethod
from html import escape
from typing import Any

_SECONDS_BETWEEN_UPDATES = 0.1


class ProgressBar(ABC):
    """A bar that appears with its first update, so that bad input gets its message and no bar."""

    _shown_at: float | None = None

    @property
    def is_due(self) -> bool:
        """Whether enough time has passed since the last update for another to be seen."""
        since = self._shown_at
        return since is None or time.monotonic() - since > _SECONDS_BETWEEN_UPDATES

    def show(self, share: float, text: str) -> None:
        """Show the share of the work that is done, from 0 to 1, with some words beside it."""
        self._draw(share, text)
        self._shown_at = time.monotonic()

    @abstractmethod
    def _draw(self, share: float, text: str) -> None:
        """Create the bar if there is none yet, and update it."""

    @abstractmethod
    def close(self) -> None:
        """Stop showing progress."""


class ConsoleBar(ProgressBar):
    """A bar on standard error, which moves in a terminal and leaves one line in a log."""

    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        console = Console(stderr=True)
        self._bar = progress.Progress(
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}", markup=False),
            console=console,
            transient=console.is_terminal,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("setting up", total=1)

    def _draw(self, share: float, text: str) -> None:
        self._bar.update(self._task, completed=share, description=text)
        self._bar.start()

    def close(self) -> None:
        if self._shown_at is not None:
            self._bar.stop()


class NotebookBar(ProgressBar):
    """A bar in a cell's output. It is plain HTML, and so needs no widgets."""

    _handle: Any = None

    def _draw(self, share: float, text: str) -> None:
        from IPython.display import display

        content = {
            "text/html": f'<progress value="{share:.3f}"></progress> {escape(text)}',
            "text/plain": f"{share:.0%} {text}",
        }
        if self._handle is None:
            self._handle = display(content, raw=True, display_id=True)
        else:
            self._handle.update(content, raw=True)

    def close(self) -> None:
        """Leave the last update in the notebook."""


def bar_if_watched() -> ProgressBar | None:
    """Return a bar that suits a notebook or a terminal, or None for a pipe or a log."""
    ipython = sys.modules.get("IPython")
    if ipython and getattr(ipython.get_ipython(), "kernel", None):
        return NotebookBar()
    return ConsoleBar() if sys.stderr and sys.stderr.isatty() else None
