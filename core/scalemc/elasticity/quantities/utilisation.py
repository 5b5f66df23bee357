"""The utilisation: the largest ratio of a stress or a strain to its limit."""

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.elasticity.quantities.quantity import Quantity
from scalemc.material.solid import MeanMaterial


class Utilisation(Quantity):
    """Its vectors have one component for each limit, the ratio to it. It is never negative."""

    def value(self, vectors: Floats, material: MeanMaterial) -> Floats:
        return vectors.max(axis=0, initial=0)

    def gradient(self, vectors: Floats, material: MeanMaterial) -> Floats:
        """Of equal ratios, the first one governs."""
        is_largest = (vectors == self.value(vectors, material)) & (vectors > 0)
        return (is_largest & (np.cumsum(is_largest, axis=0) == 1)).astype(float)
