"""The sections of a study other than its material."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, field_validator, model_validator

from scalemc import units
from scalemc.elasticity.quantities import QUANTITIES
from scalemc.errors import InputError, whole
from scalemc.estimation.goal import DEFAULT_NMSE, Settings
from scalemc.solvers import SOLVERS
from scalemc.study.parsing import Number, Positive, Real, Section, Whole, one_of


class Geometry(Section):
    mesh: str = "mesh"
    """The file or built-in name that the mesh came from."""
    unit: Annotated[str, BeforeValidator(units.length_unit)] = "mm"
    thickness: Positive = 1.0
    plane: Annotated[str, BeforeValidator(one_of("plane", ("stress", "strain")))] = "stress"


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

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if [self.force, self.pressure, self.traction].count(None) != 2:
            raise InputError(
                "needs exactly one of force = [x, y] in N, pressure in MPa, "
                "or traction = [x, y] in MPa."
            )
        return self


class Options(Section):
    """The [estimate] section: the options of a run."""

    nmse: Real = DEFAULT_NMSE
    statistic: str = "both"
    method: str = "mlmc"
    levels: int | str | None = None
    samples: tuple[Whole, ...] | None = None
    seed: Whole = 0
    quantity: Annotated[str, BeforeValidator(one_of("quantity", QUANTITIES))] = "displacement"
    unit: str | None = None
    solver: Annotated[str, BeforeValidator(one_of("solver", SOLVERS))] = "batched"
    workers: Whole | None = None
    scheduler: str | None = None
    skip_failures: bool = False

    @field_validator("levels", mode="plain")
    @classmethod
    def _number_or_auto(cls, levels: Any) -> Any:
        return int(levels) if isinstance(levels, str) and levels.lstrip("-").isdecimal() else levels

    @field_validator("samples", mode="before")
    @classmethod
    def _list_of_counts(cls, samples: Any) -> Any:
        if isinstance(samples, str):
            return [count.strip() for count in samples.strip("[] ").split(",")]
        return [samples] if isinstance(samples, int) else samples

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.settings()
        self.result_unit("mm")
        if self.workers is not None:
            whole("workers", self.workers, 1)
        return self

    def settings(self) -> Settings:
        return Settings.checked(
            nmse=self.nmse,
            statistic=self.statistic,
            method=self.method,
            levels=self.levels,
            samples=self.samples,
            seed=self.seed,
        )

    def result_unit(self, mesh_unit: str) -> str:
        return QUANTITIES[self.quantity].result_unit(self.unit, mesh_unit)
