"""What a process can tell about the notebook, if any, whose kernel it is."""

import os
import sys
from typing import Any


def kernel_shell() -> Any:
    """IPython's shell if this process is a notebook's kernel, and otherwise None."""
    ipython = sys.modules.get("IPython")
    shell = ipython.get_ipython() if ipython else None
    return shell if hasattr(shell, "kernel") else None


def is_headless() -> bool:
    """Whether the running cell has no front end, so that its outputs stay as they are displayed.

    This is so in nbclient, on which nbconvert, papermill, MyST-NB and Voilà are built. Such a
    client says in each request that nobody is there to answer `input`.
    """
    shell = kernel_shell()
    request = shell.kernel.get_parent() if shell and hasattr(shell.kernel, "get_parent") else {}
    return request.get("content", {}).get("allow_stdin") is False


def host_with_widgets() -> str | None:
    """The name of the host if Panel can reach its page only through `jupyter_bokeh`."""
    if "VOILA_BASE_URL" in os.environ:
        return "Voilà"
    if is_headless():
        return None
    if "google.colab" in sys.modules:
        return "Colab"
    if "VSCODE_CWD" in os.environ or "VSCODE_PID" in os.environ:
        return "VS Code"
    return None
