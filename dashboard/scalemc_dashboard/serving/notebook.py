"""The runs behind a notebook's views: stopping unseen ones, and awaiting those that are saved.

IPython keeps every value that a cell has displayed, so a view that is replaced is never collected,
and its run would go on unseen. A notebook that is executed without a front end keeps each output as
it is first displayed, so there a view's work has to end before that.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Protocol
from weakref import WeakKeyDictionary, WeakSet

import panel as pn
from panel.layout.base import ListLike

from scalemc.plots.hosts import before_display
from scalemc.plots.hosts.kernel import is_headless, kernel_shell
from scalemc_dashboard.patches.outputs import outputs_of
from scalemc_dashboard.serving.polling import is_served

_MOST_ITEMS = 1000
_CREATION = "creation"
"""A stand-in output for a store that has none yet, tying it to the cell that started it."""


class Stoppable(Protocol):
    def is_busy_with(self, name: str) -> bool: ...
    def cancel(self) -> None: ...
    def resume(self) -> None: ...
    def wait(self) -> object: ...


@dataclass
class _Display:
    """The notebook outputs and cells in which one store is shown."""

    layouts: WeakSet[Any] = field(default_factory=WeakSet)
    cells: dict[str, str | None] = field(default_factory=dict)
    """The cell of each output, or None once that cell has been run again."""
    is_abandoned: bool = False
    was_running: bool = False

    def outputs(self) -> set[str]:
        shown = {output for layout in list(self.layouts) for output in outputs_of(layout)}
        return shown if shown or self.cells.keys() - {_CREATION} else {_CREATION}


class Notebook:
    """Stops a store's run once no output shows the store and no variable holds it."""

    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self._displays: WeakKeyDictionary[Stoppable, _Display] = WeakKeyDictionary()
        shell.events.register("pre_run_cell", self._before_cell)
        shell.events.register("post_run_cell", self._after_cell)
        pn.extension.add_delete_action(lambda output: self._review())

    def follow(self, store: Stoppable, layout: Any = None) -> None:
        display = self._displays.setdefault(store, _Display())
        if layout is not None:
            display.layouts.add(layout)

    def finish(self, shown: Any) -> None:
        """Wait for the work of every store that has a view inside the Panel object `shown`."""
        inside = set(map(id, _components_of(shown)))
        for store, display in list(self._displays.items()):
            if not inside.isdisjoint(map(id, list(display.layouts))):
                self._resume(store, display)
                store.wait()

    def _before_cell(self, info: Any) -> None:
        # Outputs that are new now were made by a callback or a thread, and belong to no cell.
        self._assign_new_outputs("")
        rerun = _cell_of(info)
        for display in list(self._displays.values()):
            display.cells |= {output: None for output, own in display.cells.items() if own == rerun}
        self._review()

    def _after_cell(self, result: Any) -> None:
        if result is not None:
            self._assign_new_outputs(_cell_of(result.info))
            self._review()

    def _assign_new_outputs(self, cell: str) -> None:
        for display in list(self._displays.values()):
            display.cells = dict.fromkeys(display.outputs(), cell) | display.cells

    def _review(self) -> None:
        held = set(map(id, self._variables())) if self._displays else set()
        for store, display in list(self._displays.items()):
            is_shown = any(display.cells.get(own, "") is not None for own in display.outputs())
            is_abandoned = not is_shown and id(store) not in held
            if is_abandoned and not display.is_abandoned:
                display.was_running = store.is_busy_with("result")
                store.cancel()
                display.is_abandoned = True
            elif not is_abandoned:
                self._resume(store, display)

    @staticmethod
    def _resume(store: Stoppable, display: _Display) -> None:
        """Continue the run of `store` if it was stopped for being abandoned."""
        if display.is_abandoned and display.was_running:
            store.resume()
        display.is_abandoned = False

    def _variables(self) -> Iterator[object]:
        """The user's values, the items of their short lists and dicts, and the stores of views."""
        for name, value in list(self._shell.user_ns.items()):
            # Hidden names hold the values that cells have displayed.
            if name in self._shell.user_ns_hidden:
                continue
            items = value.values() if type(value) is dict else value
            is_short = type(value) in (list, tuple, dict) and len(items) <= _MOST_ITEMS
            for item in list(items) if is_short else [value]:
                is_view = issubclass(type(item), pn.viewable.Viewer)
                yield getattr(item, "store", None) if is_view else item


def _components_of(shown: Any) -> list[Any]:
    """All components in a Panel object, or in the areas of a template, whose `select` fails."""
    if isinstance(shown, pn.viewable.Viewable):
        return list(shown.select())
    areas = [value for value in shown.param.values().values() if isinstance(value, ListLike)]
    return [component for area in areas for item in area for component in item.select()]


def _cell_of(info: Any) -> str:
    """A key for a notebook cell: its id or, where the front end sends none, its code."""
    return str(getattr(info, "cell_id", None) or info.raw_cell)


_notebook_of = cache(Notebook)


def follow(store: Stoppable, layout: Any = None) -> None:
    """In a notebook, have `store` stop when it is abandoned. `layout` is that of a view of it."""
    if (shell := kernel_shell()) and not is_served():
        _notebook_of(shell).follow(store, layout)


def _finish_if_headless(shown: Any) -> None:
    if is_headless():
        _notebook_of(kernel_shell()).finish(shown)


before_display(_finish_if_headless)
