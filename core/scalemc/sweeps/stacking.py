"""Joining the tables of a sweep's cells into one Dataset."""

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from scalemc.study.study import Study
from scalemc.sweeps.axes import Index, SweepAxis

if TYPE_CHECKING:
    import xarray

_MODULI = ("E", "E1", "E2", "E3", "G12", "G13", "G23", "stiffness")


def stacked(
    source: object,
    axes: Sequence[SweepAxis],
    tables: Mapping[Index, "xarray.Dataset"],
    endings: Mapping[Index, tuple[str, str]],
) -> "xarray.Dataset":
    """Give each variable of the cells' `tables` a dimension for each axis.

    `endings` has the status and the reason of each cell that began and gave no table. What a cell
    lacks, such as a finer level, is NaN, or 0 if it is a count.
    """
    import xarray

    keys, shape = tuple(axis.key for axis in axes), tuple(len(axis.values) for axis in axes)
    each = list(tables.values())
    variables = {}
    for name in dict.fromkeys(name for table in each for name in table.data_vars):
        cells = {index: own.variables[name] for index, own in tables.items() if name in own}
        first = next(iter(cells.values()))
        attributes = _agreed([own.attrs for own in cells.values()])
        values = _padded(shape, {index: own.values for index, own in cells.items()})
        # The key `samples` takes that name for its dimension.
        variables[f"level_{name}" if name in keys else name] = (
            (*keys, *first.dims),
            values,
            attributes | {"long_name": attributes.get("long_name", name)},
        )
    texts = {index: (own.attrs["status"], own.attrs["warnings"]) for index, own in tables.items()}
    status, warnings = np.full(shape, "not run", dtype=object), np.full(shape, "", dtype=object)
    for index, own in {**texts, **endings}.items():
        status[index], warnings[index] = own
    variables["status"] = keys, status, {"long_name": "status"}
    variables["warnings"] = keys, warnings, {"long_name": "warnings, one on each line"}

    swept = {
        axis.key: (
            axis.key,
            axis.labels,
            {"units": _unit(source, axis.key), "long_name": axis.key.replace("_", " ")},
        )
        for axis in axes
    }
    # Only the levels differ between the cells' coordinates, so the longest ones serve all.
    by_levels = sorted(each, key=lambda table: table.sizes["level"])
    places = {name: own.variables[name] for own in by_levels for name in own.coords}
    attributes = _agreed([table.attrs for table in each])
    shared = {name: own for name, own in attributes.items() if name not in variables}
    outputs = {name: own for table in each for name, own in json.loads(table.outputs).items()}
    return xarray.Dataset(variables, {**swept, **places}, shared | {"outputs": json.dumps(outputs)})


def _padded(shape: tuple[int, ...], cells: Mapping[Index, NDArray[Any]]) -> NDArray[Any]:
    first = next(iter(cells.values()))
    largest = tuple(map(max, zip(*(own.shape for own in cells.values()), strict=True)))
    values = np.full(shape + largest, 0 if first.dtype.kind == "i" else np.nan)
    for index, own in cells.items():
        corner: tuple[int | slice, ...] = (*index, *map(slice, own.shape))
        values[corner] = own
    return values


def _agreed(attributes: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Return the attributes that are the same in all cells."""
    first, *others = attributes
    return {name: own for name, own in first.items() if all(o[name] == own for o in others)}


def _unit(source: object, key: str) -> str:
    """Return the unit of a swept key's values, or "" if they have none."""
    if not isinstance(source, Study):
        return ""
    units = dict.fromkeys(("correlation_length", "averaging_radius"), source.geometry.unit)
    units |= dict.fromkeys(_MODULI, source.material.unit)
    return (units | dict.fromkeys(("angle", "rotation"), "degree")).get(key, "")
