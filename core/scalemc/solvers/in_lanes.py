"""The arrays of the protocol as kernels take them. They check no index, so this checks shapes."""

import math

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.lanes import LANES, as_samples, from_lanes, to_lanes
from scalemc.solvers.discretisation import Discretisation


def materials_in_lanes(discretisation: Discretisation, materials: Floats) -> Floats:
    """They are not copied if they lie that way in memory already."""
    if materials.shape[-2:] != discretisation.material_shape:
        raise ValueError(f"Materials of the shape {materials.shape} do not fit the mesh.")
    if materials.shape[1:-2] == (LANES,):
        return np.ascontiguousarray(materials.transpose(0, 2, 3, 1), dtype=np.float64)
    return to_lanes(materials.reshape(-1, *materials.shape[-2:]))


def check_forces(discretisation: Discretisation, forces: Floats, samples: tuple[int, ...]) -> None:
    shape = discretisation.fixed.shape
    if forces.shape not in (shape, samples + shape):
        raise ValueError("Give one set of forces, or one set for each material.")


def forces_in_lanes(discretisation: Discretisation, forces: Floats) -> Floats:
    """A copy without the forces on fixed unknowns, for the kernels to overwrite."""
    fixed = discretisation.fixed
    if forces.shape[-2:] != fixed.shape:
        raise ValueError(f"Forces of the shape {forces.shape} do not fit the mesh.")
    lanes = to_lanes(forces.reshape(-1, *fixed.shape))
    lanes.reshape(len(lanes), fixed.size, LANES)[:, np.flatnonzero(fixed)] = 0
    return lanes


def out_of_lanes(lanes: Floats, samples: tuple[int, ...]) -> Floats:
    """(batches, nodes, k, LANES) as (..., nodes, k), with the samples on axes of these lengths."""
    if samples[1:] == (LANES,):
        return as_samples(lanes)
    return from_lanes(lanes)[: math.prod(samples)].reshape(samples + lanes.shape[1:-1])
