"""A quantity at the output points, and its derivatives."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats, Indices
from scalemc.elasticity.observation import Gauges, Observation, read, read_each
from scalemc.elasticity.quantities.quantity import Measure, Quantity
from scalemc.material.solid import MeanMaterial
from scalemc.material.stiffness import unpack, voigt_stress

VALUES_AT_ONCE = 20_000_000
"""Of the materials at the gauges."""


class Derivatives(NamedTuple):
    """Of the quantity with the mean material."""

    value: Floats
    by_displacement: sparse.csr_array
    """(points, unknowns)."""
    by_stress: Floats
    """(entries, points). Only a stress has these and the next, and anything else has none."""
    strains: list[sparse.csr_array]
    """For each entry of the strain, (points, sites): the stress from a unit stiffness at a site."""

    def by_material(self, slopes: Floats, sites: slice, fields: Floats) -> Floats:
        """The direct change, as (fields, slopes, points), if C moves by a slope times a field."""
        change = np.zeros((fields.shape[1], len(slopes), len(self.value)))
        for entry, strain in enumerate(self.strains):
            change += (strain[:, sites] @ fields).T[:, None] * (slopes[:, entry] @ self.by_stress)
        return change


@dataclass(frozen=True, eq=False)
class Probe:
    quantity: Quantity
    materials: tuple[MeanMaterial, ...]
    """Of each region."""
    radius: float | None = None
    """Strain or stress is averaged over it first, and the quantity is taken of that tensor."""

    @cached_property
    def means(self) -> Floats:
        return np.array([material.stiffness for material in self.materials])

    @property
    def _is_stress(self) -> bool:
        return self.quantity.measure is Measure.STRESS

    def prepare(self, observation: Observation) -> None:
        if self.quantity.is_of_tensor:
            self._gauges(observation)

    def values(self, observation: Observation, materials: Floats, displacements: Floats) -> Floats:
        """As (samples, points). The arrays are laid out as a `Solver` takes and gives them."""
        if not self.quantity.is_of_tensor:
            vectors = read(observation.displacements, displacements, observation.point_count)
            return self.quantity.value(vectors, self.materials[0]).T
        gauges, samples = self._gauges(observation), materials.shape[:-2]
        size = math.prod(samples) * materials.shape[-1] * gauges.weights.shape[1]
        if len(samples) > 1 and size > VALUES_AT_ONCE:
            pairs = zip(materials, displacements, strict=True)
            return np.concatenate([self.values(observation, *pair) for pair in pairs])
        tensors = read(gauges.strains, displacements, gauges.weights.shape[1])
        if self._is_stress:
            tensors = voigt_stress(read_each(gauges.material, materials), tensors)
        vectors = np.array([gauges.weights @ component for component in tensors])
        return self._by_region(self.quantity.value, vectors, gauges.regions[:, None]).T

    def derivatives(
        self, observation: Observation, material: Floats, solution: Floats
    ) -> Derivatives:
        """`solution` is the displacement with `material`, which is the mean one."""
        if not self.quantity.is_of_tensor:
            vectors = read(observation.displacements, solution, observation.point_count)[..., 0]
            gradient = self.quantity.gradient(vectors, self.materials[0])
            by_row = sparse.hstack([sparse.diags_array(row) for row in gradient], format="csr")
            value = self.quantity.value(vectors, self.materials[0])
            return Derivatives(value, by_row @ observation.displacements, gradient[:0], [])

        gauges = self._gauges(observation)
        weights, count = gauges.weights, gauges.weights.shape[1]
        to_tensor, strains = gauges.strains, []
        if self._is_stress:
            rows = unpack(gauges.material @ material).transpose(1, 2, 0)
            stiffness = sparse.block_array([list(map(sparse.diags_array, row)) for row in rows])
            to_tensor = stiffness.tocsr() @ gauges.strains
            entries = read(gauges.strains, solution, count)[..., 0]
            strains = [weights @ (sparse.diags_array(e) @ gauges.material) for e in entries]
        vectors = (weights @ read(to_tensor, solution, count)[..., 0].T).T
        gradient = self._by_region(self.quantity.gradient, vectors, gauges.regions)
        by_displacement = sparse.csr_array((len(gauges.regions), solution.size))
        for entry, row in enumerate(gradient):
            own = weights @ to_tensor[entry * count : (entry + 1) * count]
            by_displacement += sparse.diags_array(row) @ own
        value = self._by_region(self.quantity.value, vectors, gauges.regions)
        return Derivatives(value, by_displacement, gradient[: len(strains)], strains)

    def _gauges(self, observation: Observation) -> Gauges:
        moduli = tuple(np.trace(self.means, axis1=1, axis2=2).tolist())
        return observation.gauges(self.radius, self._is_stress, moduli)

    def _by_region(
        self, function: Callable[[Floats, MeanMaterial], Floats], vectors: Floats, regions: Indices
    ) -> Floats:
        """`function` with each point's own mean material."""
        values = function(vectors, self.materials[0])
        if self.quantity.uses_material and not self.materials[0].is_solid:
            for region, material in enumerate(self.materials[1:], 1):
                values = np.where(regions == region, function(vectors, material), values)
        return values
