"""The section [[output]] of a study, as it is written."""

import unicodedata
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from scalemc._support.words import listed
from scalemc.elasticity.quantities import ALL_QUANTITIES, REACTIONS
from scalemc.errors import InputError, choose
from scalemc.study.sections.parsing import (
    SET_OR_BOX,
    Box,
    Number,
    Positive,
    Section,
    SetName,
    Whole,
    one_of,
)

REDUCTIONS = {"max": "maximum", "min": "minimum", "mean": "average"}
"""The values of `reduce`, each with its word in a label."""
_MOST_POINTS = 10_000
_PLACES = ("at", "line", "on", "box")


def note_on_quantity(name: object) -> str:
    """Return the reason why there is no such quantity, if the name asks for a moment."""
    is_moment = any(word in str(name).casefold() for word in ("moment", "torque", "reaction_m"))
    return "Reactions are forces, and no output gives a moment." if is_moment else ""


def _quantity(name: object) -> str:
    return choose("quantity", name, ALL_QUANTITIES, note_on_quantity(name))


class OutputSection(Section):
    """A named quantity at a point, on a line, over a set, of a support, or at the nodes."""

    heading = "[[output]]"

    name: str
    quantity: Annotated[str, BeforeValidator(_quantity)]
    at: tuple[Number, ...] | None = None
    line: tuple[tuple[Number, ...], ...] | None = None
    count: Annotated[Whole, Field(ge=2, le=_MOST_POINTS)] | None = None
    on: SetName | None = None
    box: Box | None = None
    reduce: Annotated[str, BeforeValidator(one_of("reduce", REDUCTIONS))] | None = None
    unit: str | None = None
    averaging_radius: Positive | None = None
    thresholds: tuple[Number, ...] | None = None

    @field_validator("name")
    @classmethod
    def _one_line(cls, name: str) -> str:
        if not name.strip() or any(unicodedata.category(letter) == "Cc" for letter in name):
            raise InputError(f'name must be one line of text, such as "tip", not {name!r}.')
        return name.strip()

    @field_validator("thresholds", mode="before")
    @classmethod
    def _list_of_numbers(cls, numbers: Any) -> Any:
        return [numbers] if isinstance(numbers, int | float) else numbers

    @field_validator("line", mode="before")
    @classmethod
    def _two_ends(cls, line: Any) -> Any:
        ends = line if isinstance(line, list | tuple) else ()
        if len(ends) != 2 or not all(isinstance(end, list | tuple) for end in ends):
            raise InputError(f"line takes its two ends, each a list of coordinates, not {line!r}.")
        return line

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        places = [key for key in _PLACES if getattr(self, key) is not None]
        if len(places) > 1:
            raise InputError(f"has {listed(places, 'and')}. Give only one of them.")
        if (self.line is None) != (self.count is None):
            raise InputError("line and count go together: count is the number of points on it.")
        if self.line and self.line[0] == self.line[1]:
            raise InputError("line has two equal ends. For one point, use at.")
        is_on_set = places in (["on"], ["box"])
        if self.quantity in REACTIONS:
            if places != ["on"] or self.reduce:
                raise InputError(
                    f'{self.quantity} is the total force of one support, so it needs on = "the '
                    "support's name\", and takes no other place and no reduce."
                )
        elif is_on_set and self.reduce is None:
            raise InputError(f'{places[0]} needs reduce = "max", "min" or "mean".')
        if self.reduce and not is_on_set:
            raise InputError(f"reduce needs {SET_OR_BOX}.")
        quantity = ALL_QUANTITIES[self.quantity]
        if self.averaging_radius and not quantity.is_of_tensor:
            raise InputError(
                f"averaging_radius is for stress and strain, and not for the {quantity.label}."
            )
        quantity.result_unit(self.unit, "mm")
        return self
