"""What every quantity offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from scalemc import units
from scalemc._support.arrays import Floats
from scalemc.material.solid import PlaneMaterial


@dataclass(frozen=True)
class Quantity(ABC):
    """A number made of the displacement, or of the stress in Voigt's order, at one point.

    `vectors` have their components on the first axis, and points or samples on any others.
    `material` is the mean material.
    """

    label: str
    """The words for it within a sentence."""
    of_stress: bool

    @abstractmethod
    def value(self, vectors: Floats, material: PlaneMaterial) -> Floats:
        """The quantity, in the shape of one component."""

    @abstractmethod
    def gradient(self, vectors: Floats, material: PlaneMaterial) -> Floats:
        """The derivative of `value` by each component, in the shape of `vectors`."""

    def check(self, material: PlaneMaterial) -> None:  # noqa: B027
        """Raise an InputError if the quantity is not defined for this material."""

    @property
    def unit_names(self) -> list[str]:
        return list(units.STRESSES if self.of_stress else units.LENGTHS)

    def result_unit(self, asked: str | None, mesh_unit: str) -> str:
        """The unit that was asked for, in its usual spelling; by default MPa or the mesh's unit."""
        if self.of_stress:
            return units.stress_unit(asked or "MPa")
        return units.length_unit(asked or mesh_unit)
