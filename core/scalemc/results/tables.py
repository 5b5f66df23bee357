"""A result as an xarray Dataset or a pandas DataFrame.

xarray and pandas are imported where they are used, because they take longer to load than a small
study takes to run.
"""

import json
from collections.abc import Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np

from scalemc.errors import choose
from scalemc.results.exports import prefixes
from scalemc.results.fields import Fields, LabelledField, coordinates, has_own_peak, labelled_fields
from scalemc.results.level_table import corrections_by_level, work_by_level
from scalemc.results.run_record import RunRecord
from scalemc.results.subject import DescribedOutput

if TYPE_CHECKING:
    import pandas
    import xarray

Variables = dict[str, tuple[tuple[str, ...], Any, dict[str, str]]]
"""By name, the dimensions, the values and the attributes of a Dataset's variables."""


def as_dataset(outputs: Sequence[DescribedOutput], warnings: Sequence[str]) -> "xarray.Dataset":
    """Return the fields, the errors and the table by level of some outputs of one run."""
    import xarray

    state = outputs[0].estimate.state
    names = {output.name: prefix for output, prefix in zip(outputs, prefixes(outputs), strict=True)}
    variables: Variables = {}
    places: Variables = {}
    for output, prefix in zip(outputs, names.values(), strict=True):
        shared = "" if output.is_field else prefix  # All fields at the nodes share the mesh.
        axes, title = tuple(shared + axis for axis in _axes(output)), _title(output)
        places |= _variables(_places(output), axes, shared)
        variables |= _variables(labelled_fields(output), axes, prefix, title)
        if has_own_peak(output):
            peak = output.peak
            variables |= _variables(labelled_fields(peak), (), f"{prefix}peak_", _title(peak))
        variables |= _variables(_errors(output), (), prefix, title)
        variables |= _variables(corrections_by_level(output), ("level",), prefix, title)
    variables |= _variables(work_by_level(state), ("level",))
    variables |= _variables({"seconds": LabelledField(np.array(state.seconds), "s", "time")}, ())
    record = RunRecord(state)
    attributes = {
        "scalemc_version": version("scalemc"),
        "outputs": json.dumps(names),
        "method": record.method,
        "points": record.points,
        "seed": str(state.goal.seed),
        "status": record.status,
        "warnings": "\n".join(warnings),
    }
    dataset = xarray.Dataset(variables, places, attributes)
    return dataset.assign_coords({axis: np.arange(size) for axis, size in dataset.sizes.items()})


def as_dataframe(outputs: Sequence[DescribedOutput], by: str) -> "pandas.DataFrame":
    """Return a row for each point or for each level. Several outputs follow each other."""
    import pandas

    by, several = choose("value of by", by, ("point", "level")), len(outputs) > 1
    frames, units = {}, dict[str, set[str]]()
    for output in outputs:
        if by == "level":
            places, columns = {}, work_by_level(output.estimate.state)
            columns |= corrections_by_level(output)
            index = pandas.RangeIndex(len(columns["samples"].values), name="level")
        else:
            places, columns = _places(output), labelled_fields(output)
            index = _point_index(output, is_flat=several)
        for name, field in (places | columns).items():
            units.setdefault(name, set()).add(field.unit)
        values = {name: np.ravel(field.values) for name, field in (places | columns).items()}
        frames[output.name] = pandas.DataFrame(values | {"unit": output.unit}, index)
    frame = pandas.concat(frames, names=["output"]) if several else frames[outputs[0].name]
    first = [name for name in ("x", "y", "z", "distance", "unit") if name in frame]
    frame = frame[[*first, *frame.columns.drop(first)]].copy()
    frame.attrs["units"] = {name: own.pop() for name, own in units.items() if len(own) == 1}
    return frame


def _axes(output: DescribedOutput) -> tuple[str, ...]:
    """Return the names of the dimensions of one sample."""
    shape = output.estimate.shape
    if output.declared and shape:
        return ("node" if output.is_field else "point",)
    return tuple(f"axis_{number}" for number in range(len(shape)))


def _point_index(output: DescribedOutput, is_flat: bool) -> "pandas.Index":
    import pandas

    shape, axes = output.estimate.shape, _axes(output)
    if is_flat or not axes:
        return pandas.RangeIndex(int(np.prod(shape)), name="point")
    if len(axes) == 1:
        return pandas.RangeIndex(shape[0], name=axes[0])
    return pandas.MultiIndex.from_product([range(size) for size in shape], names=axes)


def _places(output: DescribedOutput) -> Fields:
    """Return an output's coordinates, and for a line the distance from its start too."""
    found = coordinates(output)
    if found and _axes(output) == ("point",):
        distance = np.linalg.norm([own.values - own.values[0] for own in found.values()], axis=0)
        found["distance"] = LabelledField(distance, found["x"].unit, "distance along the line")
    return found


def _errors(output: DescribedOutput) -> Fields:
    """Return the normalised errors of an output, each of which is one number."""
    estimate, found = output.estimate, {}
    for statistic in estimate.statistics:
        name = statistic.name
        found[f"nmse_{name}"] = estimate.nmse[statistic], f"NMSE of the {name}"
        found[f"bias_nmse_{name}"] = estimate.bias[statistic].nmse, f"bias NMSE of the {name}"
    if estimate.state.goal.distribution:
        found["nmse_distribution"] = estimate.distribution_nmse, "NMSE of the distribution"
    return {name: LabelledField(np.array(nmse), "", label) for name, (nmse, label) in found.items()}


def _title(output: DescribedOutput) -> str:
    """Return the words for an output, which are none for the unnamed output of a user's model."""
    key = output.estimate.output
    title = output.declared.label if output.declared else key.name
    return f"peak {title}".strip() if key.is_peak else title


def _variables(
    fields: Fields, axes: tuple[str, ...], prefix: str = "", title: str = ""
) -> Variables:
    """The values are copied, so that a change to the table reaches no result and no mesh."""
    return {
        prefix + name: (
            axes,
            np.array(values),
            {"units": unit, "long_name": f"{title}: {label}" if title else label},
        )
        for name, (values, unit, label) in fields.items()
    }
