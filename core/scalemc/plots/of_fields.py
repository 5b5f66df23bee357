"""Figures of a field on a body."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from holoviews.plotting.util import process_cmap
from numpy.typing import ArrayLike

from scalemc._support.words import sentence_case
from scalemc.analysis.first_order import FirstOrder, quick_response
from scalemc.errors import InputError, choose, probability
from scalemc.mesh.mesh import Mesh
from scalemc.plots.arguments import (
    Cut,
    View,
    as_result,
    canvas_for,
    finite,
    one_for_each,
    point_of,
    shown_anywhere,
    with_limits,
)
from scalemc.plots.content import maps, risk, scales
from scalemc.plots.content.colours import BANDS
from scalemc.plots.drawing import bodies, charts
from scalemc.plots.drawing.styling import literal, styled
from scalemc.plots.of_curves import curve, distribution
from scalemc.results.result import Result
from scalemc.study.study import Study

__all__ = ["field"]


@shown_anywhere
def field(
    source: Result | FirstOrder | Study | Mesh,
    values: str | ArrayLike = "mean",
    *,
    quantile: float | None = None,
    threshold: float | None = None,
    minus: Result | None = None,
    point: int | None = None,
    cut: Cut | None = None,
    view: View | None = None,
    scale: str = "fitted",
    limits: tuple[float, float] | None = None,
    cmap: str | Sequence[str] | None = None,
    label: str | None = None,
    title: str | None = None,
) -> Any:
    """Draw a field as filled contours, with the body's outline, supports and loads.

    An output that is not at the nodes is drawn by `curve`, and a matrix as an image.

    Parameters
    ----------
    source : Result, FirstOrder, Study or Mesh
        Of several outputs, `result[name]` chooses one. A study or a mesh needs nodal values.
    values : str or array_like
        One value for each node, or "mean", "variance", "standard_deviation",
        "coefficient_of_variation", "mean_half_width" or "variance_half_width" (of the 95%
        interval), "sources" (of the variance at `point`), or another variable of `to_xarray`.
    quantile, threshold : float, optional
        Draw the quantile of this probability, or the chance of passing this value, in place of
        `values`. The run must have a distribution.
    minus : Result, optional
        Another run on the same mesh, whose field is subtracted.
    point : int, optional
        The node whose sources of variance are drawn. By default it has the largest mean.
    cut : (str, float), optional
        The axis and the coordinate of a section through a solid. Without it, the surface is drawn.
    view : (float, float), optional
        The azimuth and the elevation from which a solid's surface is seen, in degrees.
    scale : {"fitted", "clipped", "log"}
        The colour scale. A clipped one spans the 2nd to the 98th percentile.
    limits : (float, float), optional
        The ends of the colour scale.
    cmap : str or list of str, optional
        The name of a colour map, or one colour for each band.
    label : str, optional
        The label of the colour bar, with any unit.
    title : str, optional
        The title. By default it names the field, or is `label`.

    Returns
    -------
    holoviews.Overlay
        The map with its colour bar.

    Examples
    --------
    >>> result = scalemc.run(scalemc.Study.femur(), nmse=1e-2, levels=1, unit="mm")
    >>> scalemc.plots.field(result, "variance").get(0).vdims
    [Dimension('Variance (mm²)')]
    """
    if quantile is not None and threshold is not None:
        raise InputError("Give either quantile or threshold. Each makes a figure of its own.")
    if (
        isinstance(source, Result)
        and isinstance(values, str)
        and values in source.outputs
        and values not in maps.STATISTICS
    ):
        source, values = source[values], "mean"
    mesh, study = _body_of(source)
    if mesh is None and (np.ndim(as_result(source).mean) != 2 or not isinstance(values, str)):
        figure = _without_a_body(as_result(source), values, quantile, threshold, minus)
        return figure if title is None else styled(figure, title=literal(str(title)))

    if isinstance(values, str) and values == "sources" and mesh is not None:
        shown, mesh = _sources(source, point)
    else:
        shown = _field_of(source, values, mesh, quantile, threshold)
    if minus is not None:
        other = _comparable(as_result(minus), source)
        subtracted = _field_of(other, values, mesh, quantile, threshold)
        shown = maps.difference(subtracted, shown, f"Difference in {shown.title.lower()}", "")
    shown = _coloured(shown, scale, limits, cmap)
    if label is not None:
        shown = replace(shown, title=str(label), unit="", quantity="", bar="")
    heading = f"{shown.title} of the {shown.quantity}" if shown.quantity else shown.title
    if mesh is None:
        return charts.image(
            heading if title is None else title, shown, np.shape(as_result(source).mean)
        )

    unit = study.geometry.unit if study else ""
    curved = study.curved_cells if study and mesh is study.mesh else None
    canvas = canvas_for(mesh, unit, cut, view, curved)
    if cut is not None:
        place = f"at {cut[0]} = {float(cut[1]):g} {unit}".rstrip()
        heading += " " + place.replace(" ", "\N{NO-BREAK SPACE}")
    return bodies.field_map(shown, heading if title is None else title, mesh, unit, canvas, study)


def _body_of(source: object) -> tuple[Mesh | None, Study | None]:
    """The mesh at whose nodes the source's values lie, if they do, and its study."""
    if isinstance(source, Mesh):
        source.check()
        return source, None
    if isinstance(source, Study):
        return source.mesh, source
    if isinstance(source, FirstOrder) and source.study.outputs[0].is_field:
        return source.study.mesh, source.study
    if not isinstance(source, Result):
        raise InputError(
            f"field takes a Result, or a Study or a Mesh with nodal values, not a "
            f"{type(source).__name__}. For one solve, use field(study, solution.value)."
        )
    is_field = source.study is not None and source.output.is_field
    return (source.study.mesh, source.study) if source.study and is_field else (None, None)


