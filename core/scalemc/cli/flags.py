"""The options that several commands share."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

from cyclopts import Parameter

from scalemc.errors import InputError
from scalemc.study.conditions import Options

Flag = Annotated[bool, Parameter(negative="", show_default=False)]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """Overrides of the study's values.

    Parameters
    ----------
    nmse
        Target for the sampling error, as a normalised mean squared error. Default 2e-4.
    statistic
        Which must meet the target: mean, variance or both (the default).
    method
        mlmc (the default), mlmc-cv (with a control variate) or mc (plain, on the finest level).
    levels
        The finest level, or auto to add levels until the bias meets the target. Default 3.
    samples
        Fixed counts in place of a target, such as 12710,3127,1489,260.
    dispersion
        Relative scatter of the stiffness matrix, such as 0.1.
    seed
        Fixes every sample. Default 0.
    quantity
        displacement (its magnitude), ux, uy, von_mises, sxx, syy or sxy.
    unit
        Of the results: m, cm, mm, um, in; or Pa, kPa, MPa, GPa, psi.
    workers
        Number of threads. Default: all cores.
    scheduler
        The address of a Dask scheduler, in place of the threads.
    skip_failures
        Leave out samples that raise or are not finite. That biases the result.
    solver
        batched (the default) or reference.
    """

    nmse: float | None = None
    statistic: str | None = None
    method: str | None = None
    levels: str | None = None
    samples: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None
    dispersion: float | None = None
    seed: int | None = None
    quantity: str | None = None
    unit: str | None = None
    workers: int | None = None
    scheduler: str | None = None
    skip_failures: Annotated[bool | None, Parameter(negative="")] = None
    solver: str | None = None

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def for_model(self) -> dict[str, Any]:
        """The options given, as `scalemc.estimate` takes them."""
        given = self.given()
        if foreign := given.keys() & {"dispersion", "quantity", "unit", "solver"}:
            raise InputError(f"--{min(foreign)} belongs to a study, and does not go with --model.")
        return Options.parse(given, "").to_dict()


NO_OPTIONS = RunOptions()
