"""Making figures and dashboard views display in a notebook that has no set-up cell.

A host is the program that runs a notebook, such as JupyterLab, Voilà, VS Code or nbconvert.
Outside a notebook, this module does nothing and loads no plotting library.
"""

from collections.abc import Callable
from typing import Any

from scalemc.plots.hosts.kernel import kernel_shell


def prepare_notebook() -> None:
    """Set up Panel, and HoloViews if it is in use, so that their objects display in a notebook.

    This displays nothing: the libraries' scripts go into the notebook with the first plot that is
    displayed. What the user has set up with `pn.extension` or `hv.extension` is kept. Further
    calls cost next to nothing.
    """
    if shell := kernel_shell():
        from scalemc.plots.hosts.display import display_of

        display_of(shell).prepare()


def before_display(action: Callable[[Any], None]) -> None:
    """In a notebook, call `action` with each Panel object that is about to be displayed."""
    if shell := kernel_shell():
        from scalemc.plots.hosts.display import display_of

        display_of(shell).actions.append(action)
