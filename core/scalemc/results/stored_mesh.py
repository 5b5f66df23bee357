"""A study's mesh as arrays of a result file, and back."""

import json

import numpy as np

from scalemc._support.arrays import Indices
from scalemc.files.netcdf import Dataset
from scalemc.mesh.mesh import Mesh

_OFFSETS = "mid_side_offsets"


def store(mesh: Mesh, unit: str, dataset: Dataset) -> None:
    for axis, coordinates in zip(mesh.axes, mesh.points.T, strict=True):
        dataset.add(axis, ("node",), coordinates, units=unit)
        dataset.coordinates.append(axis)
    tables = {
        "triangles": mesh.triangles,
        "quads": mesh.quads,
        "edge_sets": _members(mesh.edge_sets, 3),
        "node_sets": _members(mesh.node_sets, 2),
    }
    for name, table in tables.items():
        if len(table):
            dataset.add(name, (f"{name}_row", f"{name}_column"), table)
    if mesh.mid_side_offsets is not None:
        dataset.add(_OFFSETS, ("edge", "axis"), mesh.mid_side_offsets, units=unit)
    names = {"edge_sets": list(mesh.edge_sets), "node_sets": list(mesh.node_sets)}
    dataset.attributes["mesh"] = json.dumps(names | {"notes": mesh.notes})


def restore(dataset: Dataset) -> Mesh:
    def table(name: str, width: int) -> Indices:
        values = dataset[name] if name in dataset.variables else np.empty((0, width))
        return values.astype(np.int64).reshape(-1, width)

    described = json.loads(dataset.attributes["mesh"])
    edges, nodes = table("edge_sets", 3), table("node_sets", 2)
    mesh = Mesh(
        np.column_stack([dataset["x"], dataset["y"]]).astype(float),
        table("triangles", 3),
        table("quads", 4),
        {str(name): edges[edges[:, 0] == i, 1:] for i, name in enumerate(described["edge_sets"])},
        {str(name): nodes[nodes[:, 0] == i, 1] for i, name in enumerate(described["node_sets"])},
        tuple(map(str, described["notes"])),
        dataset[_OFFSETS].astype(float) if _OFFSETS in dataset.variables else None,
    )
    mesh.check()
    return mesh


def _members(sets: dict[str, Indices], width: int) -> Indices:
    """One member a row, with the number of its set in the first column."""
    rows = [np.c_[np.full(len(items), i), items] for i, items in enumerate(sets.values())]
    return np.concatenate([np.empty((0, width), dtype=np.int64), *rows])
