"""A study's first-order response: instant fields, and where their variance comes from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scalemc import units
from scalemc._support.arrays import Floats
from scalemc._support.blas import single_threaded_blas
from scalemc.errors import InputError, whole
from scalemc.material.soize import dispersion_limit
from scalemc.mesh.mesh import Mesh
from scalemc.study.build import sampler_for, with_levels_that_fit
from scalemc.study.declaration import takes
from scalemc.study.study import STUDY_OPTIONS, Study


@dataclass(frozen=True, eq=False)
class Sources:
    """Which material, and which loads, a node's first-order variance comes from."""

    node: int
    unit: str
    mesh: Mesh
    """Of the level, in the study's unit."""
    shares: Floats
    """One per node of `mesh`. With `load_shares` they add up to 1, if the node varies at all."""
    variance: float
    """The first-order variance that they are shares of."""
    load_shares: Floats
    """One for each of the study's loads."""

    @property
    def density(self) -> Floats:
        """`shares` per area, scaled so that 1 is the body's average."""
        return self.shares / (self.shares.sum() or 1) / self.mesh.node_areas * self.mesh.area


@dataclass(frozen=True, eq=False)
class FirstOrder:
    """Fields at the nodes of level 0, in the study's unit. They hold for small dispersions.

    >>> linear = scalemc.linearise(scalemc.Study.femur(), level=0)
    >>> linear.in_unit("mm").mean.shape
    (206,)
    >>> sources = linear.sources(node=int(linear.mean.argmax()))
    >>> print(f"{sources.shares.sum():.3f}")
    1.000
    """

    study: Study
    level: int
    mean: Floats
    """The solution with the mean material."""
    unit_variance: Floats
    """The material's part of the variance, over the dispersion squared."""
    load_variances: Floats
    """The part of each of the study's loads, as (loads, nodes)."""

    @property
    def variance(self) -> Floats:
        return self.variance_at(self.study.material.dispersion)

    def variance_at(self, dispersion: float) -> Floats:
        return self.unit_variance * dispersion**2 + self.load_variances.sum(axis=0)

    def in_unit(self, unit: str) -> "FirstOrder":
        """The same fields in another unit."""
        study = self.study.updated(unit=unit)
        factor = units.SIZES[self.study.unit] / units.SIZES[study.unit]
        variances = self.unit_variance * factor**2, self.load_variances * factor**2
        return FirstOrder(study, self.level, self.mean * factor, *variances)

    def sources(self, node: int) -> Sources:
        """Which material and which loads the variance at `node` comes from."""
        if whole("node", node, 0) >= len(self.mean):
            raise InputError(f"node must be from 0 to {len(self.mean) - 1}, not {node}.")
        sampler = sampler_for(self.study, self.level)
        with single_threaded_blas():
            parts = sampler.linearisation.contributions(self.level, node)
        sampler.hierarchy.release()
        size = units.LENGTHS[self.study.geometry.unit]
        mesh = sampler.hierarchy[self.level].mesh.scaled(1 / size)
        of_loads = self.load_variances[:, node]
        of_material = parts * (sampler.ensemble.sigma / units.SIZES[self.study.unit]) ** 2
        variance = float(of_material.sum() + of_loads.sum())
        # Where nothing scatters, the shares are still those that any dispersion would give.
        shares = of_material / variance if variance else parts / (parts.sum() or 1)
        return Sources(node, self.study.unit, mesh, shares, variance, of_loads / (variance or 1))


@takes(STUDY_OPTIONS)
def linearise(study: Study, level: int | None = None, **options: Any) -> FirstOrder:
    """Linearise the quantity in the random field and loads, on `level` or the study's finest.

    It needs no samples. The keywords change the study, as for `Study.updated`.

    >>> linear = scalemc.linearise(scalemc.Study.femur(), level=1)
    >>> node = linear.mean.argmax()
    >>> print(f"It scatters by {linear.variance[node] ** 0.5 / linear.mean[node]:.0%}.")
    It scatters by 4%.
    """
    study = study.updated(**options)
    if level is None:
        level = with_levels_that_fit(study)[0].options.goal().finest_level
    level = whole("level", level, 0)
    sampler = sampler_for(study, level)
    with single_threaded_blas():
        if not sampler.linearisation.terms:
            raise InputError("The mesh has too many nodes on level 0 for its Jacobian to be kept.")
        response = sampler.linearisation.response(level)
    sampler.hierarchy.release()
    size = units.SIZES[study.unit]
    per_dispersion = 1 / dispersion_limit(study.ensemble.mean, 1) / size
    of_loads = np.zeros((len(study.loads), len(response.value)))
    is_random = [load.scatter > 0 for load in study.loads]
    of_loads[is_random] = sampler.linearisation.load_variances(level)
    of_material = response.unit_variance * per_dispersion**2
    return FirstOrder(study, level, response.value / size, of_material, of_loads / size**2)
