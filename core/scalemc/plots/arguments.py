"""What the functions of `plots` share: the checks of their arguments, and the way to a notebook."""

import numbers
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec

import numpy as np

from scalemc._support.keywords import spell_checked
from scalemc.errors import InputError, choose, whole
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.mesh.curved_cells import CurvedCells
from scalemc.mesh.drawing.projection import USUAL_VIEW
from scalemc.mesh.mesh import Mesh
from scalemc.plots.content.lines import LineFigure
from scalemc.plots.content.maps import Field
from scalemc.plots.content.scales import held_at
from scalemc.plots.content.triangulation import of_surface
from scalemc.plots.drawing import charts, frames
from scalemc.plots.drawing.canvases import Canvas, PlaneCanvas, SectionCanvas, SurfaceCanvas
from scalemc.plots.hosts import prepare_notebook
from scalemc.results.result import Result

Arguments = ParamSpec("Arguments")
Cut = tuple[str, float]
View = tuple[float, float]


def shown_anywhere(function: Callable[Arguments, Any]) -> Callable[Arguments, Any]:
    """Let a function's figure draw in a notebook that has no set-up cell."""

    @wraps(function)
    def prepared(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Any:
        figure = function(*arguments, **keywords)
        prepare_notebook()
        return figure

    return spell_checked(prepared)


def as_result(given: object) -> Result:
    if not isinstance(given, Result):
        raise InputError(
            f"This figure needs a Result, not a {type(given).__name__}. Pass what scalemc.run, "
            "scalemc.estimate or Result.load returns, or result[name] for one of its outputs."
        )
    if not given.ready:
        raise InputError("This run was stopped before every level had samples. Resume it first.")
    return given


def statistic_of(result: Result, name: str) -> Statistic:
    estimated = {statistic.name: statistic for statistic in result.estimate.statistics}
    return estimated[choose("statistic", name, estimated)]


def point_of(result: Result, point: int | None) -> int:
    """The index of a point in the flattened output.

    By default its mean is the largest in size, unless it does not scatter, as at the start of a
    curve. Then it has the largest variance.
    """
    if point is not None:
        return below("point", point, np.size(result.mean))
    largest, variances = result.estimate.largest_point, np.ravel(result.variance)
    return largest if variances[largest] >= 1e-12 * variances.max() else int(variances.argmax())


def below(name: str, value: object, count: int) -> int:
    if (number := whole(name, value, 0)) >= count:
        raise InputError(f"{name} must be from 0 to {count - 1}, not {value}.")
    return number


def one_for_each(noun: str, given: Any, count: int) -> Any:
    try:
        values = np.squeeze(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"The values must be numbers, one for each {noun}.") from None
    if values.shape != (count,):
        raise InputError(
            f"There are {count:,} {noun}s, and each needs one number, but the values have the "
            f"shape {values.shape}."
        )
    return values


def finite(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or not np.isfinite(float(value)):
        raise InputError(f"{name} must be one finite number, not {value!r}.")
    return float(value)


def pair(name: str, given: Any, example: str) -> tuple[float, float]:
    try:
        first, second = map(float, given)
    except (TypeError, ValueError):
        first = second = np.nan
    if not np.isfinite([first, second]).all():
        raise InputError(f"{name} takes two numbers, as in {name}={example}, not {given!r}.")
    return first, second


def with_limits(field: Field, limits: tuple[float, float] | None) -> Field:
    if limits is None:
        return field
    low, high = pair("limits", limits, "(0, 5)")
    if low >= high:
        raise InputError(f"limits must rise, and {limits!r} do not.")
    return held_at(field, (low, high))


def view_of(view: View | None, usual: View = USUAL_VIEW) -> View:
    return usual if view is None else pair("view", view, "(-70, 15)")


def canvas_for(
    mesh: Mesh, unit: str, cut: Cut | None, view: View | None, curved: CurvedCells | None = None
) -> Canvas:
    if not mesh.is_solid:
        if cut is not None or view is not None:
            raise InputError("cut and view are for a solid, and this body is plane.")
        return PlaneCanvas(mesh, unit, curved)
    if cut is None:
        return SurfaceCanvas(of_surface(mesh), view_of(view))
    if view is not None:
        raise InputError("A section is seen from the front, so give either cut or view.")
    try:
        axis, position = cut[0], float(cut[1])
    except (TypeError, ValueError, IndexError):
        raise InputError(
            f'cut takes an axis and a coordinate, as in cut=("y", 0.0), not {cut!r}.'
        ) from None
    return SectionCanvas(mesh, unit, mesh.axes.index(choose("axis", axis, mesh.axes)), position)


def chosen_panels(figures: Mapping[str, LineFigure], panel: str | None) -> Any:
    """The figure named `panel`, or else all of them in a layout."""
    names = list(figures) if panel is None else [choose("panel", panel, figures)]
    return frames.panel([charts.lines(figures[name], len(names) == 3) for name in names])
