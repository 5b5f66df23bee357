"""Contour maps of nodal fields. They are bare Bokeh, so that they can be redrawn in place."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bokeh import palettes
from bokeh.models import (
    BasicTicker,
    ColorBar,
    ColumnDataSource,
    CustomJS,
    CustomJSHover,
    CustomJSTickFormatter,
    HoverTool,
    Label,
    LinearColorMapper,
)

from scalemc import FirstOrder, Mesh, Result
from scalemc._support.arrays import Floats, Indices
from scalemc._support.words import raised
from scalemc.estimation.statistics import MEAN
from scalemc.estimation.statistics.statistic import Statistic
from scalemc_dashboard.plots.body import canvas, coordinates, strokes
from scalemc_dashboard.plots.chart import GREY, ORANGE, RED, Chart, finish
from scalemc_dashboard.plots.raster import Raster

_BANDS = 14
VIRIDIS = palettes.viridis(_BANDS)
MAGMA = palettes.linear_palette(palettes.Magma256[30:245], _BANDS)
CIVIDIS = palettes.cividis(_BANDS)
DIVERGING = palettes.interp_palette(palettes.RdBu11[1:-1], _BANDS + 1)

_TICKS = """
const size = Math.max(...ticks.map(Math.abs))
if (Math.abs(tick) < 1e-9 * size) return "0"
const value = Number(tick.toPrecision(6))
const plain = size >= 1e-2 && size < 1e5
// Figure spaces keep room for longer labels: Bokeh does not lay the bar out again for new limits.
return (plain ? String(value) : value.toExponential().replace("+", "")).padEnd(5, "\\u2007")
"""
_VALUE = "return String(Number((range.low + value * (range.high - range.low)).toPrecision(4)))"


@dataclass(frozen=True, eq=False)
class Field:
    title: str
    unit: str
    values: Floats
    caption: str
    palette: tuple[str, ...] = VIRIDIS
    limits: tuple[float, float] | None = None
    flagged: Indices | None = None
    """The nodes to mark with a cross."""
    previewed: bool = False
    """If so, it says so inside the plot, which a saved image keeps too."""

    @property
    def range(self) -> tuple[float, float]:
        return self.limits or span(self.values)

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


class _Layer:
    """An image of values from 0 to 1, which is sent only if it differs from the last."""

    def __init__(self, plot: Any, raster: Raster, colours: LinearColorMapper) -> None:
        (x, y), (width, tall) = raster.corner, raster.size
        self._source, self._drawn = ColumnDataSource({"image": []}), np.empty(0)
        self.renderer = plot.image(
            "image", x=x, y=y, dw=width, dh=tall, source=self._source, color_mapper=colours
        )

    def fill(self, field: Field, mesh: Mesh) -> None:
        low, high = field.range
        scaled = (field.values - low) / (high - low)
        if scaled.shape != self._drawn.shape or not np.allclose(
            scaled, self._drawn, atol=1e-7, equal_nan=True
        ):
            images = [Raster.of(mesh).image(scaled)] if np.isfinite(scaled).any() else []
            self._source.data, self._drawn = {"image": images}, scaled


class FieldMap:
    def __init__(self, mesh: Mesh, unit: str, height: int | None = None) -> None:
        """The image holds values scaled to 0–1, and the colour bar their range. A change of unit
        or of the preview's dispersion moves only the range, so no image has to be sent."""
        self.body, self._unit = mesh, unit
        self.figure = plot = canvas("", mesh, unit, height)
        self._flags, self._mark = (ColumnDataSource({"x": [], "y": []}) for _ in range(2))
        self._colours = LinearColorMapper(palette=VIRIDIS, low=0, high=1, nan_color=(0, 0, 0, 0))
        self._range = LinearColorMapper(palette=VIRIDIS)
        self._sampled, self._preview = (
            _Layer(plot, Raster.of(mesh), self._colours) for _ in range(2)
        )
        plot.line(**strokes(mesh.points, mesh.boundary), color=GREY, line_width=1.5)
        plot.scatter(source=self._flags, marker="x", size=7, color=RED, line_width=2)
        plot.scatter(source=self._mark, size=11, fill_color=RED, line_color="white", line_width=2)
        self._bar = ColorBar(
            color_mapper=self._range,
            width=12,
            padding=2,
            ticker=BasicTicker(desired_num_ticks=6),
            formatter=CustomJSTickFormatter(code=_TICKS),
        )
        plot.add_layout(self._bar, "right")
        self._stamp = Label(
            text="first-order preview",
            visible=False,
            x=2,
            y=4,
            x_units="screen",
            y_units="screen",
            text_color="black",
            text_font_size="11px",
            background_fill_color=ORANGE,
            padding=3,
            border_radius=3,
        )
        plot.add_layout(self._stamp)
        on_body = CustomJS(code="export default (args, tool, {value}) => !Number.isNaN(value)")
        self._hover = HoverTool(
            renderers=[self._sampled.renderer, self._preview.renderer],
            formatters={"@image": CustomJSHover(args={"range": self._range}, code=_VALUE)},
            filters={"@image": on_body},
            visible=False,
        )
        plot.add_tools(self._hover)

    def show(self, field: Field, refinement: Mesh | None = None) -> Chart:
        """`field` is on the nodes of the body's mesh, or of a refinement of it."""
        mesh, (low, high) = refinement or self.body, field.range
        self._range.update(palette=field.palette, low=low, high=high)
        self._colours.palette = field.palette
        (self._preview if field.previewed else self._sampled).fill(field, mesh)
        self._sampled.renderer.visible = not field.previewed
        self._preview.renderer.visible = self._stamp.visible = field.previewed
        flagged = mesh.points[field.flagged if field.flagged is not None else []]
        if len(flagged) or len(self._flags.data["x"]):
            self._flags.data = {"x": flagged[:, 0], "y": flagged[:, 1]}
        if self.figure.title.text != field.label:
            self.figure.title.text = field.label
            self._hover.tooltips = [(field.label, "@image{custom}"), ("x, y", "$x, $y")]
            finish(self.figure, field.title)
        columns = coordinates(mesh, self._unit) | {field.label: field.values}
        return Chart(field.title, field.caption, self.figure, columns)

    def send_ahead(self, preview: Field) -> None:
        """Have the browser hold a preview's image, so that showing it is only a switch."""
        self._preview.fill(preview, self.body)

    def mark(self, node: int) -> None:
        x, y = self.body.points[node].tolist()
        if self._mark.data != {"x": [x], "y": [y]}:
            self._mark.data = {"x": [x], "y": [y]}


