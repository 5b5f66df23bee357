"""Checking every cell of a sweep before the first one runs."""

from collections.abc import Mapping, Sequence
from typing import Any

from scalemc.api import check_model_run, checked_study
from scalemc.errors import InputError
from scalemc.results.exports import prefixes
from scalemc.runner.call import Call
from scalemc.study.sections.options import RUN_OPTIONS
from scalemc.study.study import Study
from scalemc.sweeps.axes import Index, SweepAxis, cell_words, settings_at


def check_cells(
    source: object, axes: Sequence[SweepAxis], cells: Sequence[Index], options: Mapping[str, Any]
) -> None:
    """Refuse a sweep with a cell that cannot run, or whose cells cannot share one table."""
    for name in ("out", "resume"):
        if options.get(name):
            raise InputError(
                f"{name} is for a single run. Save a sweep with to_netcdf of the Dataset that it "
                "returns, which holds the finished cells after an interrupt too."
            )
    Call.split_from(options)
    units: dict[str, str] = {}
    for index in cells:
        settings = settings_at(axes, index)
        try:
            if isinstance(source, Study):
                study = checked_study(source, {**options, **settings})
                _check_nones(study, settings)
                _check_units(study, units)
            else:
                check_model_run(source, {**options, **settings})
        except InputError as error:
            raise InputError(f"In the cell with {cell_words(axes, index)}: {error}") from None


def _check_nones(study: Study, settings: Mapping[str, Any]) -> None:
    """None leaves a study's own value in place, so a cell with that label could mislead."""
    for key, value in settings.items():
        own = getattr(study.options if key in RUN_OPTIONS else study.material, key)
        if value is None and own is not None:
            raise InputError(f"None leaves the study's own {key}, which is {own!r}. Give that.")


def _check_units(study: Study, units: dict[str, str]) -> None:
    """Refuse an output whose variables have another unit in `units`, and else add its own."""
    for output, prefix in zip(study.outputs, prefixes(study.outputs), strict=True):
        if units.setdefault(prefix, output.unit) != output.unit:
            raise InputError(
                f"The results would be in {output.unit or 'no unit'}, and those of another cell in "
                f"{units[prefix] or 'no unit'}, but a variable of a Dataset has one unit. Give "
                "unit as a keyword, and quantities of different kinds as several outputs of every "
                'cell, as in quantity=["displacement", "von_mises"].'
            )
