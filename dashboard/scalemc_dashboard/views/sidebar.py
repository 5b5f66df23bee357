"""The controls."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui

from scalemc.study.declaration import Widget
from scalemc_dashboard import markup
from scalemc_dashboard.state.run_store import RunStore
from scalemc_dashboard.state.study_settings import StudySettings
from scalemc_dashboard.state.study_store import Store
from scalemc_dashboard.state.typed_text import spell
from scalemc_dashboard.views.cards import Markup, html

_WIDE = {"sizing_mode": "stretch_width"}


class Sidebar(pn.viewable.Viewer):
    def __init__(self, store: RunStore) -> None:
        super().__init__()
        self.store = store
        self._typed: dict[str, pmui.TextInput] = {}
        self._message = html(
            margin=(6, 8, 0, 8), styles={"position": "sticky", "top": "0", "z-index": "5"}
        )
        self._layout = pn.Column(**_WIDE, margin=(0, 6, 12, 6))
        store.param.watch(self._show_message, "message")
        store.param.watch(self._rebuild, "settings")
        store.param.watch(self._restore_boxes, "invalid")
        self._rebuild()
        self._show_message()

    def _show_message(self, *events: Any) -> None:
        message = self.store.message
        alert = f'<div role="alert" class="alert">{markup.notes([message], "error")}</div>'
        self._message.param.update(object=alert, visible=bool(message))

    def _restore_boxes(self, event: Any) -> None:
        """Refused text goes when its message does."""
        if not self.store.invalid:
            for name, box in self._typed.items():
                box.value = spell(getattr(self.store.settings, name))

    def _rebuild(self, *events: Any) -> None:
        settings = self.store.settings
        prominent: list[Any] = []
        others: list[Any] = []
        for name, widget in settings.widgets.items():
            group = prominent if widget.prominent else others
            group.append(self._declared(name, widget))
        if not isinstance(settings, StudySettings):
            self._layout.objects = [self._message, *prominent, *others]
            return
        self._layout.objects = [
            self._message,
            *prominent,
            self._heading("Estimator"),
            *others,
            self._heading("Material and load"),
            self._select("preset"),
            self._boxes("E1", "E2"),
            self._boxes("G12", "nu12"),
            self._boxes("angle"),
            self._boxes("load", "load_angle"),
        ]

    def _declared(self, name: str, widget: Widget) -> Any:
        builders: dict[str, Callable[[str], Any]] = {
            "slider": self._slider,
            "steps": self._steps,
            "buttons": self._buttons,
            "list": self._select,
            "box": self._boxes,
        }
        return builders[widget.kind](name)

    def _heading(self, text: str) -> Markup:
        return html(markup.heading(text), margin=(16, 8, 0, 8))

    def _linked(self, name: str, widget: Any, commits: str = "value") -> pn.Column:
        """The widget with its line of help, kept in step with the setting."""
        settings, parameter = self.store.settings, self.store.settings.param[name]
        widget._debounce = 0  # Panel would wait 50 ms for further changes.
        widget.param.watch(
            lambda event: setattr(settings, name, event.new), commits, onlychanged=False
        )
        settings.param.watch(lambda event: setattr(widget, "value", getattr(settings, name)), name)
        line = html(markup.paragraph(parameter.doc, "help"), margin=(0, 8))
        return pn.Column(widget, line, **_WIDE, css_classes=[f"control-{name}"])

    def _look(self, name: str) -> dict[str, Any]:
        settings = self.store.settings
        return {"label": settings.param[name].label, "value": getattr(settings, name)} | _WIDE

    def _slider(self, name: str) -> pn.Column:
        parameter = self.store.settings.param[name]
        start, end = parameter.bounds
        slider = pmui.FloatSlider(
            start=start,
            end=end,
            step=parameter.step,
            size="small",
            margin=(10, 14, 0, 8),
            **self._look(name),
        )
        if name == "dispersion" and isinstance(store := self.store, Store):
            slider.param.watch(lambda event: store.show_preview(event.new), "value")
        return self._linked(name, slider, "value_throttled")

    def _steps(self, name: str) -> pn.Column:
        label = _power_of_ten if name == "nmse" else _plain_number
        choices = {label(value): value for value in self.store.settings.param[name].objects}
        slider = pmui.DiscreteSlider(
            options=choices, size="small", margin=(10, 14, 0, 8), **self._look(name)
        )
        return self._linked(name, slider, "value_throttled")

    def _buttons(self, name: str) -> pn.Column:
        parameter = self.store.settings.param[name]
        buttons = pmui.RadioButtonGroup(
            options=parameter.get_range(),
            size="small",
            variant="outlined",
            margin=(10, 8, 3, 8),
            sx={"& button": {"textTransform": "none", "padding": "3px 4px", "flex": "1 1 auto"}},
            **self._look(name),
        )
        self.store.settings.param.watch(
            lambda event: buttons.param.update(
                options=parameter.get_range(), value=getattr(self.store.settings, name)
            ),
            name,
            precedence=0,
        )
        return self._linked(name, buttons)

    def _select(self, name: str) -> pn.Column:
        choices = self.store.settings.param[name].get_range()
        return self._linked(
            name,
            pmui.Select(options=choices, size="small", margin=(16, 8, 3, 8), **self._look(name)),
        )

    def _boxes(self, *names: str) -> pn.Row:
        return pn.Row(*map(self._box, names), **_WIDE)

    def _box(self, name: str) -> pn.Column:
        settings = self.store.settings
        options = self._look(name) | {"value": spell(getattr(settings, name))}
        box = self._typed[name] = pmui.TextInput(size="small", margin=(14, 8, 3, 8), **options)
        box.param.watch(lambda event: self.store.enter(name, event.new), "value")
        settings.param.watch(
            lambda event: setattr(box, "value", spell(getattr(settings, name))), name
        )
        line = html(markup.paragraph(settings.param[name].doc, "help"), margin=(0, 8))
        return pn.Column(box, line, **_WIDE, css_classes=[f"control-{name}"])

    def __panel__(self) -> pn.Column:
        return self._layout


def _power_of_ten(value: float) -> str:
    return markup.short(value).replace(".0e", "e")


def _plain_number(value: float) -> str:
    return f"{value:g}".replace("inf", "∞")
