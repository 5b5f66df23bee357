"""Where the marks of supports and the arrows of loads go in a picture of a body."""

from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.mesh.mesh import Mesh
from scalemc.study.conditions import Load, Support, select

_MOST_ARROWS, _MOST_MARKS = 12, 150


class Arrows(NamedTuple):
    """A few arrows outside a body, which show a load's direction but not its size."""

    places: Floats
    """The points at which they act."""
    tails: Floats
    tips: Floats


def held_points(mesh: Mesh, support: Support) -> Floats:
    """The nodes that a support holds, or an even choice of them if there are very many."""
    nodes = np.union1d(*select(mesh, support))
    return mesh.points[nodes[:: len(nodes) // _MOST_MARKS + 1]]


def load_arrows(mesh: Mesh, load: Load) -> Arrows:
    facets = select(mesh, load).facets
    facets = facets[:: len(facets) // _MOST_ARROWS + 1]
    outwards, places = mesh.normals(facets), mesh.points[facets].mean(axis=1)
    if load.pressure is None:
        directions = np.tile(load.force or load.traction or (), (len(facets), 1))
    else:
        directions = -load.pressure * outwards
    lengths = np.linalg.norm(directions, axis=1, keepdims=True)
    shafts = (
        directions / np.where(lengths > 0, lengths, 1) * 0.07 * np.ptp(mesh.points, axis=0).max()
    )
    tails = places - shafts * ((shafts * outwards).sum(axis=1, keepdims=True) < 0)
    return Arrows(places, tails, tails + 0.85 * shafts)
