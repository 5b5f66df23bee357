"""How one output is read from the solution of a level, and its derivatives."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats, Indices
from scalemc.elasticity.levels import Level
from scalemc.elasticity.observation import Gauges, Observation, read, read_each
from scalemc.elasticity.places import OutputPlace, picking
from scalemc.elasticity.quantities.quantity import Measure, Quantity
from scalemc.material.solid import MeanMaterial
from scalemc.material.stiffness import packed_products, unpack, voigt_stress

VALUES_AT_ONCE = 20_000_000
"""The most stiffness components, over all samples and gauges, that are held at one time."""
CANDIDATES = 32
"""The number of nodes at which the control of a maximum or a minimum is linearised."""
_CANDIDATE_REACH = 0.3
"""A node far from all candidates may overtake them by this share of the largest value."""

SharedVectors = dict[Hashable, Floats]
"""The displacements, tensors or forces that the probes of one solution have read so far."""


class Derivatives(NamedTuple):
    """Linearised values of an output with the mean material. Each value is called a row."""

    value: Floats
    by_displacement: sparse.csr_array
    """The derivatives by the displacements, as (rows, unknowns)."""
    by_stress: Floats
    """The derivatives by the stress, as (entries, summands). Empty unless the quantity is a stress.

    A mean has one row, which is the sum of all summands. Otherwise each summand is a row.
    """
    strains: list[sparse.csr_array]
    """For each entry of the strain, the stress from a unit stiffness at a site, as (summands,
    sites). Empty unless the quantity is a stress."""
    by_factor: Floats | float = 0.0
    """The derivatives by the random loads' factors at fixed displacements, as (loads, rows).

    Only a reaction has them. It counts as a stress here, as it is a weighted sum of stresses.
    """

    def by_material(self, slopes: Floats, sites: slice, modes: Floats) -> Floats:
        """Return the change at fixed displacements if the stiffness moves by a slope times a mode.

        The shape is (modes, slopes, rows).
        """
        change = np.zeros((modes.shape[1], len(slopes), self.by_stress.shape[1]))
        for entry, strain in enumerate(self.strains):
            change += (strain[:, sites] @ modes).T[:, None] * (slopes[:, entry] @ self.by_stress)
        return change.sum(axis=-1, keepdims=True) if len(self.value) == 1 else change


class Slopes(NamedTuple):
    """The partial derivatives of one value of each of n samples, at that sample's own state."""

    by_displacement: Floats
    """The derivatives by the displacements, as (n, unknowns)."""
    by_material: Floats | float = 0.0
    """The derivatives by the packed stiffness at fixed displacements, as (n, sites, components)."""
    by_factor: Floats | float = 0.0
    """The derivatives by the random factors at fixed displacements, as (n, factors)."""


