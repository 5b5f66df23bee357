"""A result's fields for other programs: VTU for ParaView, and CSV."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.estimation.estimate import Estimate
from scalemc.estimation.statistics import VARIANCE
from scalemc.files.atomic import replacing
from scalemc.files.paraview import write_vtu
from scalemc.files.tables import to_csv
from scalemc.results.subject import Subject


class ExportedField(NamedTuple):
    values: Floats
    unit: str


def fields(estimate: Estimate, unit: str) -> dict[str, ExportedField]:
    """Every field by name. The limits are those of the 95% confidence interval."""
    found = {}
    for statistic in estimate.statistics:
        name, power = statistic.name, statistic.unit_power
        own_unit = f"{unit}^{power}" if unit and power != 1 else unit
        lower, upper = estimate.interval(statistic)
        found[name] = ExportedField(estimate.value(statistic), own_unit)
        found[f"{name}_standard_error"] = ExportedField(
            estimate.standard_error(statistic), own_unit
        )
        found[f"{name}_lower"] = ExportedField(lower, own_unit)
        found[f"{name}_upper"] = ExportedField(upper, own_unit)
    deviation = np.sqrt(np.maximum(estimate.value(VARIANCE), 0))
    return found | {"standard_deviation": ExportedField(deviation, unit)}


def _save_csv(estimate: Estimate, subject: Subject, path: str | Path) -> None:
    study, numbers = subject.study, range(math.prod(estimate.state.shape))
    columns: dict[str, Any] = {"node" if study else "point": numbers}
    if study:
        for axis, coordinates in zip(study.mesh.axes, study.mesh.points.T, strict=True):
            columns[f"{axis} ({study.geometry.unit})"] = coordinates
    for name, (values, unit) in fields(estimate, subject.unit).items():
        columns[f"{name} ({unit})" if unit else name] = np.ravel(values)
    with replacing(path) as temporary:
        temporary.write_bytes(to_csv(columns).encode())


def _save_vtu(estimate: Estimate, subject: Subject, path: str | Path) -> None:
    if subject.study is None:
        raise InputError("This result has no mesh, so it cannot be a VTU file. Use .csv or .nc.")
    values = {name: field.values for name, field in fields(estimate, subject.unit).items()}
    write_vtu(path, subject.study.mesh, values)


EXPORTS = {".vtu": _save_vtu, ".csv": _save_csv}
"""By suffix, the writers of files that hold the fields, but not what is needed to go on."""
