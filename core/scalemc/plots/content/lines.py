"""Figures of lines, markers and intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from scalemc._support.arrays import Floats
from scalemc._support.words import raised
from scalemc.files.tables import Columns
from scalemc.plots.content.colours import BLUE

Limits = tuple[float, float]


@dataclass(frozen=True)
class Series:
    """One line or set of markers in a figure, with an optional interval around it."""

    label: str
    x: ArrayLike
    y: ArrayLike
    colour: str = BLUE
    dash: str | None = "solid"
    """The dash pattern of the line, or None for no line."""
    marker: str | None = "circle"
    hollow: bool = False
    size: int = 8
    legend: str | None = None
    """The entry in the legend, if not `label`. Series may share an entry, and "" gives none."""
    spread: Literal["band", "bars"] | None = None
    """How `low` and `high` are drawn."""
    low: ArrayLike = ()
    high: ArrayLike = ()

    @property
    def entry(self) -> str:
        return self.label if self.legend is None else self.legend

    @property
    def arrays(self) -> dict[str, Floats]:
        names = ("x", "y", "low", "high") if self.spread else ("x", "y")
        return {name: np.asarray(getattr(self, name), dtype=float) for name in names}


@dataclass(frozen=True)
class Axes:
    x_label: str
    y_label: str
    log_x: bool = False
    log_y: bool = True
    x_ticks: Sequence[float] | None = None
    x_limits: Limits | None = None
    y_limits: Limits | None = None
    """Fixed ends of the y axis. With them, a series without points stays in the legend."""

    def drawable(self, series: Series) -> dict[str, Floats]:
        """The points that the axes can show."""
        arrays = series.arrays
        x, y = arrays["x"], arrays["y"]
        shown = np.isfinite(y) & ((y > 0) | (not self.log_y)) & ((x > 0) | (not self.log_x))
        return {name: values[shown] for name, values in arrays.items()}


@dataclass(frozen=True, eq=False)
class LineFigure:
    title: str
    caption: str
    """One sentence on how to read the figure."""
    series: Sequence[Series]
    """The series that have something to draw. If there are none, the caption says so."""
    axes: Axes
    columns: Columns
    """The numbers as a table, with the points that a logarithmic axis cannot show."""


def line_figure(
    title: str,
    caption: str,
    series: Sequence[Series],
    x_label: str,
    y_label: str,
    columns: Columns | None = None,
    **options: Any,
) -> LineFigure:
    """A figure of `series`, with the `options` of `Axes`. Its table lists them, unless given."""
    axes = Axes(x_label, y_label, **options)
    shown = [line for line in series if axes.y_limits or len(axes.drawable(line)["x"])]
    caption = caption if shown else "Nothing to draw: every value is zero or missing."
    return LineFigure(title, caption, shown, axes, columns or _table(series, axes))


def _table(series: Sequence[Series], axes: Axes) -> Columns:
    columns: dict[str, Any] = {"series": [s.label for s in series for _ in s.arrays["x"]]}
    names = {"x": axes.x_label, "y": axes.y_label}
    if any(line.spread for line in series):
        names |= {"low": "lower", "high": "upper"}
    for name, label in names.items():
        parts = [s.arrays.get(name, np.full(len(s.arrays["x"]), np.nan)) for s in series]
        columns[label] = np.concatenate([[], *parts])
    return columns


def axis_label(name: str, unit: str, power: int = 1) -> str:
    return f"{name} ({raised(unit, power)})" if unit else name