@dataclass(frozen=True, eq=False)
class Probe:
    """A quantity at each of the output points. Subclasses reduce those values to one."""

    quantity: Quantity
    materials: tuple[MeanMaterial, ...]
    """The mean material of each region."""
    radius: float | None = None
    """Strain or stress is averaged over this distance, and the quantity is taken of the average."""
    place: OutputPlace | None = None
    """None stands for the nodes of level 0."""

    is_linear = True
    """Whether the output's control is its one row of derivatives for each of its values."""

    @cached_property
    def means(self) -> Floats:
        return np.array([material.stiffness for material in self.materials])

    def row_count(self, coarsest: Level) -> int:
        """Return the most rows that the derivatives have on any level."""
        return coarsest.observation_of(self.place).point_count

    def from_rows(self, rows: Floats) -> Floats:
        """Return the output of n samples from its linearised values, which are (n, rows)."""
        return rows

    def _from_points(self, values: Floats, observation: Observation) -> Floats:
        """Return the output of n samples from the quantity at all points, as (n, points)."""
        return self.from_rows(values)

    def _rows(
        self, value: Floats, gradient: Floats, observation: Observation
    ) -> tuple[Floats, Floats, sparse.csr_array | None]:
        """Return the rows' values, the summands' gradients, and a map from points to summands.

        `value` and `gradient` are the quantity's at all points. A map of None changes nothing.
        """
        return value, gradient, None

    @property
    def _is_stress(self) -> bool:
        return self.quantity.measure is Measure.STRESS

    def prepare(self, level: Level) -> None:
        observation = level.observation_of(self.place)
        if self.quantity.is_of_tensor:
            self._gauges(observation)

    def read(
        self,
        level: Level,
        materials: Floats,
        displacements: Floats,
        factors: Floats | None,
        shared: SharedVectors,
    ) -> Floats:
        """Return the output, with a first axis of samples. The arguments are `read_outputs`'s."""
        observation = level.observation_of(self.place)
        if (key := (observation, self.quantity.measure, self.radius)) not in shared:
            shared[key] = self._vectors(observation, materials, displacements)
        values = self._by_region(self.quantity.value, shared[key], observation)
        return self._from_points(values.T, observation)

    def _vectors(
        self, observation: Observation, materials: Floats, displacements: Floats
    ) -> Floats:
        """Return the displacement, strain or stress, as (components, points, samples)."""
        if not self.quantity.is_of_tensor:
            return read(observation.displacements, displacements, observation.point_count)
        gauges, samples = self._gauges(observation), materials.shape[:-2]
        size = math.prod(samples) * materials.shape[-1] * gauges.weights.shape[1]
        if len(samples) > 1 and size > VALUES_AT_ONCE:
            pairs = zip(materials, displacements, strict=True)
            return np.concatenate([self._vectors(observation, *pair) for pair in pairs], axis=-1)
        tensors = read(gauges.strains, displacements, gauges.weights.shape[1])
        if self._is_stress:
            tensors = voigt_stress(read_each(gauges.material, materials), tensors)
        return np.array([gauges.weights @ component for component in tensors])

    def derivatives(self, level: Level, material: Floats, solution: Floats) -> Derivatives:
        """Linearise the output about `solution`, the displacements with the mean `material`."""
        observation = level.observation_of(self.place)
        vectors = self._vectors(observation, material, solution)
        value, gradient, summands = self._rows(
            self._by_region(self.quantity.value, vectors, observation)[..., 0],
            self._by_region(self.quantity.gradient, vectors, observation)[..., 0],
            observation,
        )
        weights = sparse.eye_array(observation.point_count, format="csr")
        to_vectors, strains = observation.displacements, []
        if self.quantity.is_of_tensor:
            weights, to_vectors, to_gauges, _ = self._gauges(observation)
        weights, count = weights if summands is None else summands @ weights, weights.shape[1]
        if self._is_stress:
            entries = read(to_vectors, solution, count)[..., 0]
            strains = [weights @ (sparse.diags_array(e) @ to_gauges) for e in entries]
            rows = unpack(to_gauges @ material).transpose(1, 2, 0)
            stiffness = sparse.block_array([list(map(sparse.diags_array, row)) for row in rows])
            to_vectors = stiffness.tocsr() @ to_vectors
        by_displacement = sparse.csr_array((gradient.shape[1], solution.size))
        for entry, row in enumerate(gradient):
            own = weights @ to_vectors[entry * count : (entry + 1) * count]
            by_displacement += sparse.diags_array(row) @ own
        if len(value) == 1:
            by_displacement = sparse.csr_array(by_displacement.sum(axis=0)[None])
        return Derivatives(value, by_displacement, gradient[: len(strains)], strains)

    def slopes(
        self,
        level: Level,
        materials: Floats,
        displacements: Floats,
        factors: Floats,
        points: Indices,
    ) -> Slopes:
        """Differentiate each sample's output at one of its `points`. Samples lie on one axis."""
        observation = level.observation_of(self.place)
        vectors = self._vectors(observation, materials, displacements)
        values = self._by_region(self.quantity.value, vectors, observation)
        gradient = self._by_region(self.quantity.gradient, vectors, observation)
        gradient = gradient * self._shares(values, points, observation)
        if not self.quantity.is_of_tensor:
            return Slopes(gradient.reshape(-1, len(points)).T @ observation.displacements)
        gauges, by_material = self._gauges(observation), 0.0
        at_gauges = np.array([gauges.weights.T @ component for component in gradient])
        if self._is_stress:
            strains = read(gauges.strains, displacements, gauges.weights.shape[1])
            products = packed_products(at_gauges, strains)
            by_material = np.array([gauges.material.T @ own for own in products]).T
            at_gauges = voigt_stress(read_each(gauges.material, materials), at_gauges)
        return Slopes(at_gauges.reshape(-1, len(points)).T @ gauges.strains, by_material)

    def _shares(self, values: Floats, points: Indices, observation: Observation) -> Floats:
        """Return the derivative of the output at `points` by `values`, both as (points, n)."""
        return np.equal.outer(np.arange(len(values)), points).astype(float)

    def _gauges(self, observation: Observation) -> Gauges:
        moduli = tuple(np.trace(self.means, axis1=1, axis2=2).tolist())
        return observation.gauges(self.radius, self._is_stress, moduli)

    def _by_region(
        self,
        function: Callable[[Floats, MeanMaterial], Floats],
        vectors: Floats,
        observation: Observation,
    ) -> Floats:
        """Apply `function` to the vectors of each point with that point's own mean material."""
        values = function(vectors, self.materials[0])
        if self.quantity.uses_material and not self.materials[0].is_solid:
            for region, material in enumerate(self.materials[1:], 1):
                is_own = self._gauges(observation).regions[:, None] == region
                values = np.where(is_own, function(vectors, material), values)
        return values


