"""The sections of a study that describe its body: geometry, supports and loads."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from scalemc import units
from scalemc.errors import InputError
from scalemc.study.parsing import Number, Positive, Real, Section, Whole, one_of

OUTLINES = ("straight", "smooth")


class Geometry(Section):
    mesh: str = "mesh"
    """The file or built-in name that the mesh came from."""
    unit: Annotated[str, BeforeValidator(units.length_unit)] = "mm"
    thickness: Positive = 1.0
    plane: Annotated[str, BeforeValidator(one_of("plane", ("stress", "strain")))] = "stress"
    order: Whole = 1
    """Of the elements."""
    outline: Annotated[str, BeforeValidator(one_of("outline", OUTLINES))] = "straight"

    @field_validator("order")
    @classmethod
    def _linear_or_quadratic(cls, order: int) -> int:
        if order not in (1, 2):
            raise InputError(f"order must be 1 (linear elements) or 2 (quadratic), not {order}.")
        return order

    @property
    def uses_mid_sides(self) -> bool:
        return self.order == 2 or self.outline == "smooth"


class Place(Section):
    """A named set of the mesh, or a box [xmin, ymin, xmax, ymax]."""

    on: str | None = None
    box: tuple[Real, Real, Real, Real] | None = None

    @field_validator("on", mode="before")
    @classmethod
    def _numbered_set(cls, name: Any) -> Any:
        return str(name) if type(name) is int else name

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.on is None) == (self.box is None):
            raise InputError('needs either on = "a set" or box = [xmin, ymin, xmax, ymax].')
        return self

    def identity(self) -> dict[str, Any]:
        return self.model_dump() | {"on": self.on and self.on.strip().casefold()}


class Support(Place):
    fix: Annotated[str, BeforeValidator(one_of("fix", ("xy", "x", "y")))] = "xy"


class Load(Place):
    force: tuple[Number, Number] | None = None
    """Newtons in total, spread evenly."""
    pressure: Number | None = None
    """MPa, pushing on the body; a negative one pulls."""
    traction: tuple[Number, Number] | None = None
    """MPa."""
    scatter: Annotated[Number, Field(ge=0)] = 0.0
    """The coefficient of variation of a lognormal factor with the mean 1."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if [self.force, self.pressure, self.traction].count(None) != 2:
            raise InputError(
                "needs exactly one of force = [x, y] in N, pressure in MPa, "
                "or traction = [x, y] in MPa."
            )
        return self
