"""The values behind the sidebar and the URL. Those of a run come from the declared options."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, TypeVar

import param

from scalemc.study.declaration import Option, Widget
from scalemc.study.options import Options
from scalemc_dashboard.session.typed_text import spell

TARGETS = (1e-2, 5e-3, 2e-3, 1e-3, 6e-4, 4e-4, 2e-4, 1e-4, 5e-5, 2e-5, 1e-5, 5e-6, 2e-6, 1e-6)
_SLIDER_STEP = 0.01
_UNSET = "usual"
"""Stands for the choice None, which a group of buttons would show as no choice at all."""


class Settings(param.Parameterized):
    """What a visitor may change about a run."""

    widgets: ClassVar[Mapping[str, Widget]] = {}
    """How to offer each of the declared options. `offers` sets this."""

    option_names: ClassVar[Mapping[str, str]] = {}
    """The option that each of those stands for."""

    base: Any
    """What the settings started from."""
    defaults: dict[str, Any]
    """Their values then."""

    def study(self) -> Any:
        """`base` with the present values. Raises InputError if they do not go together."""
        raise NotImplementedError

    def offer(self, name: str, value: Any, choices: Any) -> None:
        """Set a selector's choices, to which `value` always belongs, and choose it."""
        self.param[name].objects = choices
        setattr(self, name, value)

    def values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.param if name != "name"}

    def edits(self) -> dict[str, Any]:
        """The values that differ from those at the start."""
        return {
            name: value for name, value in self.values().items() if value != self.defaults[name]
        }

    def for_link(self) -> dict[str, str]:
        return {name: spell(value) for name, value in self.edits().items()}

    def undoing(self, query: Mapping[str, str]) -> dict[str, str]:
        """What sets back the edits that a link's `query` does not name."""
        return {name: spell(self.defaults[name]) for name in self.edits() if name not in query}

    def start_at(self, options: Options, deepest: int, **others: Any) -> None:
        """Take the values of `options` and `others`, and offer the levels up to `deepest`."""
        goal = options.goal()
        self.offer("nmse", goal.nmse, sorted({*TARGETS, goal.nmse}, reverse=True))
        levels = [*sorted({*range(deepest + 1), goal.finest_level}), "auto"]
        self.offer("levels", "auto" if goal.adds_levels else goal.finest_level, levels)
        values = others | dict(options) | goal.to_options()
        for name, widget in self.widgets.items():
            value = values[self.option_names[name]]
            if widget.choices or widget.bounds:  # The others wait for their choices.
                setattr(self, name, _UNSET if value is None and widget.choices else value)

    def option_edits(self) -> dict[str, Any]:
        """`edits` by the options' names, with None for an option that is to be left open."""
        return {
            self.option_names.get(name, name): None if value == _UNSET else value
            for name, value in self.edits().items()
        }


SomeSettings = TypeVar("SomeSettings", bound=type[Settings])


def offers(options: Mapping[str, Option]) -> Callable[[SomeSettings], SomeSettings]:
    """Give a class of settings one parameter for each of `options` that declares a widget."""

    def decorate(settings: SomeSettings) -> SomeSettings:
        widgets = {name: option.widget for name, option in options.items() if option.widget}
        settings.option_names = {widget.key or name: name for name, widget in widgets.items()}
        settings.widgets = {key: widgets[name] for key, name in settings.option_names.items()}
        for key, name in settings.option_names.items():
            settings.param.add_parameter(key, _parameter(widgets[name], options[name].default))
        return settings

    return decorate


def _parameter(widget: Widget, default: Any) -> param.Parameter:
    words = {"label": widget.label, "doc": widget.hint}
    if widget.bounds is None:
        choices = {
            label: _UNSET if value is None else value
            for label, value in (widget.choices or {}).items()
        }
        return param.Selector(objects=choices or [], **words)
    if isinstance(default, int):
        return param.Integer(default, bounds=widget.bounds, **words)
    return param.Number(default, bounds=widget.bounds, step=_SLIDER_STEP, **words)
