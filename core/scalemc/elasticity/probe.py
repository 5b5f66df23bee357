"""A quantity at the output points, and its derivatives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats
from scalemc.elasticity.observation import Observation, read, read_each
from scalemc.elasticity.quantities.quantity import Measure, Quantity
from scalemc.material.soize import stiffness_slopes
from scalemc.material.solid import PlaneMaterial
from scalemc.material.stiffness import voigt_stress


class Derivatives(NamedTuple):
    """Of the quantity with the mean material."""

    value: Floats
    by_displacement: sparse.csr_array
    """(points, unknowns)."""
    by_material: list[sparse.csr_array]
    """For each Gaussian field θ, (points, corners). Only a stress has these."""


@dataclass(frozen=True, eq=False)
class Probe:
    quantity: Quantity
    mean_material: PlaneMaterial
    radius: float | None = None
    """Strain or stress is averaged over it first, and the quantity is taken of that tensor."""

    def prepare(self, observation: Observation) -> None:
        if self.quantity.is_of_tensor:
            observation.gauges(self.radius)

    def values(self, observation: Observation, materials: Floats, displacements: Floats) -> Floats:
        """As (samples, points). The arrays are laid out as a `Solver` takes and gives them."""
        if self.quantity.is_of_tensor:
            gauges = observation.gauges(self.radius)
            tensors = read(gauges.strains, displacements, gauges.weights.shape[1])
            if self.quantity.measure is Measure.STRESS:
                tensors = voigt_stress(read_each(gauges.material, materials), tensors)
            vectors = np.array([gauges.weights @ component for component in tensors])
        else:
            vectors = read(observation.displacements, displacements, observation.point_count)
        return self.quantity.value(vectors, self.mean_material).T

    def derivatives(self, observation: Observation, solution: Floats) -> Derivatives:
        """`solution` is the displacement with the mean material."""
        if not self.quantity.is_of_tensor:
            vectors = read(observation.displacements, solution, observation.point_count)[..., 0]
            gradient = self.quantity.gradient(vectors, self.mean_material)
            by_row = sparse.hstack([sparse.diags_array(row) for row in gradient], format="csr")
            value = self.quantity.value(vectors, self.mean_material)
            return Derivatives(value, by_row @ observation.displacements, [])

        gauges, is_stress = observation.gauges(self.radius), self.quantity.measure is Measure.STRESS
        strain = read(gauges.strains, solution, gauges.weights.shape[1])[..., 0]
        from_strain = self.mean_material.stiffness if is_stress else np.eye(len(strain))
        vectors = from_strain @ (gauges.weights @ strain.T).T
        gradient = self.quantity.gradient(vectors, self.mean_material)
        by_tensor = [sparse.diags_array(row) @ gauges.weights for row in gradient]
        by_strain = [sparse.diags_array(row) @ gauges.weights for row in from_strain @ gradient]
        by_material = []
        if is_stress:
            for slope in stiffness_slopes(self.mean_material.stiffness):
                parts = [by * change for by, change in zip(by_tensor, slope @ strain, strict=True)]
                by_material.append(sparse.csr_array(sum(parts[1:], parts[0]) @ gauges.material))
        by_displacement = sparse.hstack(by_strain, format="csr") @ gauges.strains
        value = self.quantity.value(vectors, self.mean_material)
        return Derivatives(value, by_displacement, by_material)
