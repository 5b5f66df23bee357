"""The command line's flags, made from the declared options."""

from collections.abc import Mapping
from dataclasses import field, make_dataclass
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from scalemc.api import MODEL_KEYWORDS, STUDY_KEYWORDS
from scalemc.errors import InputError
from scalemc.runner.call import CALL_OPTIONS
from scalemc.runner.stored_samples import refuse_other_options
from scalemc.study.failure import UNUSED_OPTIONS
from scalemc.study.sections.declaration import Option
from scalemc.study.sections.options import RUN_OPTIONS, Options

Switch = Annotated[bool, Parameter(negative="", show_default=False)]
Quantiles = Annotated[
    list[float] | None,
    Parameter(negative="", help="Give the quantile at this probability. It can be repeated."),
]
Thresholds = Annotated[
    list[float] | None,
    Parameter(
        negative="",
        help="Give the probability of passing this value, in the first output's unit. It can be "
        "repeated.",
    ),
]
Units = Annotated[list[str] | None, Parameter(negative="")]


class Flags:
    """Values from the command line. A flag that was not given is None."""

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def for_model(self) -> dict[str, Any]:
        """Return the given flags, converted from text to the keywords of `scalemc.estimate`."""
        given = self.given()
        if foreign := sorted(given.keys() - MODEL_KEYWORDS.keys()):
            flag = foreign[0].replace("_", "-")
            raise InputError(f"--{flag} belongs to a study, and does not go with --model.")
        return _converted(given)

    def for_samples(self) -> dict[str, Any]:
        """Return the given flags, converted from text to the keywords of `scalemc.from_samples`."""
        refuse_other_options(self.given(), lambda name: f"--{name.replace('_', '-')}")
        return _converted(self.given())


def _converted(given: dict[str, Any]) -> dict[str, Any]:
    typed = {name: value for name, value in given.items() if name not in CALL_OPTIONS}
    return given | Options.parse(typed, "").to_dict()


def _flags_of(options: Mapping[str, Option]) -> type[Flags]:
    """A dataclass whose fields cyclopts offers as flags of the command itself."""
    fields = [
        (name, _annotation(name, option), field(default=None))
        for name, option in options.items()
        if option.flag
    ]
    flags = make_dataclass("Flags", fields, bases=(Flags,), kw_only=True)
    # Without a module, the class counts as a standard type, whose fields cyclopts ignores.
    flags.__module__ = __name__
    return Parameter(name="*")(flags)


def _annotation(name: str, option: Option) -> Any:
    usual = "" if option.default is None or option.flag is bool else f" Default: {option.default}."
    is_list = option.flag is list
    kind: Any = list[str] if option.repeats else str if is_list else option.flag
    # A switch that is neither on nor off by default gets a second flag, such as --no-control.
    negative = f"--no-{name}" if option.flag is bool and option.default is None else ""
    # A list may begin with a minus sign, so that a negative count gets its own message.
    parameter = Parameter(help=option.help + usual, negative=negative, allow_leading_hyphen=is_list)
    return Annotated[kind | None, parameter]


if TYPE_CHECKING:  # A type checker cannot follow classes that are made at run time.
    RunFlags = Flags
    ReliabilityFlags = Flags
    SolveFlags = Flags
else:
    RunFlags = _flags_of(STUDY_KEYWORDS)
    ReliabilityFlags = _flags_of(
        {name: o for name, o in STUDY_KEYWORDS.items() if name not in (*UNUSED_OPTIONS, "out")}
    )
    SolveFlags = _flags_of({name: o for name, o in RUN_OPTIONS.items() if not o.for_models})

NO_RUN_FLAGS = RunFlags()
NO_RELIABILITY_FLAGS = ReliabilityFlags()
NO_SOLVE_FLAGS = SolveFlags()
