"""Python warnings that point to the user's own line."""

import inspect
import warnings


def warn(message: str) -> None:
    """Issue a RuntimeWarning at the nearest caller outside scalemc."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] == "scalemc":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)
