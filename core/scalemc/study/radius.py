"""The check that an averaging radius suits a study's mesh, and radii to propose."""

import math

import numpy as np

from scalemc._support.arrays import Floats
from scalemc._support.words import raised
from scalemc.errors import InputError
from scalemc.mesh.mesh import Mesh
from scalemc.study.study import Study

_FAR_BELOW = 10
"""A radius is refused if the smallest cell is so many times as large."""
_ROUND = (1, 2, 5)


def radius_notes(study: Study, finest_level: int) -> list[str]:
    """Return warnings about the averaging radii, and refuse one far below the finest cells."""
    if study.options.averaging_radius and not any(o.quantity.is_of_tensor for o in study.outputs):
        return [
            f"averaging_radius is for stress and strain. The {study.quantity.label} ignores it."
        ]
    radii = dict.fromkeys(radius for output in study.outputs for radius in output.radii)
    return [note for radius in radii if radius for note in _notes(study, radius, finest_level)]


def _notes(study: Study, radius: float, finest_level: int) -> list[str]:
    unit = raised(study.geometry.unit)
    sizes = _cell_sizes(study.mesh) / 2 ** study.refinement.splits(finest_level)
    if _FAR_BELOW * radius < sizes.min():
        raise InputError(
            f"averaging_radius = {radius:g} {unit} is far below the cells of level {finest_level}, "
            f"the finest, which measure {sizes.min():.2g} {unit} or more, so nothing would be "
            f"averaged. Give a larger radius, such as {proposed_radius(study.mesh):g} {unit}, or "
            "a finer level."
        )
    usual = float(np.median(sizes))
    if radius >= usual / study.refinement.order(finest_level):
        return []
    return [
        f"The averaging radius of {radius:g} {unit} is below most cells of level {finest_level}, "
        f"which measure about {usual:.2g} {unit}. There the average is close to the node's own "
        "value, and only finer levels resolve it."
    ]


def round_radii(mesh: Mesh) -> list[float]:
    """Return round radii from an eighth of a cell of level 0 to a few cells."""
    decade = math.floor(math.log10(mesh.cell_size))
    radii = [float(f"{digit}e{decade + shift}") for shift in (-1, 0, 1) for digit in _ROUND]
    return [radius for radius in radii if 1 / 8 <= radius / mesh.cell_size <= 5]


def proposed_radius(mesh: Mesh) -> float:
    """Propose a radius: 0.7 cells in the plane, which level 2 resolves, or 1.5 in a solid."""
    wanted = mesh.cell_size * (1.5 if mesh.is_solid else 0.7)
    return min(round_radii(mesh), key=lambda radius: abs(math.log(radius / wanted)))


def _cell_sizes(mesh: Mesh) -> Floats:
    """The mean length of each cell's sides."""
    return np.concatenate([mesh.side_lengths(kind).mean(axis=1) for kind in mesh.cells])
