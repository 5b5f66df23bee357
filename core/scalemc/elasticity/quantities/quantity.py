"""What every quantity offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum
from typing import ClassVar

from scalemc import units
from scalemc._support.arrays import Floats
from scalemc.material.solid import MeanMaterial


class Measure(Enum):
    """What a quantity is made of."""

    DISPLACEMENT = "displacement"
    STRAIN = "strain"
    STRESS = "stress"


_UNITS = {
    Measure.DISPLACEMENT: units.LENGTHS,
    Measure.STRAIN: units.STRAINS,
    Measure.STRESS: units.STRESSES,
}


@dataclass(frozen=True)
class Quantity(ABC):
    """A number made of the displacement, or of the strain or stress in Voigt's order, at one point.

    `vectors` have their components on the first axis, and points or samples on any others.
    `material` is the mean material.
    """

    label: str
    """The words for it within a sentence."""
    measure: Measure

    uses_material: ClassVar[bool] = False
    """Whether its value in the plane depends on `material`, which may differ between regions."""

    @abstractmethod
    def value(self, vectors: Floats, material: MeanMaterial) -> Floats:
        """The quantity, in the shape of one component."""

    @abstractmethod
    def gradient(self, vectors: Floats, material: MeanMaterial) -> Floats:
        """The derivative of `value` by each component, in the shape of `vectors`."""

    def check(self, material: MeanMaterial) -> None:  # noqa: B027
        """Raise an InputError if the quantity is not defined for this material."""

    @property
    def needs_solid(self) -> bool:
        return False

    @property
    def is_of_tensor(self) -> bool:
        """Whether it is a strain or a stress, which can be averaged and can be singular."""
        return self.measure is not Measure.DISPLACEMENT

    @property
    def unit_names(self) -> list[str]:
        return list(_UNITS[self.measure])

    def result_unit(self, asked: str | None, mesh_unit: str) -> str:
        """The unit that was asked for, in its usual spelling, or else the usual one."""
        if self.measure is Measure.STRESS:
            return units.stress_unit(asked or "MPa")
        if self.measure is Measure.STRAIN:
            return units.strain_unit(asked or "strain")
        return units.length_unit(asked or mesh_unit)