def span(*fields: Floats) -> tuple[float, float]:
    """The range of the finite values, widened if they are all the same."""
    values = np.concatenate(fields)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    return (low, high) if high - low > 1e-9 * abs(high) else (low, low + (abs(low) or 1))


def statistics(mean: Floats, variance: Floats, unit: str, quantity: str) -> list[Field]:
    """Mean, variance, standard deviation and coefficient of variation."""
    negative = np.flatnonzero(variance < 0)
    deviation = np.sqrt(np.maximum(variance, 0))
    with np.errstate(divide="ignore", invalid="ignore"):
        relative = np.where(mean != 0, 100 * deviation / np.abs(mean), np.nan)
    low, high = span(relative)
    usual = float(np.nanpercentile(relative, 90)) if np.isfinite(relative).any() else 0.0
    capped = high > 3 * usual > low  # Where the mean passes through zero, the ratio has no bound.
    crosses = "; crosses mark negative estimates" if len(negative) else ""
    return [
        Field("Mean", unit, mean, f"The average {quantity}; brighter is larger."),
        Field(
            "Variance",
            f"{unit}²",
            variance,
            f"Bright regions are the least predictable{crosses}.",
            MAGMA,
            flagged=negative,
        ),
        Field("Standard deviation", unit, deviation, "The typical scatter about the mean.", MAGMA),
        Field(
            "Coeff. of variation",
            "%",
            relative,
            f"The scatter as a share of the mean{', with the scale capped' if capped else ''}.",
            CIVIDIS,
            (low, 3 * usual if capped else high),
        ),
    ]


def preview(linear: FirstOrder, dispersion: float, quantity: str) -> list[Field]:
    shown = statistics(
        linear.mean, linear.unit_variance * dispersion**2, linear.study.unit, quantity
    )
    return [replace(field, previewed=True) for field in shown]


def sources(density: Floats) -> Field:
    caption = "Each region's part of the variance per area; 1 is the body's average."
    low, high = span(density)
    if np.isfinite(density).any() and (usual := float(np.percentile(density, 99))) > low:
        high = usual  # A narrow peak would leave all else black.
    return Field("Sources of variance", "", density, caption, MAGMA, (low, high))


def half_width(result: Result, statistic: Statistic) -> Field:
    low, high = result.estimate.interval(statistic)
    is_doubtful = statistic.name in result.doubtful_intervals
    doubt = "; high kurtosis makes it doubtful" if is_doubtful else ""
    caption = f"The {statistic.name} is known to within ± this, with 95% confidence{doubt}."
    return Field(
        f"± of {statistic.name}",
        raised(result.unit, statistic.unit_power),
        (high - low) / 2,
        caption,
        CIVIDIS,
    )


def comparison(multilevel: Result, plain: Result, statistic: Statistic) -> list[Field]:
    """Both methods on one scale, and their difference."""
    first, second = multilevel.value(statistic.name), plain.value(statistic.name)
    unit, limits = raised(multilevel.unit, statistic.unit_power), span(first, second)
    palette = VIRIDIS if statistic == MEAN else MAGMA
    gap, errors = (
        first - second,
        np.hypot(*(r.standard_error[statistic.name] for r in (multilevel, plain))),
    )
    reach = float(np.abs(gap).max()) or 1.0
    worst = np.abs(gap[errors > 0] / errors[errors > 0]).max(initial=0)

    def one(result: Result, values: Floats) -> Field:
        caption = (
            f"From {sum(result.samples):,} samples in {result.seconds:.1f} s, on a shared scale."
        )
        title = f"{result.state.goal.method.label} {statistic.name}"
        return Field(title, unit, values, caption, palette, limits)

    caption = f"Sampling noise alone: at most {worst:.1f} standard errors at any node."
    if worst > 4:
        caption = f"Up to {worst:.1f} standard errors, which is more than noise explains."
    difference = Field(
        f"Difference in {statistic.name}", unit, gap, caption, DIVERGING, (-reach, reach)
    )
    return [one(multilevel, first), one(plain, second), difference]
