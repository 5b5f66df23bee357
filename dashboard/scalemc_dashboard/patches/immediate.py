"""Panel waits 50 ms for further changes before it passes one on, so a control feels slow."""

from typing import Any


def send_at_once(widget: Any) -> None:
    """Have `widget` pass on each change from the browser without waiting."""
    if isinstance(getattr(widget, "_debounce", None), int | float):
        widget._debounce = 0
