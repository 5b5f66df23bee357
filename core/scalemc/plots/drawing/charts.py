"""Figures of lines and polar plots as HoloViews objects."""

from typing import Any

import holoviews as hv
import numpy as np

from scalemc._support.arrays import Floats
from scalemc.plots.content import polar
from scalemc.plots.content.colours import GREY, ORANGE, RED
from scalemc.plots.content.far_tail import BarFigure
from scalemc.plots.content.lines import Axes, Limits, LineFigure, Series
from scalemc.plots.content.maps import Field
from scalemc.plots.content.ticks import round_values, tick_label
from scalemc.plots.drawing import frames
from scalemc.plots.drawing.styling import styled

_BAND_ALPHA = 0.25


def lines(figure: LineFigure, is_narrow: bool = False) -> hv.Overlay:
    axes = figure.axes
    if not figure.series:
        note = styled(hv.Text(0.5, 0.5, figure.caption.replace(": ", ":\n"), 10), text_color=GREY)
        bare: dict[str, Any] = {"xaxis": None, "yaxis": None, "show_grid": False}
        return frames.chart([note], figure.title, is_narrow, xlim=(0, 1), ylim=(0, 1), **bare)
    options: dict[str, Any] = {"xlabel": axes.x_label, "ylabel": axes.y_label}
    options |= {"logx": axes.log_x, "logy": axes.log_y}
    limits = {
        "xlim": axes.x_limits or (_around_one_value(figure, "x") if axes.log_x else None),
        "ylim": axes.y_limits or (_around_one_value(figure, "y") if axes.log_y else None),
    }
    if axes.x_ticks is not None:
        options["xticks"] = list(axes.x_ticks)
        x = np.concatenate([series.arrays["x"] for series in figure.series])
        limits["xlim"] = limits["xlim"] or (None if np.ptp(x) else (x[0] - 0.5, x[0] + 0.5))
    options |= {name: tuple(map(float, ends)) for name, ends in limits.items() if ends}
    layers = [layer for series in figure.series for layer in _layers(series, axes)]
    return frames.chart(layers, figure.title, is_narrow, **options)


def _around_one_value(figure: LineFigure, axis: str) -> Limits | None:
    """The limits of a logarithmic axis with a single value, which HoloViews cannot fit."""
    values = np.concatenate([figure.axes.drawable(series)[axis] for series in figure.series])
    low, high = values.min(), values.max()
    return (low / 3, 3 * high) if high - low <= 1e-9 * high else None


def _layers(series: Series, axes: Axes) -> list[Any]:
    """The elements of one series. Its band has the legend's entry only if nothing else has."""
    data, colour, layers = axes.drawable(series), series.colour, []
    x, y, entry = data["x"], data["y"], series.entry
    if entry in (axes.x_label, axes.y_label):
        entry += " "  # HoloViews would take the name of a dimension for its values.
    dimensions, upper = ([axes.x_label], [axes.y_label]), f"{axes.y_label}, upper limit"
    if series.spread == "band":
        alone = "" if series.dash or series.marker else entry
        limits = [axes.y_label, upper]
        band = hv.Area((x, data["low"], data["high"]), dimensions[0], limits, label=alone)
        look = {"fill_color": colour, "line_color": None, "fill_alpha": _BAND_ALPHA}
        layers.append(styled(band, show_legend=bool(alone), **look))
    if series.spread == "bars":
        names = [axes.x_label, axes.y_label, "to", upper]
        bars = hv.Segments((x, data["low"], x, data["high"]), names)
        layers.append(styled(bars, color=colour, line_width=2))
    if series.marker:
        look = {"marker": series.marker, "size": series.size, "line_width": 1.5}
        look |= {"line_color": colour, "fill_color": None if series.hollow else colour}
        markers = hv.Scatter((x, y), *dimensions, label=entry)
        layers.append(styled(markers, tools=["hover"], **look))
    if series.dash:
        line = hv.Curve((x, y), *dimensions, label=entry)
        layers.append(styled(line, color=colour, line_dash=series.dash, line_width=2))
    return layers


