"""The groups of a raw mesh as the named sets of a mesh."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scalemc._support.arrays import Indices, Mask
from scalemc.files.meshes.elements import Elements
from scalemc.files.meshes.raw_mesh import Lookup, RawMesh, joined
from scalemc.mesh.mesh import Mesh

_KINDS = {1: "edges", 0: "points", 2: "region"}
"""By dimension, in the order of their claim to a name that they share."""


def with_sets(raw_mesh: RawMesh, elements: Elements, renumbered: Indices, mesh: Mesh) -> Mesh:
    """`renumbered` gives the mesh's number for each node of the raw mesh, or -1."""
    corners = renumbered[elements.corners]
    attached = _attached(raw_mesh, corners, elements.dimensions, mesh)
    found = list(_element_sets(raw_mesh, corners, elements.dimensions, attached))
    found += _node_sets(raw_mesh, elements, renumbered)
    found.sort(key=lambda item: (isinstance(item[0], int), list(_KINDS).index(item[1])))

    sets: dict[str, Indices] = {}
    for key, dimension, members in found:
        if not len(members):
            raw_mesh.notes.append(f"The set '{key}' holds nothing of the body and is left out.")
            continue
        name = str(key)
        if members.ndim == 1 and np.array_equal(np.unique(sets.get(name, [])), members):
            continue  # The nodes of a set that already has this name.
        while name in sets:
            name = f"{_KINDS[dimension]} {name}"
        sets[name] = members
    return replace(
        mesh,
        edge_sets={name: members for name, members in sets.items() if members.ndim == 2},
        node_sets={name: members for name, members in sets.items() if members.ndim == 1},
    )


def _attached(raw_mesh: RawMesh, corners: Indices, dimensions: Indices, mesh: Mesh) -> Mask:
    """Which elements are cells, edges or nodes of the body."""
    attached = corners.min(axis=1) >= 0
    lines = attached & (dimensions == 1)
    if lines.any():
        edges = Lookup(mesh.edge_keys(mesh.sides))
        attached[lines] = edges(mesh.edge_keys(corners[lines, :2])) >= 0
    for dimension, kind, part in ((1, "Line", "edge"), (0, "Point", "node")):
        if count := (~attached & (dimensions == dimension)).sum():
            raw_mesh.notes.append(
                f"{kind} elements that are no {part} of the body are left out: {count:,}."
            )
    return attached


def _element_sets(
    raw_mesh: RawMesh, corners: Indices, dimensions: Indices, attached: Mask
) -> Iterator[tuple[str | int, int, Indices]]:
    for key in sorted(raw_mesh.groups, key=lambda key: key if isinstance(key, int) else 0):
        members = joined(raw_mesh.groups[key])
        members = members[attached[members]]
        if not len(members) and isinstance(key, str):
            yield key, 0, members
        for dimension in np.unique(dimensions[members]).tolist():
            nodes = corners[members[dimensions[members] == dimension]]
            if dimension == 1:
                yield key, dimension, np.unique(np.sort(nodes[:, :2], axis=1), axis=0)
            else:
                yield key, dimension, np.unique(nodes)


def _node_sets(
    raw_mesh: RawMesh, elements: Elements, renumbered: Indices
) -> Iterator[tuple[str, int, Indices]]:
    for name, parts in raw_mesh.node_groups.items():
        places = elements.places(np.unique(joined(parts)))
        inside = (places >= 0) & (renumbered[places] >= 0)
        outside = ~inside & ~((places >= 0) & elements.secondary[places])
        if outside.any() and inside.any():
            raw_mesh.notes.append(
                f"Nodes of the set '{name}' that belong to no cell are left out: {outside.sum():,}."
            )
        yield name, 0, np.sort(renumbered[places[inside]])
