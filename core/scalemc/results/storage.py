"""Result files: NetCDF-4 with the fields, the study, the mesh and the moments."""

import io
import json
import tomllib
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from scalemc._support.arrays import Indices
from scalemc._support.machine import memory_limit
from scalemc.errors import InputError
from scalemc.estimation.estimate import Stream
from scalemc.estimation.goal import Settings
from scalemc.files.atomic import replacing
from scalemc.mesh.mesh import Mesh
from scalemc.results import stored_sums
from scalemc.results.exports import fields
from scalemc.results.result import Result
from scalemc.study.study import Study

FORMAT_VERSION = 1


def save_result(result: Result, path: str | Path) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(result_bytes(result))


def result_bytes(result: Result) -> bytes:
    return bytes(to_dataset(result).to_netcdf(engine="h5netcdf"))


def load_result(path: str | Path) -> Result:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the result {path}: {error.strerror}.") from error
    return parse_result(data, str(path), memory_limit())


def parse_result(data: bytes, name: str, limit: float) -> Result:
    """`limit` bounds the bytes that the arrays unpack to."""
    try:
        _check_container(data, name, limit)
        dataset = xr.load_dataset(io.BytesIO(data), engine="h5netcdf", decode_times=False)
        return _from_dataset(dataset)
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(
            f"{name} is truncated, damaged or not a scalemc result ({error}). "
            "Copy it again, or run the study anew."
        ) from error


def to_dataset(result: Result) -> xr.Dataset:
    variables: dict[str, Any] = {}
    if result.ready:
        shape = np.shape(result.mean)
        axes = ("node",) if result.study else tuple(f"axis_{i}" for i in range(len(shape)))
        variables |= {n: (axes, values, {"units": u}) for n, (values, u) in fields(result).items()}
    variables["samples"] = ("level", result.samples)
    streams = []
    for stream in {**result.costs, **result.planned, **result.failed, **result.sums}:
        entry = stream._asdict() | {"cost": result.costs.get(stream)}
        entry |= {"planned": result.planned.get(stream), "failed": result.failed.get(stream, 0)}
        if stream in result.sums:
            entry["sums"] = stored_sums.store(result.sums[stream], stream, variables)
        streams.append(entry)
    for level, step in result.linear_steps.items():
        variables[f"linear_step_{level}"] = (("statistic", "point"), step)
    state = {name: getattr(result, name) for name in _PLAIN_STATE}
    attributes = {
        "title": "scalemc result",
        "format_version": FORMAT_VERSION,
        "scalemc_version": version("scalemc"),
        "seed": str(result.settings.seed),
        "run": json.dumps(state | {"settings": asdict(result.settings), "streams": streams}),
    }
    if result.ready:
        attributes |= {f"nmse_{s}": value for s, value in result.nmse.items()}
        attributes |= {f"bias_nmse_{s}": value for s, value in result.bias_nmse.items()}
    attributes["warnings"] = json.dumps(result.warnings, ensure_ascii=False)
    if not result.study:
        return xr.Dataset(variables, attrs=attributes)
    mesh, unit = result.study.mesh, {"units": result.study.geometry.unit}
    coordinates = {axis: ("node", mesh.points[:, i], unit) for i, axis in enumerate("xy")}
    names = {"edge_sets": list(mesh.edge_sets), "node_sets": list(mesh.node_sets)}
    attributes |= {
        "study": result.study.without_scheduler().to_toml(),
        "mesh": json.dumps(names | {"notes": mesh.notes}),
    }
    return xr.Dataset(variables | _mesh_variables(mesh), coordinates, attributes)


_PLAIN_STATE = ("status", "seconds", "scale", "notes", "model")


