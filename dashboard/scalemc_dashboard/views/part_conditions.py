"""Choosing places on a mesh, and putting supports and loads on them."""

from collections.abc import Callable
from html import escape
from typing import Any

import panel as pn

from scalemc import InputError
from scalemc._support.words import counted
from scalemc.study.conditions import Load, Support
from scalemc_dashboard import markup
from scalemc_dashboard.plots.chart import RED
from scalemc_dashboard.plots.condition_marks import SUPPORT_MARKS
from scalemc_dashboard.plots.picker import Picker
from scalemc_dashboard.state.draft import Draft, describe, parse_box
from scalemc_dashboard.state.typed_text import spell
from scalemc_dashboard.views import controls
from scalemc_dashboard.views.cards import html
from scalemc_dashboard.views.part_form import choice, line, switch, text_field

_NO_SET = -1
_PROMPT = "Drag a box on the mesh or choose a set. Then add a support or a load there."
_LOADS = ("force", "pressure", "traction")
_TAG = "color: white; border-radius: 4px; padding: 1px 5px; font-size: .85em; margin-right: 4px"


class Conditions:
    """Changes go to `on_draft`, which shows them here again, and faults go to `on_fault`."""

    def __init__(
        self, draft: Draft, on_draft: Callable[[Draft], None], on_fault: Callable[[str], None]
    ) -> None:
        self._draft, self._on_draft, self._on_fault = draft, on_draft, on_fault
        self._picker: Picker | None = None
        self._listed: object = None
        self.plot = pn.pane.Bokeh(sizing_mode="stretch_width", margin=0)
        self.set = choice("set", "Set", {"–": _NO_SET}, 9)
        self.box = text_field("box", "or box", 14, placeholder="xmin, ymin, xmax, ymax")
        self.fix = switch("fix", {"Clamped": "xy", "x held": "x", "y held": "y"})
        self.kind = switch("kind", {kind.capitalize(): kind for kind in _LOADS})
        self.x = text_field("x", "x (N)", 7, value="0")
        self.y = text_field("y", "y (N)", 7, value="-1000")
        self.pressure = text_field("pressure", "MPa, pushing", 14.9, value="10", visible=False)
        self.scatter = text_field("scatter", "Scatter", 5, value="0")
        self._selected = html(margin=(2, 4))
        self._list = pn.Column(sizing_mode="stretch_width", margin=(6, 4, 0, 4))
        self.set.param.watch(lambda event: self._chosen(self.box, ""), "value")
        self.box.param.watch(lambda event: self._chosen(self.set, _NO_SET), "value")
        self.kind.param.watch(self._kind_changed, "value")
        self.controls = [
            line(self.set, self.box),
            self._selected,
            line(self.fix, controls.button("Add support", self.add_support)),
            line(self.kind),
            line(
                self.x,
                self.y,
                self.pressure,
                self.scatter,
                controls.button("Add load", self.add_load),
            ),
            self._list,
        ]

    def show(self, draft: Draft) -> None:
        self._draft = draft
        if self._picker is None or self._picker.mesh is not draft.mesh:
            self._picker, self._listed = Picker(draft.mesh, self._dragged), None
            self.plot.object = self._picker.figure
            self._clear()
            names = {name: index for index, name in enumerate(draft.mesh.set_names)}
            self.set.param.update(options={"–": _NO_SET} | names, disabled=not names)
        self._picker.label(draft.entries["length_unit"])
        if self._listed != (draft.supports, draft.loads):
            self._listed = (draft.supports, draft.loads)
            self._picker.show(draft.supports, draft.loads)
            supports = [self._row(f"S{n}", item) for n, item in enumerate(draft.supports, 1)]
            loads = [self._row(f"L{n}", item) for n, item in enumerate(draft.loads, 1)]
            self._list.objects = [*supports, *loads]
        pn.io.push_notebook(self.plot)

    def add_support(self) -> None:
        self._add(lambda place: self._draft.with_support(place, self.fix.value))

    def add_load(self) -> None:
        fields = (self.pressure,) if self.kind.value == "pressure" else (self.x, self.y)
        texts = [field.value for field in fields]
        self._add(
            lambda place: self._draft.with_load(
                place, self.kind.value, *texts, scatter=self.scatter.value
            )
        )

    def _add(self, added: Callable[[dict[str, Any]], Draft]) -> None:
        try:
            if not (place := self._place()):
                raise InputError("Nothing is selected. Drag a box on the mesh or choose a set.")
            draft = added(place)
        except InputError as error:
            self._on_fault(str(error))
        else:
            with pn.io.hold():
                self._clear()
                self._on_draft(draft)

    def _place(self) -> dict[str, Any]:
        if self.set.value != _NO_SET:
            return {"on": self._draft.mesh.set_names[self.set.value]}
        return {"box": parse_box(self.box.value)} if self.box.value.strip() else {}

    def _dragged(self, box: list[float]) -> None:
        self.box.value = ", ".join(spell(float(side)) for side in box)

    def _clear(self) -> None:
        self.set.value, self.box.value = _NO_SET, ""
        self._highlight()

    def _chosen(self, other: Any, blank: object) -> None:
        """A place is a set or a box, so the later choice empties the other."""
        if self.set.value != _NO_SET and self.box.value:
            other.value = blank
        else:
            self._highlight()

    def _highlight(self) -> None:
        assert self._picker is not None
        place, selection, text = {}, None, markup.paragraph(_PROMPT)
        try:
            if place := self._place():
                selection = self._draft.selection(place)
                counts = {"edge": len(selection.edges), "lone node": len(selection.nodes)}
                found = " and ".join(counted(n, noun) for noun, n in counts.items() if n)
                text = markup.notes([f"Selected: {found or 'nothing'}."], "warning")
        except InputError as error:
            text = markup.notes([str(error)], "error")
        self._selected.object = text
        with pn.io.hold():
            self._picker.highlight(selection, place.get("box"))
        pn.io.push_notebook(self.plot)

    def _kind_changed(self, event: Any) -> None:
        self.pressure.visible = event.new == "pressure"
        for axis, field in (("x", self.x), ("y", self.y)):
            unit = "N" if event.new == "force" else "MPa"
            field.param.update(label=f"{axis} ({unit})", visible=not self.pressure.visible)

    def _row(self, tag: str, condition: Support | Load) -> pn.Row:
        colour = SUPPORT_MARKS[condition.fix][2] if isinstance(condition, Support) else RED
        what, where = map(escape, describe(condition))
        text = (
            f'<div style="overflow-wrap: anywhere">'
            f'<b style="background: {colour}; {_TAG}">{tag}</b> {what} '
            f'<span style="opacity: .72">{where}</span></div>'
        )
        remove = controls.button(
            "Remove",
            lambda: self._on_draft(self._draft.without(condition)),
            key=f"part-remove-{tag}",
            margin=(3, 0),
        )
        rule = {"border-top": "1px solid rgba(128,128,128,.25)"}
        return pn.Row(html(text, align="center"), remove, sizing_mode="stretch_width", styles=rule)
