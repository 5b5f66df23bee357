"""Lines and bars as inline SVG, at the size at which the report prints them."""

from html import escape

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.plots.content.far_tail import BarFigure, shortened
from scalemc.plots.content.lines import LineFigure, Series
from scalemc.plots.content.ticks import log_ticks, round_values, tick_label

WIDTH, HEIGHT = 340, 215
"""The size of every picture, in CSS pixels. Two fit side by side."""
INK = "#222222"
_LEFT, _TOP, _RIGHT, _BOTTOM = 50, 6, WIDTH - 12, HEIGHT - 74
_DASHES = {"solid": "none", "dashed": "5 3", "dotted": "1.5 2.5"}
_BAND = 'fill-opacity="0.28"'
_LEGEND_COLUMNS, _LONGEST_LABEL = 3, 58
_DIGIT_WIDTH = 6
_BAR_START, _BAR_PITCH = 150, 17


def svg(parts: list[str], title: str, height: int = HEIGHT) -> str:
    return (
        f'<svg viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" height="{height}" font-size="10" '
        f'fill="{INK}" role="img" aria-label="{escape(title)}">{"".join(parts)}</svg>'
    )


def text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {more}>{escape(words)}</text>'


def strokes(lines: Floats, colour: str, width: float) -> str:
    """Separate straight lines, which are given as (lines, 2, 2)."""
    rows = np.reshape(lines, (-1, 4)).round(1).tolist()
    steps = "".join(f"M{a:g} {b:g} {c:g} {d:g}" for a, b, c, d in rows)
    return f'<path d="{steps}" stroke="{colour}" stroke-width="{width}" stroke-linecap="round"/>'


def ticks(low: float, high: float) -> dict[float, str]:
    is_plain = 1e-3 <= max(abs(low), abs(high)) < 1e5
    return {value: tick_label(value, is_plain) for value in round_values(low, high)}


def lines(figure: LineFigure) -> str:
    """A figure with fixed limits, a linear x axis and a logarithmic y axis."""
    axes = figure.axes
    assert axes.x_limits and axes.y_limits
    (left, right), (low, high) = axes.x_limits, axes.y_limits

    def placed(x: Floats | list[float], y: Floats | list[float]) -> Floats:
        across = np.interp(x, [left, right], [_LEFT, _RIGHT])
        return np.c_[across, np.interp(np.log(y), np.log([low, high]), [_BOTTOM, _TOP])]

    parts = []
    marks = list(ticks(left, right).items())
    needed = _DIGIT_WIDTH * sum(len(label) + 1 for _, label in marks)
    for value, label in marks[:: needed // (_RIGHT - _LEFT) + 1]:
        line = placed([value] * 2, [low, high])
        parts += [strokes(line, "#E4E4E4", 0.6), text(line[0, 0], _BOTTOM + 12, label)]
    for value in (own for own in log_ticks(low, high) if low <= own <= high):
        line, label = placed([left, right], [value] * 2), tick_label(value, value >= 0.01)
        parts += [strokes(line, "#E4E4E4", 0.6), text(_LEFT - 4, line[0, 1] + 3, label, "end")]
    for series in figure.series:
        data = axes.drawable(series)
        band = [placed(data["x"], data[end]) for end in ("low", "high") if series.spread]
        parts += _series(series, placed(data["x"], data["y"]), band)
    for rank, series in enumerate(own for own in figure.series if own.entry):
        row, column = divmod(rank, _LEGEND_COLUMNS)
        x, y = 4 + 103 * column, _BOTTOM + 40 + 13 * row
        key = np.array(
            [[x, y], [x + 16, y]] if series.dash or series.spread else [[x + 8, y]], dtype=float
        )
        parts += _series(
            series, key, [np.add(key, [0, shift]) for shift in (4, -4) if series.spread]
        )
        parts.append(text(x + 21, y + 3.5, series.entry, "start"))
    frame = [[_LEFT, _TOP], [_LEFT, _BOTTOM], [_LEFT, _BOTTOM], [_RIGHT, _BOTTOM]]
    parts += [
        strokes(np.array(frame), INK, 0.8),
        text((_LEFT + _RIGHT) / 2, _BOTTOM + 26, shortened(axes.x_label, _LONGEST_LABEL)),
        text(-(_TOP + _BOTTOM) / 2, 11, axes.y_label, more='transform="rotate(-90)"'),
    ]
    return svg(parts, figure.title)


def _series(series: Series, points: Floats, band: list[Floats]) -> list[str]:
    def listed(places: Floats) -> str:
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in places.tolist())

    colour, parts = series.colour, []
    if band:
        outline = listed(np.vstack([band[0], band[1][::-1]]))
        parts.append(f'<polygon points="{outline}" fill="{colour}" {_BAND}/>')
    if series.dash:
        look = f'stroke="{colour}" stroke-width="1.4" stroke-dasharray="{_DASHES[series.dash]}"'
        parts.append(f'<polyline points="{listed(points)}" fill="none" {look}/>')
    for point in points if series.marker else ():
        corners = point + series.size / 11 * np.array([[0, -5], [4, 0], [0, 5], [-4, 0]])
        parts.append(f'<polygon points="{listed(corners)}" fill="{colour}"/>')
    return parts


def bars(figure: BarFigure) -> tuple[str, int]:
    """Bars of percentages, each with its number. Also the height of the picture."""
    parts, scale = [], (WIDTH - _BAR_START - 36) / 100
    for rank, (label, value, colour) in enumerate(
        zip(figure.labels, figure.values, figure.colours, strict=True)
    ):
        y, length = 3 + _BAR_PITCH * rank, max(scale * value, 0.5)
        parts += [
            text(_BAR_START - 5, y + 9.5, label, "end"),
            f'<rect x="{_BAR_START}" y="{y}" width="{length:.1f}" height="12" fill="{colour}"/>',
            text(_BAR_START + length + 4, y + 9.5, f"{value:.{int(value < 9.95)}f}%", "start"),
        ]
    height = _BAR_PITCH * len(figure.labels) + 2
    return svg(parts, figure.title, height), height
