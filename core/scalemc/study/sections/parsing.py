"""The base class of a study file's sections, which validates keys in any letter case."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from scalemc._support.words import listed
from scalemc.errors import InputError, choose


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}.")
    return value


def _corners_joined(box: Any) -> Any:
    is_nested = isinstance(box, list | tuple) and all(isinstance(c, list | tuple) for c in box)
    if is_nested and len(box) == 2 and len(box[0]) == len(box[1]):
        return [*box[0], *box[1]]
    return box


Real = Annotated[float, BeforeValidator(_not_boolean)]
Number = Annotated[Real, Field(allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Box = Annotated[tuple[Real, ...], BeforeValidator(_corners_joined)]
"""The least coordinates and then the greatest, in one list or in a list for each corner."""
SET_OR_BOX = 'on = "a set" or box = [the least coordinates, then the greatest]'
"""How a place is given, in words that suit a plane mesh and a solid."""
Whole = Annotated[int, BeforeValidator(_not_boolean)]
SetName = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]
"""The name of a set. A name that is a number may be written without quotes."""


def one_of(kind: str, known: Iterable[str]) -> Callable[[object], str]:
    """Return a validator of a name. The manual lists the values from its keyword `known`."""
    return partial(choose, kind, known=known)


def with_known_keys(data: Mapping[str, Any], known: Collection[str], kind: str) -> dict[str, Any]:
    """`data` with its keys spelled as in `known`."""
    spelled: dict[str, Any] = {}
    for key, value in data.items():
        written = str(key).replace("-", "_")
        name = choose(kind, written, known, "" if written in known else home_of(written))
        if name in spelled:
            raise InputError(f"The {kind} '{name}' is given twice, in different spellings.")
        spelled[name] = value
    return spelled


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")
    heading: ClassVar[str] = ""
    """The section's heading in a study file, such as "[geometry]". A part of one has none."""

    @model_validator(mode="before")
    @classmethod
    def _spell_keys(cls, data: Any) -> Any:
        return with_known_keys(data, cls.model_fields, "key") if isinstance(data, Mapping) else data

    @classmethod
    def parse(cls, data: object, where: str) -> Self:
        """Validate `data`, or raise an InputError of one sentence that begins with `where`."""
        if not isinstance(data, Mapping):
            raise InputError(f"{where} must be a table of keys and values, not {data!r}.")
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(f"{where} {_explain(error.errors()[0])}".strip()) from None

    def to_dict(self, without: Iterable[str] = ()) -> dict[str, Any]:
        """The keys that were given, apart from those in `without`."""
        return self.model_dump(exclude=set(without), exclude_unset=True, exclude_none=True)


def home_of(key: str) -> str:
    """Return a sentence that says in which sections of a study file a key belongs, if in any."""
    name, headings, classes = key.replace("-", "_").casefold(), set(), [Section]
    while classes:
        section = classes.pop()
        classes += section.__subclasses__()
        if section.heading and name in map(str.casefold, section.model_fields):
            headings.add(section.heading)
    if not headings:
        return ""
    in_python = " In Python, study.with_refinement changes it." if name == "refinement" else ""
    return f"It belongs in {listed(sorted(headings, reverse=True))} of a study file.{in_python}"


def _explain(error: Any) -> str:
    key = str(error["loc"][0]) if error["loc"] else ""
    if error["type"] == "value_error":
        cause = error["ctx"]["error"]
        return str(cause) if isinstance(cause, InputError) else f"{key} {cause}"
    if error["type"] == "missing":
        if len(error["loc"]) > 1:
            return f"{key} has too few numbers: {error['input']!r}."
        return f"needs the key '{key}'."
    if error["type"] == "too_long":
        return f"{key} takes {error['ctx']['max_length']} numbers, not {error['input']!r}."
    if error["type"] == "tuple_type":
        return f"{key} must be a list in square brackets, not {error['input']!r}."
    demand = error["msg"].split(", unable")[0].split(", got")[0].replace("Input should", "must")
    return f"{key} {demand}, not {error['input']!r}."
