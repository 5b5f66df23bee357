"""The values in the sidebar, as an immutable set of edits to a study."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import param

from scalemc import InputError
from scalemc.errors import unknown
from scalemc.study.outputs import Output
from scalemc.study.sections.declaration import Option, Widget
from scalemc.study.sections.options import Options
from scalemc_dashboard.session.typed_text import read, spell

TARGETS = (1e-2, 5e-3, 2e-3, 1e-3, 6e-4, 4e-4, 2e-4, 1e-4, 5e-5, 2e-5, 1e-5, 5e-6, 2e-6, 1e-6)
_SLIDER_STEP = 0.01
_UNSET = "usual"
"""The sidebar's value for an option that is None, which buttons would show as no choice."""


@dataclass(frozen=True, eq=False)
class Form:
    """What can be set about one study, and the values that the study itself has.

    Each parameter gives a setting's label, help and limits. None of them holds a value.
    """

    parameters: Mapping[str, param.Parameter]
    defaults: Mapping[str, Any]


class Controls(NamedTuple):
    """What the sidebar's controls offer and show, by the names of their settings."""

    parameters: Mapping[str, param.Parameter]
    values: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Settings:
    """A study or a model, and the values that a visitor has changed about it."""

    base: Any
    form: Form
    edits: Mapping[str, Any] = field(default_factory=dict)
    """The values that differ from the form's defaults."""

    options: ClassVar[Mapping[str, Option]]
    """The declared options by name. Each option that has a widget becomes a setting."""

    @cached_property
    def study(self) -> Any:
        """`base` with the edits applied. Raises InputError if the edits contradict each other."""
        return self._edited() if self.edits else self.base

    @cached_property
    def values(self) -> dict[str, Any]:
        return {**self.form.defaults, **self.edits}

    @property
    def parameters(self) -> Mapping[str, param.Parameter]:
        """The label, help and allowed values of each setting, given the present values."""
        return self.form.parameters

    @property
    def hidden(self) -> set[str]:
        """The settings that have no meaning with the present values."""
        return set()

    @property
    def widgets(self) -> dict[str, Widget]:
        """The widget that each declared option asks for, by the name of its setting."""
        return {name: widget for name, (_, widget) in _offered(self.options).items()}

    def controls(self, output: Output | None) -> Controls:
        """The state of the sidebar's controls while the page shows `output`."""
        return Controls(self.parameters, self.values)

    def from_controls(
        self, output: Output | None, given: Mapping[str, Any]
    ) -> tuple[dict[str, Any], str | None]:
        """The changes that the controls' new values mean, and any other output to show."""
        return dict(given), None

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A copy with `changes` applied, along with any other values that they imply."""
        values, defaults = self._following(changes), self.form.defaults
        return replace(self, edits={k: v for k, v in values.items() if v != defaults[k]})

    def unedited(self) -> Self:
        return replace(self, edits={})

    def as_texts(self) -> dict[str, str]:
        """The edits, as a link carries them."""
        return {name: spell(value) for name, value in self.edits.items()}

    def with_texts(
        self, texts: Mapping[str, str], check: Callable[[Any], object]
    ) -> tuple[Self, list[str]]:
        """A copy with the valid values of a link's `texts`, and the reasons for refusing others.

        `check` raises InputError for a study that cannot be run.
        """
        names = list(self.form.defaults)
        problems = [str(unknown("setting", key[:40], names)) for key in texts if key not in names]
        # The quantities on offer follow the strengths, and the units follow the quantity.
        places = {"strength": -1, "unit": 1}
        ordered = sorted((own for own in names if own in texts), key=lambda own: places.get(own, 0))
        settings = self
        try:
            for name in ordered:
                settings = settings._with_text(name, texts[name])
            if ordered:
                check(settings.study)
            return settings, problems
        except InputError:
            settings = self

        # Some value is bad. Another may be valid only after a later one, so each gets two tries.
        refused = dict.fromkeys(ordered, "")
        for name in ordered * 2:
            if name in refused:
                try:
                    attempt = settings._with_text(name, texts[name])
                    check(attempt.study)
                except InputError as error:
                    refused[name] = str(error)
                else:
                    settings = attempt
                    del refused[name]
        return settings, [*problems, *refused.values()]

    def _with_text(self, name: str, text: str) -> Self:
        return self.changed({name: read(self.parameters[name], text)})

    def _following(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The values of all settings after `changes`. Subclasses add the values that follow."""
        values = {**self.values, **changes}
        if changes.get("max_bias", _UNSET) != _UNSET:
            values["levels"] = "auto"
        elif values["levels"] != "auto":
            values["max_bias"] = _UNSET
        return values

    def _edited(self) -> Any:
        raise NotImplementedError

    def _option_edits(self) -> dict[str, Any]:
        """The edits by the names of their options, with None for one that is left open."""
        names = {name: option for name, (option, _) in _offered(self.options).items()}
        edits = dict(self.edits)
        if "max_bias" in edits:  # A study's own max_bias may be all that makes its levels auto.
            edits["levels"] = self.values["levels"]
        return {
            names.get(name, name): None if value == _UNSET else value
            for name, value in edits.items()
        }


class FormBuilder:
    """A builder of a `Form`, which starts with a setting for each declared option with a widget.

    `given` holds the study's options, `deepest` is the finest level to offer, and `others` are the
    values of declared options that are not in `given`.
    """

    def __init__(
        self, declared: Mapping[str, Option], given: Options, deepest: int, **others: Any
    ) -> None:
        self.parameters: dict[str, param.Parameter] = {}
        self._defaults: dict[str, Any] = {}
        goal = given.goal()
        values = others | dict(given) | goal.to_options()
        for name, (option, widget) in _offered(declared).items():
            value = _UNSET if values[option] is None and widget.choices else values[option]
            self.add(name, value, _parameter(widget, declared[option].default))
        self.offer("nmse", goal.nmse, sorted({*TARGETS, goal.nmse}, reverse=True))
        levels = [*sorted({*range(deepest + 1), goal.finest_level}), "auto"]
        self.offer("levels", "auto" if goal.adds_levels else goal.finest_level, levels)
        if goal.max_bias:
            own = {f"{100 * goal.max_bias:g}%": goal.max_bias}
            self.offer("max_bias", goal.max_bias, self.parameters["max_bias"].get_range() | own)

    def add(self, name: str, value: Any, parameter: param.Parameter) -> None:
        parameter.name = name
        self.parameters[name], self._defaults[name] = parameter, value

    def offer(self, name: str, value: Any, choices: Any) -> None:
        """Give a setting the choices that depend on the study, and its value among them."""
        self.add(name, value, with_choices(self.parameters[name], choices))

    def form(self) -> Form:
        return Form(self.parameters, self._defaults)


def with_choices(parameter: param.Parameter, choices: Any) -> param.Selector:
    selector = param.Selector(objects=choices, label=parameter.label, doc=parameter.doc)
    selector.name = parameter.name
    return selector


def _offered(options: Mapping[str, Option]) -> dict[str, tuple[str, Widget]]:
    """By the name of each setting, the name of its option and its widget."""
    return {
        option.widget.key or name: (name, option.widget)
        for name, option in options.items()
        if option.widget
    }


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
