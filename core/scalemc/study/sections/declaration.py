"""The declaration of an option, which serves every place that offers the option.

An option is a field of `Options`, `Material` or `Call`, annotated with an `Option`. Keywords,
command-line flags, the dashboard's sidebar and the rule for resuming all follow from that.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, Literal, get_args

from scalemc._support.keywords import Arguments, Returned, spell_checked
from scalemc.study.sections.parsing import home_of


class Effect(Enum):
    """What another value of an option does to a run."""

    SAMPLES = auto()
    """The samples change, so an earlier result cannot be resumed."""
    FIELD = auto()
    """The samples change, and the random field has to be expanded again too."""
    EFFORT = auto()
    """Other samples may be drawn, but each sample stays as it is."""
    DISPLAY = auto()
    """Only the presentation of the results changes."""
    EXECUTION = auto()
    """The samples are computed elsewhere or otherwise, which a visitor may not choose."""


@dataclass(frozen=True)
class Widget:
    """How the dashboard's sidebar offers an option."""

    kind: Literal["slider", "steps", "buttons", "list", "chips", "box"]
    label: str
    hint: str
    choices: Mapping[str, str | bool | None] | None = None
    """The values by their labels. Choices that depend on the study are left to the dashboard."""
    bounds: tuple[float, float] | None = None
    prominent: bool = False
    """Whether the widget is always in sight, and not folded away with the estimator's settings."""
    key: str = ""
    """The widget's name in settings and links, where the option's own name is taken."""


@dataclass(frozen=True)
class Option:
    help: str
    effect: Effect = Effect.SAMPLES
    flag: type | None = None
    """The type of the flag's value, or None for no flag. A `list` is typed with commas."""
    repeats: bool = False
    """Whether the option takes one value or a list, for which its flag is repeated."""
    widget: Widget | None = None
    for_studies: bool = True
    for_models: bool = True
    fits_any_mesh: bool = True
    """False if a value that suits one mesh is not to be carried over to another."""
    default: Any = None
    """The default value, which `options_of` takes from the field."""

    @property
    def changes_samples(self) -> bool:
        return self.effect in (Effect.SAMPLES, Effect.FIELD)


def options_of(table: type) -> dict[str, Option]:
    """Return the option of each field of a class. An undeclared one changes the samples."""
    found = {}
    for name, parameter in inspect.signature(table).parameters.items():
        notes = [note for note in get_args(parameter.annotation) if isinstance(note, Option)]
        found[name] = replace(notes[0] if notes else Option(""), default=parameter.default)
    return found


_AFTER_PARAMETERS = re.compile(r"\n\n(?=(?:Returns|Raises|Notes|Examples)\n---)")


def takes(
    options: Mapping[str, Option], *, with_defaults: bool = False
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Make `options` the keywords of a function that collects them with **.

    They then show in its signature and its docstring, and any other keyword is refused. Without
    `with_defaults` they default to None, which leaves a study's own value.
    """

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        signature = inspect.signature(function)
        *own, collector = signature.parameters.values()
        added = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=option.default if with_defaults else None,
            )
            for name, option in options.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *added, collector])
        text, *later = _AFTER_PARAMETERS.split(inspect.getdoc(function) or "", maxsplit=1)
        function.__doc__ = "\n\n".join([text, _described(options), *later])
        return spell_checked(function, home_of)

    return decorate


def _described(options: Mapping[str, Option]) -> str:
    """Return the options as the section "Other Parameters" of a NumPy-style docstring."""
    entries = [
        f"{name}\n{textwrap.indent(textwrap.fill(option.help, 84), ' ' * 4)}"
        for name, option in options.items()
        if option.help
    ]
    return "\n".join(["Other Parameters", "-" * 16, *entries])