def _mesh_variables(mesh: Mesh) -> dict[str, Any]:
    """A set's members are listed with the set's number in the first column."""

    def members(sets: dict[str, Indices], width: int) -> Indices:
        rows = [np.c_[np.full(len(items), i), items] for i, items in enumerate(sets.values())]
        return np.concatenate([np.empty((0, width), dtype=np.int64), *rows])

    tables = {
        "triangles": mesh.triangles,
        "quads": mesh.quads,
        "edge_sets": members(mesh.edge_sets, 3),
        "node_sets": members(mesh.node_sets, 2),
    }
    return {n: ((f"{n}_row", f"{n}_column"), table) for n, table in tables.items() if len(table)}


def _check_container(data: bytes, name: str, limit: float) -> None:
    """HDF5 can point into other files and compress without bound, so look before loading."""
    with h5py.File(io.BytesIO(data), "r") as file:
        if "format_version" not in file.attrs:
            raise InputError(f"{name} is not a scalemc result: it has no format version.")
        written = int(np.ravel(file.attrs["format_version"])[0])
        if written > FORMAT_VERSION:
            raise InputError(
                f"{name} has the newer format {written}, and this scalemc reads formats up to "
                f"{FORMAT_VERSION}. Upgrade scalemc to open it."
            )
        size = 0
        for key in file:
            item = file[key] if isinstance(file.get(key, getlink=True), h5py.HardLink) else None
            if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
                raise InputError(f"{name} refers to other files, which a result never does.")
            size += item.nbytes
        if size > limit:
            raise InputError(
                f"{name} unpacks to {size / 1e6:,.0f} MB; the limit is {limit / 1e6:,.0f} MB."
            )


def _from_dataset(dataset: xr.Dataset) -> Result:
    run = json.loads(dataset.attrs["run"])
    streams = {Stream(int(e["level"]), bool(e["coupled"])): e for e in run["streams"]}
    study = None
    if "study" in dataset.attrs:
        tables = tomllib.loads(dataset.attrs["study"])
        study = Study.from_dict(tables, _mesh(dataset)).without_scheduler()
    sums = {s: stored_sums.restore(e["sums"], dataset) for s, e in streams.items() if "sums" in e}
    shapes = {level.shape for level in sums.values()}
    if len(shapes | ({(study.mesh.node_count,)} if study else set())) > 1:
        raise ValueError("its moments do not fit its mesh")
    auto = bool(run["settings"].pop("auto"))
    steps = [str(name) for name in dataset if str(name).startswith("linear_step_")]
    return Result(
        settings=replace(Settings.checked(**run["settings"]), auto=auto),
        linear_steps={int(name.split("_")[-1]): dataset[name].to_numpy() for name in steps},
        sums=sums,
        costs={s: float(e["cost"]) for s, e in streams.items() if e["cost"] is not None},
        planned={s: int(e["planned"]) for s, e in streams.items() if e["planned"] is not None},
        status=run["status"] if run["status"] in ("done", "screened") else "cancelled",
        seconds=float(run["seconds"]),
        scale=float(run["scale"]),
        notes=tuple(map(str, run["notes"])),
        failed={s: int(e["failed"]) for s, e in streams.items() if e["failed"]},
        study=study,
        model=str(run["model"]),
    )


def _mesh(dataset: xr.Dataset) -> Mesh:
    described = json.loads(dataset.attrs["mesh"])
    points = np.column_stack([dataset["x"].to_numpy(), dataset["y"].to_numpy()]).astype(float)

    def table(name: str, width: int) -> Indices:
        values = dataset[name].to_numpy() if name in dataset else np.empty((0, width))
        return values.astype(np.int64).reshape(-1, width)

    edges, nodes = table("edge_sets", 3), table("node_sets", 2)
    mesh = Mesh(
        points,
        table("triangles", 3),
        table("quads", 4),
        {str(n): edges[edges[:, 0] == i, 1:] for i, n in enumerate(described["edge_sets"])},
        {str(n): nodes[nodes[:, 0] == i, 1] for i, n in enumerate(described["node_sets"])},
        tuple(map(str, described["notes"])),
    )
    mesh.check()
    return mesh
