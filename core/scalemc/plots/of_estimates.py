"""Figures of what a run has estimated: fields, curves and distributions."""

import numbers
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from holoviews.plotting.util import process_cmap
from numpy.typing import ArrayLike

from scalemc._support.words import raised, sentence_case
from scalemc.analysis.first_order import FirstOrder, quick_response
from scalemc.errors import InputError, choose, probability
from scalemc.estimation.statistics import VARIANCE
from scalemc.mesh.mesh import Mesh
from scalemc.plots.arguments import (
    Cut,
    View,
    as_result,
    canvas_for,
    chosen_panels,
    point_of,
    shown_anywhere,
    statistic_of,
    with_limits,
)
from scalemc.plots.content import intervals, maps, risk, scales
from scalemc.plots.content.colours import BANDS
from scalemc.plots.drawing import bodies, charts
from scalemc.results.result import Result
from scalemc.study.study import Study

__all__ = ["curve", "distribution", "field"]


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
        The title, and the label of the colour bar.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> result = scalemc.run(scalemc.Study.femur(), nmse=1e-2, levels=1, unit="mm")
    >>> scalemc.plots.field(result, "variance").get(0).vdims
    [Dimension('Variance (mm²)')]
    """
    if quantile is not None and threshold is not None:
        raise InputError("Give either quantile or threshold. Each makes a figure of its own.")
    mesh, study = _body_of(source)
    if mesh is None and (np.ndim(as_result(source).mean) != 2 or not isinstance(values, str)):
        return _without_a_body(as_result(source), values, quantile, threshold, minus)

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
        shown = replace(shown, title=str(label), unit="", quantity="")
    title = f"{shown.title} of the {shown.quantity}" if shown.quantity else shown.title
    if mesh is None:
        return charts.image(title, shown, np.shape(as_result(source).mean))

    unit = study.geometry.unit if study else ""
    curved = study.curved_cells if study and mesh is study.mesh else None
    canvas = canvas_for(mesh, unit, cut, view, curved)
    if cut is not None:
        title += f" at {cut[0]} = {float(cut[1]):g} {unit}".rstrip()
    return bodies.field_map(shown, title, mesh, unit, canvas, study)


@shown_anywhere
def curve(
    result: Result, statistic: str = "mean", *, x: ArrayLike | None = None, x_label: str = "x"
) -> Any:
    """Draw a curve with its 95% confidence band, and for the mean with the samples' scatter.

    The curve is a model's array or a study's line of probes. A single number is drawn by
    `telescope`, and a field at the nodes in the order of its values.

    Parameters
    ----------
    result : Result
    statistic : {"mean", "variance", "standard_deviation"}
    x : array_like, optional
        The place of each point. By default it is the distance along a line, or the point's number.
    x_label : str
        The label of `x`.

    Returns
    -------
    holoviews.Overlay

    Examples
    --------
    >>> from scalemc.examples.diffusion import pressure
    >>> result = scalemc.estimate(pressure, nmse=1e-2, levels=1)
    >>> figure = scalemc.plots.curve(result, x=np.linspace(0, 1, 17), x_label="place (m)")
    >>> figure.Curve.Estimate["place (m)"][-1].item()
    1.0
    """
    result = as_result(result)
    names = [own.name for own in result.estimate.statistics]
    names += ["standard_deviation"] * (np.size(result.mean) > 1)
    is_root = choose("statistic", statistic, names) == "standard_deviation"
    chosen = VARIANCE if is_root else statistic_of(result, statistic)
    return charts.lines(intervals.curve(result, chosen, _abscissa(result, x, x_label), is_root))


@shown_anywhere
def distribution(
    result: Result,
    panel: str | None = None,
    *,
    point: int | None = None,
    threshold: float | None = None,
    quantiles: Sequence[float] = (0.05, 0.5, 0.95),
    x: ArrayLike | None = None,
    x_label: str = "x",
) -> Any:
    """Draw the histograms and the tail of a run with `distribution=True`.

    Parameters
    ----------
    result : Result
    panel : str, optional
        One of "histogram" (at `point`), "peak" (the histogram of each sample's extreme), "tail"
        (of the peak) and, along a curve, "quantiles" and "chance". By default all are drawn.
    point : int, optional
        The node or point of the histogram. By default it has the largest mean.
    threshold : float, optional
        The value that is not to be passed. By default it is the first that the run was asked.
    quantiles : sequence of float
        The probabilities of the quantiles along a curve.
    x, x_label : array_like and str, optional
        The places of a curve's points and their label, as for `curve`.

    Returns
    -------
    holoviews.Layout or holoviews.Overlay

    Examples
    --------
    >>> result = scalemc.run(scalemc.Study.femur(), samples=[500], distribution=True)
    >>> len(scalemc.plots.distribution(result, threshold=0.55))
    3
    """
    result = as_result(result)
    asked = next(iter(result.output.questions.thresholds), None)
    threshold = asked if threshold is None else _finite("threshold", threshold)
    figures = risk.panels(result, point_of(result, point), threshold)
    if np.size(result.mean) > 1 and not result.output.is_field:
        abscissa = _abscissa(result, x, x_label)
        probabilities = [probability("A quantile", own) for own in np.ravel(quantiles)]
        figures["quantiles"] = risk.quantiles_along(result, probabilities, abscissa)
        if threshold is not None:
            figures["chance"] = risk.chance_along(result, threshold, abscissa)
    return chosen_panels(figures, panel)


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
        result, threshold = as_result(source), _finite("threshold", threshold)
        shown, limit = (
            risk.exceedance_map(result, threshold),
            f"{threshold:g} {raised(result.unit)}",
        )
        event = f"{shown.quantity} {result.state.goal.peak.relation} {limit}".strip()
        return replace(shown, title="Chance", quantity=event)
    if not isinstance(values, str):
        assert mesh is not None
        return maps.Field("Value", "", _one_for_each("node", values, mesh.node_count), "")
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
    """`other` in the unit of `source`, whose points it must have."""
    unit = source.study.unit if isinstance(source, FirstOrder) else as_result(source).unit
    ours, theirs = (own.study and own.study.mesh for own in (source, other))
    is_same_body = ours is theirs or (ours and theirs and ours.matches(theirs))
    if np.shape(other.mean) != np.shape(source.mean) or not is_same_body:
        raise InputError("minus takes a result on the same mesh, and these two meshes differ.")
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


def _abscissa(result: Result, x: ArrayLike | None, label: str) -> intervals.Abscissa | None:
    if x is None:
        return None
    return intervals.Abscissa(str(label), _one_for_each("point", x, np.size(result.mean)))


def _one_for_each(noun: str, given: Any, count: int) -> Any:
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


def _finite(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or not np.isfinite(float(value)):
        raise InputError(f"{name} must be one finite number, not {value!r}.")
    return float(value)
