"""Picking the edges and nodes that a support or a load acts on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Indices, Mask
from scalemc.errors import InputError, choose
from scalemc.mesh.mesh import Mesh


class Selection(NamedTuple):
    edges: Indices
    """Those on the boundary are directed with the body to their left."""
    nodes: Indices
    """Selected nodes that are on none of the edges."""


def select_set(mesh: Mesh, name: str) -> Selection:
    """A set of edges as it is; a set of nodes as the boundary edges between them, and the rest."""
    name = choose("set", name, mesh.set_names)
    if name in mesh.edge_sets:
        keys = mesh.edge_keys(mesh.edge_sets[name])
        outer = mesh.edge_keys(mesh.boundary)
        inner = mesh.edge_sets[name][~np.isin(keys, outer)]
        edges = np.concatenate([mesh.boundary[np.isin(outer, keys)], inner])
        return Selection(edges, np.setdiff1d(mesh.node_sets.get(name, edges[:0, 0]), edges))
    member = np.isin(np.arange(mesh.node_count), mesh.node_sets[name])
    edges = _boundary_between(mesh, member)
    return Selection(edges, np.setdiff1d(mesh.node_sets[name], edges))


def select_box(mesh: Mesh, box: Sequence[float]) -> Selection:
    """The boundary edges wholly inside the box or, if there are none, the nodes inside it."""
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    slack = 1e-6 * (high - low).max()  # Coordinates are often stored in single precision.
    corners = np.sort(np.reshape(box, (2, mesh.dimension)), axis=0)
    inside = ((mesh.points >= corners[0] - slack) & (mesh.points <= corners[1] + slack)).all(axis=1)
    if not inside.any():
        raise InputError(
            f"The box {[float(f'{x:.6g}') for x in box]} selects nothing. It is [xmin, ymin, xmax, "
            f"ymax] in the mesh's unit, and the mesh spans x from {low[0]:.6g} to {high[0]:.6g} "
            f"and y from {low[1]:.6g} to {high[1]:.6g}. Move or widen it to hold boundary nodes."
        )
    edges = _boundary_between(mesh, inside)
    if len(edges):
        return Selection(edges, np.empty(0, dtype=np.int64))
    return Selection(edges, np.flatnonzero(inside))


def _boundary_between(mesh: Mesh, member: Mask) -> Indices:
    return mesh.boundary[member[mesh.boundary].all(axis=1)]
