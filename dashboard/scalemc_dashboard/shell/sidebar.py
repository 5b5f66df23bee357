"""The controls."""

from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.models import CustomJSTickFormatter

from scalemc.elasticity.quantities import QUANTITIES
from scalemc.study.declaration import Widget
from scalemc_dashboard import markup
from scalemc_dashboard.session.run_store import RunStore
from scalemc_dashboard.session.study_settings import StudySettings
from scalemc_dashboard.session.study_store import Store
from scalemc_dashboard.session.typed_text import spell
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import Markup, html
from scalemc_dashboard.wording import in_page_words

_WIDE = {"sizing_mode": "stretch_width"}
_SPACED = ":host > div { flex: none !important; margin-top: .85em !important; --pad: .2em; }"


class Sidebar(pn.viewable.Viewer):
    def __init__(self, store: RunStore) -> None:
        super().__init__()
        self.store = store
        self._typed: dict[str, Any] = {}
        self._message = html(
            margin=(6, 0, 0, 0), styles={"position": "sticky", "top": "0", "z-index": "5"}
        )
        self._layout = pn.Column(css_classes=["sidebar"], stylesheets=[_SPACED])
        store.param.watch(self._show_message, "message")
        store.param.watch(self._restore_boxes, "invalid")
        self._show_message()
        # A served page paints its first field sooner without the controls, which follow at once.
        pn.state.onload(self._fill)

    def _fill(self) -> None:
        self.store.param.watch(self._rebuild, "settings")
        self._rebuild()

    def _show_message(self, *events: Any) -> None:
        message = in_page_words(self.store.message)
        self._message.param.update(object=markup.alert(message), visible=bool(message))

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
        # A solid's nine constants are edited on the tab Your part.
        constants = [] if settings.base.mesh.is_solid else [("E1", "E2"), ("G12", "nu12")]
        self._layout.objects = [
            self._message,
            *prominent,
            self._heading("Estimator"),
            *others,
            self._heading("Material and load"),
            self._select("preset"),
            *(self._boxes(*pair) for pair in constants),
            self._box("angle"),
            self._boxes("load", "load_angle"),
            self._box("load_scatter"),
        ]

        def offer_radius(*events: Any) -> None:
            self._typed["averaging_radius"].visible = QUANTITIES[settings.quantity].is_of_tensor

        settings.param.watch(offer_radius, "quantity")
        offer_radius()

    def _declared(self, name: str, widget: Widget) -> Any:
        builders: dict[str, Callable[[str], Any]] = {
            "slider": self._slider,
            "steps": self._steps,
            "buttons": self._buttons,
            "list": self._select,
            "box": self._box,
        }
        return builders[widget.kind](name)

    def _heading(self, text: str) -> Markup:
        return html(markup.heading(text), styles={"padding-top": ".6em"})

    def _linked(self, name: str, widget: Any) -> Any:
        """The widget, kept in step with the setting."""
        settings = self.store.settings
        widget._debounce = 0  # Panel would wait 50 ms for further changes.

        def chosen(event: Any) -> None:
            if name == "quantity" and isinstance(settings, StudySettings):
                settings.choose_quantity(event.new)
            else:
                setattr(settings, name, event.new)

        widget.param.watch(chosen, "value")
        settings.param.watch(lambda event: setattr(widget, "value", getattr(settings, name)), name)
        return widget

    def _look(self, name: str) -> dict[str, Any]:
        settings = self.store.settings
        parameter, value = settings.param[name], getattr(settings, name)
        return {
            "label": parameter.label,
            "hint": parameter.doc,
            "key": name,
            "value": value,
        } | _WIDE

    def _slider(self, name: str) -> Any:
        parameter = self.store.settings.param[name]
        start, end = parameter.bounds
        slider = controls.slider(
            start=start, end=end, step=parameter.step, format="0.00[0]", **self._look(name)
        )
        if name == "dispersion" and isinstance(store := self.store, Store):
            slider.param.watch(lambda event: store.show_preview(_rounded(event.new)), "value")
        return self._follow_slider(name, slider, _rounded, float)

    def _steps(self, name: str) -> Any:
        values = list(self.store.settings.param[name].objects)
        labels = list(map(_power_of_ten if name == "nmse" else _plain_number, values))
        look = self._look(name)
        look["value"] = values.index(look["value"])
        slider = controls.slider(
            start=0,
            end=max(len(values) - 1, 1),
            step=1,
            format=CustomJSTickFormatter(args={"labels": labels}, code="return labels[tick]"),
            **look,
        )
        return self._follow_slider(name, slider, lambda place: values[round(place)], values.index)

    def _follow_slider(
        self,
        name: str,
        slider: Any,
        value_at: Callable[[float], Any],
        place_of: Callable[[Any], float],
    ) -> Any:
        """The setting changes when the slider is let go."""
        settings, slider._debounce = self.store.settings, 0
        slider.param.watch(
            lambda event: setattr(settings, name, value_at(event.new)),
            "value_throttled",
            onlychanged=False,
        )
        settings.param.watch(
            lambda event: setattr(slider, "value", place_of(getattr(settings, name))), name
        )
        return slider

    def _buttons(self, name: str) -> Any:
        settings, parameter = self.store.settings, self.store.settings.param[name]
        buttons = controls.button_group(parameter.get_range(), **self._look(name))
        settings.param.watch(
            lambda event: buttons.param.update(
                options=parameter.get_range(), value=getattr(settings, name)
            ),
            name,
            precedence=0,
        )
        return self._linked(name, buttons)

    def _select(self, name: str) -> Any:
        choices = self.store.settings.param[name].get_range()
        return self._linked(name, controls.choice(choices=choices, **self._look(name)))

    def _boxes(self, *names: str) -> pn.Row:
        return pn.Row(*map(self._box, names), styles={"gap": ".8em"}, **_WIDE)

    def _box(self, name: str) -> Any:
        settings = self.store.settings
        look = self._look(name) | {"value": spell(getattr(settings, name))}
        box = self._typed[name] = controls.text_box(**look)
        box.param.watch(lambda event: self.store.enter(name, event.new), "value")
        settings.param.watch(
            lambda event: setattr(box, "value", spell(getattr(settings, name))), name
        )
        return box

    def __panel__(self) -> pn.Column:
        return self._layout


def _rounded(place: float) -> float:
    """A slider's steps add up to 0.30000000000000004."""
    return round(float(place), 10)


def _power_of_ten(value: float) -> str:
    return markup.short(value).replace(".0e", "e")


def _plain_number(value: float) -> str:
    return f"{value:g}".replace("inf", "∞")
