"""Keeping exactly one copy of the scripts of Bokeh and Panel among a notebook's outputs.

Every cell that displays a plot gets an invisible output, called a slot, and one slot holds the
scripts. When that output is lost, because its cell is run again, cleared or deleted, the scripts
move to another slot. So the notebook still has them when it is saved and opened again.
"""

import uuid
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import bokeh
import panel as pn
from IPython.core.displaypub import CapturingDisplayPublisher
from IPython.utils.capture import capture_output
from panel.io.notebook import EXEC_MIME, LOAD_MIME, load_notebook

from scalemc.plots.hosts.patches import reporting_script, without_delay

_HANDOVER_SECONDS = 1.0
"""The delay before lost scripts move. A cell that is run again takes them back before it ends."""
_INLINE_BOKEH = "/* BEGIN bokeh.min.js */"
_COMM = "scalemc-scripts"


@dataclass(eq=False)
class _Slot:
    """An output that can hold the scripts."""

    page: str
    """The session of the browser's page. Only that page can update the output."""
    display_id: str = field(default_factory=lambda: uuid.uuid4().hex)
    content_id: str = ""
    """The id under which the page reports on the output's present content."""


class NotebookScripts:
    """The slots of one kernel's notebook, and which of them holds the scripts."""

    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self._slots: dict[str, _Slot | None] = {}
        """The slot of each cell, in the order in which the cells first displayed a plot."""
        self._holder: str | None = None
        """The cell that has the scripts, in its slot or from the user's own call of `extension`."""
        shell.events.register("pre_run_cell", lambda info: self._lose(self._cell))
        shell.kernel.comm_manager.register_target(_COMM, self._receive_report)
        if hasattr(shell.display_pub, "register_hook"):
            shell.display_pub.register_hook(self._follow_output)

    def provide(self) -> None:
        """Give the running cell a slot, and put the scripts there if the notebook has none."""
        if isinstance(self._shell.display_pub, CapturingDisplayPublisher):
            return  # What `%%capture` takes does not reach the notebook.
        cell = self._cell
        slot = self._slots.get(cell)
        if slot is None:
            slot = self._slots[cell] = _Slot(self._page)
            self._publish(slot, is_full=self._holder is None, is_update=False)
        elif self._holder is None:
            self._publish(slot, is_full=True)
        self._holder = self._holder or cell

    @property
    def _cell(self) -> str:
        """A key for the running cell: its id or, where the front end sends none, the request's."""
        request = self._shell.kernel.get_parent()
        return str(request.get("metadata", {}).get("cellId") or self._header.get("msg_id"))

    @property
    def _page(self) -> str:
        return str(self._header.get("session"))

    @property
    def _header(self) -> dict[str, Any]:
        return dict(self._shell.kernel.get_parent().get("header", {}))

    def _publish(self, slot: _Slot, is_full: bool, is_update: bool = True) -> None:
        slot.content_id = uuid.uuid4().hex
        html = (_scripts() if is_full else "") + reporting_script(slot.content_id, _COMM)
        transient = {"display_id": slot.display_id}
        publish = partial(self._shell.display_pub.publish, transient=transient)
        if is_update:
            # Panel's renderer in JupyterLab cannot draw twice, and another type gets a new one.
            publish({"text/html": ""}, update=True)
        metadata = {EXEC_MIME: {"id": slot.content_id}}
        publish({"text/html": html, EXEC_MIME: ""}, metadata, update=is_update)

    def _receive_report(self, comm: Any, message: dict[str, Any]) -> None:
        """Act on a slot's report that it is gone, or that its page has no scripts."""
        report, page = message["content"]["data"], self._page
        for cell, slot in list(self._slots.items()):
            if slot is None or slot.content_id != report.get("id"):
                continue
            if report.get("event") == "gone":
                self._lose(cell)
            elif slot.page == page:  # The page was reloaded before the scripts had been saved.
                self._holder = None
                self._hand_over(page)
        comm.close()

    def _lose(self, cell: str) -> None:
        """Forget the outputs of `cell`, and have the scripts moved if they were among them."""
        if cell in self._slots:
            self._slots[cell] = None
        if cell == self._holder:
            self._holder, loop = None, self._shell.kernel.io_loop
            loop.add_callback(loop.call_later, _HANDOVER_SECONDS, self._hand_over, self._page)

    def _hand_over(self, page: str) -> None:
        """Put the scripts in the first slot that `page` can update, unless a cell has them."""
        for cell, slot in list(self._slots.items()):
            if self._holder is None and slot and slot.page == page:
                self._holder = cell
                self._publish(slot, is_full=True)

    def _follow_output(self, message: dict[str, Any]) -> dict[str, Any]:
        """Note a cell that clears itself, and give way to the scripts of a user's `extension`."""
        if message["header"]["msg_type"] == "clear_output":
            self._lose(self._cell)
        elif _INLINE_BOKEH in message["content"].get("data", {}).get(LOAD_MIME, ""):
            if slot := self._slots.get(self._holder or ""):
                self._publish(slot, is_full=False)
            self._holder = self._cell
        return message


def _scripts() -> str:
    """What `pn.extension` displays, as HTML that has each script once, where Panel has it twice."""
    with capture_output(stdout=False, stderr=False) as captured:
        load_notebook(inline=pn.config.inline)
    outputs = [output.data for output in captured.outputs]
    styles = "".join(output.get("text/html", "") for output in outputs)
    loader = without_delay(";\n".join(output.get(LOAD_MIME, "") for output in outputs))
    is_missing = f'!window.Bokeh?.Panel || Bokeh.version !== "{bokeh.__version__}"'
    return f"{styles}<script>if ({is_missing}) {{\n{loader}\n}}</script>"