def _field_of(
    source: object, values: Any, mesh: Mesh | None, quantile: float | None, threshold: float | None
) -> maps.Field:
    if quantile is not None:
        return risk.quantile_maps(as_result(source), [probability("quantile", quantile)])[0]
    if threshold is not None:
        result, threshold = as_result(source), finite("threshold", threshold)
        shown = risk.exceedance_map(result, threshold)
        return replace(
            shown, title="Chance", quantity=f"{shown.quantity} {risk.event(result, threshold)}"
        )
    if not isinstance(values, str):
        assert mesh is not None
        attributes = getattr(values, "attrs", {})  # A variable of xarray has its words and unit.
        name, unit = attributes.get("long_name", "value"), attributes.get("units", "")
        values = one_for_each("node", values, mesh.node_count)
        return maps.Field(sentence_case(str(name)), maps.unit_for_display(str(unit)), values, "")
    if isinstance(source, FirstOrder):
        fields = maps.preview(source, source.study.material.dispersion)
        shown = fields[maps.STATISTICS.index(choose("field", values, maps.STATISTICS))]
        return replace(shown, title=f"First-order {shown.title.lower()}")
    if isinstance(source, Study | Mesh):
        raise InputError(
            f"A {type(source).__name__} has no {values} yet. Pass a Result, or one value for each "
            "node. plots.body draws the body alone."
        )
    return maps.named(as_result(source), values)


def _sources(source: object, point: int | None) -> tuple[maps.Field, Mesh]:
    if isinstance(source, FirstOrder):
        found = source.sources(int(np.abs(source.mean).argmax()) if point is None else point)
    else:
        result = as_result(source)
        assert result.study and result.output.declared
        response = quick_response(result.study, result.output.declared, result.finest_level)
        found = response.sources(point_of(result, point))
    shown = maps.sources(found.density, "", found.mesh.node_volumes)
    return replace(
        shown,
        title=f"{shown.title} at node\N{NO-BREAK SPACE}{found.node}",
        bar="Share, over the average",
    ), found.mesh


def _comparable(other: Result, source: Any) -> Result:
    """The output of `other` that matches `source`, in its unit. It must have the same points."""
    unit = source.study.unit if isinstance(source, FirstOrder) else as_result(source).unit
    name = source.outputs[0] if isinstance(source, Result) else source.study.outputs[0].name
    other = other[name] if name in other.outputs else other
    ours, theirs = (own.study and own.study.mesh for own in (source, other))
    is_same_body = ours is theirs or (ours and theirs and ours.matches(theirs))
    if np.shape(other.mean) != np.shape(source.mean) or not is_same_body:
        raise InputError("minus takes a result on the same mesh, and these two meshes differ.")
    declared = other.output.declared
    if other.unit != unit and not (declared and unit in declared.quantity.unit_names):
        raise InputError(
            f"minus takes the same kind of output. '{name}' is in {unit or 'no unit'}, and "
            f"'{other.outputs[0]}' in {other.unit or 'no unit'}."
        )
    return other if other.unit == unit else other.in_unit(unit)


def _coloured(shown: maps.Field, scale: str, limits: Any, cmap: Any) -> maps.Field:
    (shown,) = scales.on_scale([shown], choose("scale", scale, scales.SCALES.values()))
    shown = with_limits(shown, limits)
    if cmap is None:
        return shown
    try:
        palette = process_cmap(cmap, None if isinstance(cmap, list) else BANDS)
    except (ValueError, TypeError) as error:
        raise InputError(f"cmap takes a colour map's name or a list of colours: {error}") from None
    return replace(shown, palette=tuple(palette))


def _without_a_body(
    result: Result, values: Any, quantile: float | None, threshold: float | None, minus: object
) -> Any:
    if not isinstance(values, str) or minus is not None:
        raise InputError(
            f"{sentence_case(result.output.name)} is not a field at the nodes of a mesh. "
            "plots.curve draws it."
        )
    if quantile is None and threshold is None:
        return curve(result, values)
    if np.size(result.mean) == 1:
        return distribution(result, threshold=threshold)
    if quantile is None:
        return distribution(result, "chance", threshold=threshold)
    return distribution(result, "quantiles", quantiles=[quantile])
