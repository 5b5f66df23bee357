"""The section [geometry]: the mesh, its unit, and its elements."""

from typing import Annotated

from pydantic import BeforeValidator, field_validator

from scalemc import units
from scalemc.errors import InputError
from scalemc.study.sections.parsing import Positive, Section, Whole, one_of

OUTLINES = ("straight", "smooth")
REFINEMENTS = ("split", "order")
RIGID_MOTIONS = ("refuse", "remove")


class Geometry(Section):
    heading = "[geometry]"

    mesh: str = "mesh"
    """The file or built-in name that the mesh came from."""
    unit: Annotated[str, BeforeValidator(units.length_unit)] = "mm"
    thickness: Positive = 1.0
    plane: Annotated[str, BeforeValidator(one_of("plane", ("stress", "strain")))] = "stress"
    order: Whole = 1
    """The order of level 0. A solid's default is that of its mesh, unless level 1 raises it."""
    outline: Annotated[str, BeforeValidator(one_of("outline", OUTLINES))] = "straight"
    refinement: Annotated[str, BeforeValidator(one_of("refinement", REFINEMENTS))] | None = None
    """What level 1 does to linear elements. Unless it is given, `Study.refinement` decides."""
    rigid_motion: Annotated[str, BeforeValidator(one_of("rigid_motion", RIGID_MOTIONS))] = "refuse"
    """What becomes of a motion that the supports leave free, and that no load drives."""

    @field_validator("order")
    @classmethod
    def _linear_or_quadratic(cls, order: int) -> int:
        if order not in (1, 2):
            raise InputError(f"order must be 1 (linear elements) or 2 (quadratic), not {order}.")
        return order

    @property
    def has_quadratic_level(self) -> bool:
        """Whether quadratic elements are asked for, on level 0 or above it."""
        return self.order == 2 or self.refinement == "order"

    @property
    def uses_mid_sides(self) -> bool:
        return self.has_quadratic_level or self.outline == "smooth"