class PointProbe(Probe):
    """A quantity at one point, as a number for each sample."""

    def row_count(self, coarsest: Level) -> int:
        return 1

    def from_rows(self, rows: Floats) -> Floats:
        return rows[:, 0]


class MeanProbe(PointProbe):
    """The mean of a quantity over a set, weighted by length, area or volume."""

    def _from_points(self, values: Floats, observation: Observation) -> Floats:
        return np.einsum("np,p->n", values, observation.shares)

    def _shares(self, values: Floats, points: Indices, observation: Observation) -> Floats:
        return observation.shares[:, None]

    def _rows(
        self, value: Floats, gradient: Floats, observation: Observation
    ) -> tuple[Floats, Floats, sparse.csr_array | None]:
        """There is a summand for each component, which holds the gradient in its weights."""
        summands = sparse.csr_array(gradient * observation.shares)
        return np.array([value @ observation.shares]), np.eye(len(gradient)), summands


@dataclass(frozen=True, eq=False)
class ExtremeProbe(Probe):
    """The maximum of a quantity over a set or, with the `sign` −1, its minimum."""

    sign: int = 1

    is_linear = False

    def row_count(self, coarsest: Level) -> int:
        return CANDIDATES

    def from_rows(self, rows: Floats) -> Floats:
        return rows.max(axis=1) if self.sign > 0 else rows.min(axis=1)

    def _shares(self, values: Floats, points: Indices, observation: Observation) -> Floats:
        return super()._shares(values, np.argmax(self.sign * values, axis=0), observation)

    def _rows(
        self, value: Floats, gradient: Floats, observation: Observation
    ) -> tuple[Floats, Floats, sparse.csr_array | None]:
        chosen = _candidates(self.sign * value, observation.coordinates)
        return value[chosen], gradient[:, chosen], picking(chosen, len(value))


def _candidates(values: Floats, points: Floats) -> Indices:
    """Choose the points that are likeliest to be the highest in a sample.

    Neighbours rise and fall together, so each choice favours points far from the earlier ones.
    """
    heights = values / (np.abs(values).max() or 1)
    reach = np.ptp(points, axis=0).max() / 4 or 1
    distances, chosen = np.full(len(values), reach), []
    for _ in range(min(CANDIDATES, len(values))):
        # Without the rounding, a change of unit could decide between equal points.
        scores = (heights + _CANDIDATE_REACH * distances / reach).round(7)
        chosen.append(int(scores.argmax()))
        heights[chosen[-1]] = -np.inf
        distances = np.minimum(distances, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return np.array(chosen)


def read_outputs(
    probes: Sequence[Probe],
    level: Level,
    materials: Floats,
    displacements: Floats,
    factors: Floats | None = None,
) -> list[Floats]:
    """Return each probe's output, with a first axis of samples.

    The arrays are laid out as a `Solver` takes and gives them. Quantities of one tensor share it.
    `factors` are those of the random loads, as (samples, loads), and None stands for their mean.
    """
    shared: SharedVectors = {}
    return [probe.read(level, materials, displacements, factors, shared) for probe in probes]
