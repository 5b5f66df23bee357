"""A result's fields for other programs: VTU for ParaView, and CSV."""

from pathlib import Path
from typing import Any

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.estimation.sums import STATISTICS
from scalemc.files.atomic import replacing
from scalemc.files.tables import to_csv
from scalemc.results.result import Result


def fields(result: Result) -> dict[str, tuple[Floats, str]]:
    """Every field by name, with its unit. The limits are those of the 95% confidence interval."""
    found: dict[str, tuple[Floats, str]] = {}
    for statistic in STATISTICS:
        unit = f"{result.unit}^2" if result.unit and statistic == "variance" else result.unit
        lower, upper = result.interval(statistic)
        found[statistic] = getattr(result, statistic), unit
        found[f"{statistic}_standard_error"] = result.standard_error[statistic], unit
        found[f"{statistic}_lower"], found[f"{statistic}_upper"] = (lower, unit), (upper, unit)
    found["standard_deviation"] = np.sqrt(np.maximum(result.variance, 0)), result.unit
    return found


def csv_bytes(result: Result) -> bytes:
    columns: dict[str, Any] = {"node" if result.study else "point": range(np.size(result.mean))}
    if result.study:
        unit, points = result.study.geometry.unit, result.study.mesh.points
        columns |= {f"{axis} ({unit})": points[:, i] for i, axis in enumerate("xy")}
    for name, (values, unit) in fields(result).items():
        columns[f"{name} ({unit})" if unit else name] = np.ravel(values)
    return to_csv(columns).encode()


def save_csv(result: Result, path: str | Path) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(csv_bytes(result))


def save_vtu(result: Result, path: str | Path) -> None:
    import meshio  # Slow to import, and rarely needed.

    if result.study is None:
        raise InputError("This result has no mesh, so it cannot be a VTU file. Use .csv or .nc.")
    mesh = result.study.mesh
    grid = meshio.Mesh(
        np.c_[mesh.points, np.zeros(mesh.node_count)],
        [(kind.name, cells) for kind, cells in mesh.cells.items()],
        point_data={name: values for name, (values, _) in fields(result).items()},
    )
    with replacing(path) as temporary:
        meshio.vtu.write(temporary, grid)
