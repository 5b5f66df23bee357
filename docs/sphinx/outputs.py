"""Fits the outputs of an executed notebook to a page that has no kernel behind it."""

import hashlib
import re
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_output
from panel.io.notebook import EXEC_MIME

from executions import code_cells
from scalemc.lanes import COMPILING
from sources import write

NEEDS_A_KERNEL = (
    "This view is a snapshot, and its controls need a running Python kernel. "
    "Run the notebook in Jupyter to use them."
)
_SCRIPT = re.compile(r"<script>(.*?)</script>", re.S)
_SHARED_FROM = 1_000_000
"""Characters from which a script is that of Bokeh and Panel, which every tutorial repeats."""


def fit(notebook: NotebookNode, site: Path) -> None:
    """Change the outputs in place, and write the scripts that the pages share into `site`."""

    def share(script: re.Match[str]) -> str:
        if len(script[1]) < _SHARED_FROM:
            return script[0]
        name = f"_static/plots-{hashlib.sha256(script[1].encode()).hexdigest()[:8]}.js"
        write(site / name, script[1].encode())
        return f'<script src="../{name}"></script>'

    for cell in code_cells(notebook):
        cell.outputs = [own for own in cell.outputs if own.get("text", "").strip() != COMPILING]
        for data in (output.get("data", {}) for output in cell.outputs):
            data.pop(EXEC_MIME, None)  # This only tells JupyterLab to run the HTML's scripts.
            if "text/html" in data:
                data["text/html"] = _SCRIPT.sub(share, data["text/html"])
        if any(map(_is_live, cell.outputs)):
            note = f'<p class="needs-kernel">{NEEDS_A_KERNEL}</p>'
            cell.outputs.insert(0, new_output("display_data", {"text/html": note}))


def _is_live(output: NotebookNode) -> bool:
    """Whether an output is a Panel layout. The text of a HoloViews figure starts with a colon."""
    data = output.get("data", {})
    is_drawn = "data-root-id=" in data.get("text/html", "")
    return is_drawn and not data.get("text/plain", ":").startswith(":")
