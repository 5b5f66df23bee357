"""Principal values in the plane: the centre of Mohr's circle, plus or minus its radius."""

from dataclasses import dataclass

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.elasticity.quantities.magnitude import direction, length
from scalemc.elasticity.quantities.quantity import Measure, Quantity
from scalemc.material.solid import PlaneMaterial

_CENTRE = np.array([0.5, 0.5, 0.0])


@dataclass(frozen=True)
class Principal(Quantity):
    sign: int = 1
    """With 1 it is the largest principal value, and with −1 it is minus the smallest."""

    def value(self, vectors: Floats, material: PlaneMaterial) -> Floats:
        radius = length(np.tensordot(self._to_radius, vectors, 1))
        return radius + self.sign * np.tensordot(_CENTRE, vectors, 1)

    def gradient(self, vectors: Floats, material: PlaneMaterial) -> Floats:
        outwards = direction(np.tensordot(self._to_radius, vectors, 1))
        return (np.tensordot(self._to_radius.T, outwards, 1).T + self.sign * _CENTRE).T

    @property
    def _to_radius(self) -> Floats:
        """An engineering shear strain is twice the tensor's component."""
        return np.array([[0.5, -0.5, 0], [0, 0, 0.5 if self.measure is Measure.STRAIN else 1]])
