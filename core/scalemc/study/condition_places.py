"""Where the marks of supports and the arrows of loads go in a picture of a body."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc.mesh.mesh import Mesh
from scalemc.study.sections.conditions import Load, Support, select, weighed_cells

_MOST_ARROWS, _MOST_MARKS = 12, 150
_ARROW_LENGTH = 0.07
"""As a share of the body's largest extent."""

ArrowKind = Literal["move", "load", "moment", "gravity"]


class Arrows(NamedTuple):
    """A few arrows that show the direction of a load or a move, but not its size."""

    kind: ArrowKind
    paths: Floats
    """The points of each arrow from its tail to its tip, as (arrows, points, dimension)."""
    places: Floats | None = None
    """The points of the surface at which they act. Without any, they are drawn over the body."""


def held_points(mesh: Mesh, support: Support) -> Floats:
    """The nodes that a support holds, or an even choice of them if there are very many."""
    nodes = np.union1d(*select(mesh, support))
    return mesh.points[nodes[:: len(nodes) // _MOST_MARKS + 1]]


def arrows_of(mesh: Mesh, supports: Sequence[Support], loads: Sequence[Load]) -> list[Arrows]:
    """The arrows of the moved supports, and then those of the loads."""
    found = [_move_arrows(mesh, support) for support in supports if support.is_moved]
    for load in loads:
        if load.gravity is not None:
            found += [_gravity_arrow(mesh, load)] if any(load.gravity) else []
        elif len(facets := select(mesh, load).facets):
            if load.pressure or any(load.force or load.traction or ()):
                found.append(_load_arrows(mesh, load, facets))
            if any(load.moment or ()):
                found.append(_moment_arrow(mesh, load, facets))
    return found


def weighed_centre(mesh: Mesh, load: Load) -> Floats:
    """The centroid of the cells on which a load of gravity acts."""
    cells = weighed_cells(mesh, load)
    return np.average(mesh.cell_centres[cells], axis=0, weights=mesh.cell_volumes[cells])


def _move_arrows(mesh: Mesh, support: Support) -> Arrows:
    facets, nodes = select(mesh, support)
    direction = np.array([support.moves.get(axis, 0.0) for axis in mesh.axes])
    places = np.vstack([mesh.points[facets].mean(axis=1), mesh.points[nodes]])
    outwards = np.vstack([mesh.normals(facets), mesh.points[nodes] - mesh.points.mean(axis=0)])
    beside = places + 0.25 * _length(mesh) * _unit(outwards)  # This clears the support's marks.
    arrows = _outside(mesh, "move", beside, outwards, np.tile(direction, (len(places), 1)))
    return arrows._replace(places=places[_some(places)])


def _load_arrows(mesh: Mesh, load: Load, facets: Indices) -> Arrows:
    outwards, places = mesh.normals(facets), mesh.points[facets].mean(axis=1)
    if load.pressure is None:
        directions = np.tile(load.force or load.traction or (), (len(facets), 1))
    else:
        directions = -load.pressure * outwards
    return _outside(mesh, "load", places, outwards, directions)


def _outside(
    mesh: Mesh, kind: ArrowKind, places: Floats, outwards: Floats, directions: Floats
) -> Arrows:
    """Straight arrows at some of `places`, which end there if they point into the body."""
    some = _some(places)
    places, shafts = places[some], _length(mesh) * _unit(directions[some])
    tails = places - shafts * ((shafts * outwards[some]).sum(axis=1, keepdims=True) < 0)
    return Arrows(kind, np.stack([tails, tails + 0.85 * shafts], axis=1), places)


def _moment_arrow(mesh: Mesh, load: Load, facets: Indices) -> Arrows:
    """Three quarters of a circle about the middle of `facets`, which turn as the moment does."""
    moment, centre = np.array(load.moment), mesh.points[facets].mean(axis=(0, 1))
    if mesh.is_solid:
        first = _unit(np.cross(moment, np.eye(3)[np.argmin(np.abs(moment))]))
        second = np.cross(_unit(moment), first)
    else:
        first, second = np.array([0.0, -1.0]), np.array([np.sign(moment[0]), 0.0])
    angles = np.linspace(0.25 * np.pi, 1.75 * np.pi, 19)[:, None]
    arc = centre + 0.8 * _length(mesh) * (np.cos(angles) * first + np.sin(angles) * second)
    return Arrows("moment", arc[None])


def _gravity_arrow(mesh: Mesh, load: Load) -> Arrows:
    tail = weighed_centre(mesh, load)
    tip = tail + 1.5 * _length(mesh) * _unit(np.array(load.gravity))
    return Arrows("gravity", np.array([[tail, tip]]))


def _some(places: Floats) -> slice:
    return slice(None, None, len(places) // _MOST_ARROWS + 1)


def _length(mesh: Mesh) -> float:
    return float(_ARROW_LENGTH * np.ptp(mesh.points, axis=0).max())


def _unit(vectors: Floats) -> Floats:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)