def bars(figure: BarFigure) -> hv.Overlay:
    """Bars as rectangles on a numeric axis, which both backends draw alike."""
    rows, label = -np.arange(len(figure.labels), dtype=float), figure.value_label
    data = (0 * rows, rows - 0.35, figure.values, rows + 0.35, figure.labels, figure.colours)
    boxes = hv.Rectangles(data, ["from", "bottom", label, "top"], ["input", "colour"])
    look = {"fill_color": "colour", "line_color": None, "hover_tooltips": ["input", label]}
    layer = styled(boxes, {"facecolor": "colour", "linewidth": 0}, **look)
    ticks = list(zip(rows.tolist(), figure.labels, strict=True))
    in_print = [(row, name.replace("$", r"\$")) for row, name in ticks]
    axes: dict[str, Any] = {"xlabel": label, "ylabel": "", "yticks": ticks, "xlim": (0, 100)}
    axes |= {"ylim": (float(rows[-1]) - 0.7, 0.7), "height": 135 + 25 * len(rows)}
    chart = frames.chart([layer], figure.title, **axes)
    styled(chart.get(0), {"yticks": in_print})
    return chart


def polar_plot(figure: polar.PolarFigure) -> hv.Overlay:
    names, grid = figure.axis_labels, figure.grid

    def curve(values: Floats, label: str, colour: str, width: float) -> Any:
        data = (*polar.on_circle(values).T, polar.ANGLES, values)
        line = hv.Curve(data, names[:1], [names[1], "angle (°)", figure.symbol], label=label)
        return styled(line, color=colour, line_width=width, tools=["hover"])

    layers = [styled(hv.Path([grid], names), color=GREY, alpha=0.35, line_width=0.8)]
    for own, colour in zip(figure.curves, polar.CURVE_COLOURS, strict=False):
        if len(band := own.band):
            look = {"fill_color": colour, "line_color": None, "fill_alpha": _BAND_ALPHA}
            layers.append(styled(hv.Polygons([band], names), **look))
            # Matplotlib has no legend entry for polygons, so a line of no length stands in.
            key = hv.Curve([(0, 0)], names[:1], names[1:], label=_band_label(figure, own))
            layers.append(styled(key, color=colour, alpha=_BAND_ALPHA, line_width=10))
    if figure.one_draw is not None:
        layers.append(curve(figure.one_draw, "one draw", ORANGE, 1.5))
    for own, colour in zip(figure.curves, polar.CURVE_COLOURS, strict=False):
        layers.append(curve(own.mean, own.label, colour, 2.5))
    if len(crosses := figure.crosses):
        negative = hv.Points(crosses, names, label="negative")
        layers.append(styled(negative, marker="x", size=5, color=RED, line_width=1))
    if figure.stiffest is not None and len(figure.stiffest):
        stiffest = hv.Points(figure.stiffest, names, label="stiffest")
        layers.append(styled(stiffest, size=10, fill_color=polar.MARK_COLOUR, line_color="white"))
    radius = float(np.nanmax(grid))
    places = round_values(-radius, radius)
    is_plain = 1e-2 <= radius < 1e5
    ticks = [(place, tick_label(abs(place), is_plain)) for place in places]
    return frames.picture(layers, figure.title, grid, names, xticks=ticks, yticks=ticks)


def _band_label(figure: polar.PolarFigure, curve: polar.PolarCurve) -> str:
    return "5–95%" if len(figure.curves) == 1 else f"{curve.label}, 5–95%"


def image(title: str, field: Field, shape: tuple[int, ...]) -> hv.Overlay:
    """The values of an output that is a matrix, with its first row at the top."""
    data = np.arange(shape[1]), np.arange(shape[0]), field.values.reshape(shape)
    element = hv.QuadMesh(data, ["column", "row"], [field.bar_label])
    colours = {"cmap": list(field.palette), "clim": field.range, "logz": field.logarithmic}
    element = styled(element, colorbar=True, clabel=field.bar_label, tools=["hover"], **colours)
    axes: dict[str, Any] = {
        "xlabel": "column",
        "ylabel": "row",
        "invert_yaxis": True,
        "show_grid": False,
    }
    return frames.chart([element], title, padding=0, **axes)
