"""The outputs of a notebook that show a layout, which Panel records only privately."""

from typing import Any


def outputs_of(layout: Any) -> set[str]:
    """The ids of the outputs. Panel forgets one when the browser reports that it is gone."""
    return set(getattr(layout, "_models", ()))
