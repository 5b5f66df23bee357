"""The base class of the quantities of interest."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum
from typing import ClassVar

from scalemc import units
from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.material.solid import MeanMaterial


class Measure(Enum):
    """The field from which a quantity is computed."""

    DISPLACEMENT = "displacement"
    STRAIN = "strain"
    STRESS = "stress"
    FORCE = "force"
    UTILISATION = "utilisation"


_UNITS = {
    Measure.DISPLACEMENT: units.LENGTHS,
    Measure.STRAIN: units.STRAINS,
    Measure.STRESS: units.STRESSES,
    Measure.FORCE: units.FORCES,
    Measure.UTILISATION: units.RATIOS,
}


@dataclass(frozen=True)
class Quantity(ABC):
    """A scalar function of a force, or of the displacement, Voigt strain or stress at a point.

    `vectors` have their components on the first axis, and points or samples on any others.
    `material` is the mean material.
    """

    label: str
    """The quantity's name as it is written within a sentence, such as "total displacement"."""
    measure: Measure

    uses_material: ClassVar[bool] = False
    """Whether the value in the plane depends on the material, which may differ between regions."""

    @abstractmethod
    def value(self, vectors: Floats, material: MeanMaterial) -> Floats:
        """The quantity at every point and sample, in the shape of one component of `vectors`."""

    @abstractmethod
    def gradient(self, vectors: Floats, material: MeanMaterial) -> Floats:
        """The derivative of `value` with respect to each component, in the shape of `vectors`."""

    def check(self, material: MeanMaterial) -> None:  # noqa: B027
        """Raise an InputError if the quantity is not defined for this material."""

    def failure_mode(self, vector: Floats) -> str:
        """Say in words how a point with this stress or strain fails under a limit on `value`."""
        return self.label

    @property
    def needs_solid(self) -> bool:
        return False

    @property
    def is_of_tensor(self) -> bool:
        """Whether the quantity is of a strain or a stress, and so can be averaged or singular."""
        return self.measure in (Measure.STRAIN, Measure.STRESS, Measure.UTILISATION)

    @property
    def unit_names(self) -> list[str]:
        return list(_UNITS[self.measure])

    def result_unit(self, asked: str | None, mesh_unit: str) -> str:
        """The standard spelling of the unit `asked`, or the quantity's default unit for None."""
        if self.measure is Measure.UTILISATION:
            if asked:
                raise InputError(f"The utilisation has no unit, so leave out unit = {asked!r}.")
            return ""
        if self.measure is Measure.STRESS:
            return units.stress_unit(asked or "MPa")
        if self.measure is Measure.STRAIN:
            return units.strain_unit(asked or "strain")
        if self.measure is Measure.FORCE:
            return units.force_unit(asked or "N")
        return units.length_unit(asked or mesh_unit)
