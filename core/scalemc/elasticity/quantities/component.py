"""One component of the displacement or of the stress."""

from dataclasses import dataclass

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.elasticity.quantities.quantity import Quantity
from scalemc.material.solid import PlaneMaterial


@dataclass(frozen=True)
class Component(Quantity):
    index: int

    def value(self, vectors: Floats, material: PlaneMaterial) -> Floats:
        return vectors[self.index]

    def gradient(self, vectors: Floats, material: PlaneMaterial) -> Floats:
        gradient = np.zeros_like(vectors)
        gradient[self.index] = 1
        return gradient
