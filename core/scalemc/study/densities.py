"""The densities of a study's materials, as far as its loads of gravity need them."""

from collections.abc import Sequence

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.study.materials import StudyMaterials
from scalemc.study.sections.conditions import Load, weighed_cells


def cell_densities(study: StudyMaterials, load: Load) -> Floats:
    """The density of each cell in kg/m³, or 0 where this load of gravity does not act."""
    cells, densities = weighed_cells(study.mesh, load), np.zeros(study.mesh.cell_count)
    numbers = study.assignment.materials[cells]
    for number in np.unique(numbers):
        if study.materials[number].density is None:
            raise InputError(f"gravity needs a density, and {_lacking_density(study, number)}")
    densities[cells] = np.array([own.density or 0.0 for own in study.materials])[numbers]
    return densities


def densities_in_use(study: StudyMaterials, loads: Sequence[Load]) -> tuple[tuple[float, ...], ...]:
    """For each load of gravity, the density of each material that it acts on."""
    found = []
    for number, load in enumerate(loads, 1):
        if load.gravity is not None:
            try:
                densities = cell_densities(study, load)
            except InputError as error:
                raise InputError(f"[[load]] {number}: {error}") from None
            weighed = np.flatnonzero(densities)
            _, firsts = np.unique(study.assignment.materials[weighed], return_index=True)
            found.append(tuple(densities[weighed[firsts]].tolist()))
    return tuple(found)


def _lacking_density(study: StudyMaterials, number: int) -> str:
    advice = "Give it in kg/m³, such as density = 7850 for steel."
    if not number:
        return f"[material] has none. {advice}"
    return (
        f"the region '{study.regions[number - 1].on}' has none. A [[region]] is another material, "
        f"and does not take that of [material]. {advice}"
    )
