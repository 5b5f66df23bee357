"""Pictures of a small chance: the far tail, the allowable load and the inputs' shares."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats, Mask
from scalemc._support.words import counted, number
from scalemc.errors import InputError
from scalemc.estimation.distribution.band import Band
from scalemc.estimation.distribution.extreme import LEAST, SIZE
from scalemc.files.tables import Columns
from scalemc.plots.content.colours import BLUE, GREEN, GREY, ORANGE, PURPLE, RED
from scalemc.plots.content.lines import Limits, LineFigure, Series, axis_label, line_figure
from scalemc.plots.content.maps import span
from scalemc.plots.content.risk import usual_range
from scalemc.results.chances import chance
from scalemc.results.reliability.phrases import chance_number
from scalemc.results.reliability.result import USUAL_TARGET, Reliability
from scalemc.results.result import Result

NOT_RESOLVED = "not resolved"
_POINTS = 48
_WIDEST_BAND = 5
"""A chance counts as resolved if its upper limit is at most this many times its lower one."""
_MARGIN = 0.06
_MOST_BARS, _LONGEST_NAME = 8, 28
_LEAST_SHARE = 5e-4


@dataclass(frozen=True, eq=False)
class BarFigure:
    """Horizontal bars, with the first at the top."""

    title: str
    caption: str
    labels: list[str]
    """A distinct and short label for each bar."""
    values: Floats
    colours: list[str]
    value_label: str
    columns: Columns
    """The numbers as a table, with all those that the last bar gathers."""


class _Curve(NamedTuple):
    """The chances of passing some values, which are in the order of falling chance."""

    values: Floats
    band: Band
    is_resolved: Mask
    """Whether the samples resolve each chance, and do not merely bound it."""


def as_reliability(given: object) -> Reliability:
    if not isinstance(given, Reliability):
        raise InputError(
            f"This needs what scalemc.reliability returns, not a {type(given).__name__}. For an "
            "ordinary run, see plots.distribution."
        )
    if not given.ready:
        raise InputError("This run was stopped before it had enough samples. Resume it first.")
    return given


def target_of(risk: Reliability, target: float | None = None) -> float:
    """The given target, or else the chance that the run was for, or else that of EN 1990."""
    return target or risk.question.probability or USUAL_TARGET


def far_tail(
    risk: Reliability, target: float | None = None, result: Result | None = None
) -> LineFigure:
    """The chance of passing each value, after that of an ordinary `result` of the same output."""
    target, curve = target_of(risk, target), _curve(risk, risk.limit)
    series = _chances(risk, curve, risk.limit, lambda values: values)
    if result is not None:
        series = [*_ordinary(risk, result), *series]
    x_limits, y_limits = _extent(series, risk.limit, target)
    series = [*_cut(series, y_limits), _level(target, x_limits)]
    if risk.limit is not None:
        series.append(_upright("threshold", risk.limit, y_limits))
    name = f"size of the {risk.label}" if risk.extreme == SIZE else risk.label
    label = axis_label(name, risk.unit)
    chance_label = f"chance of {'less' if risk.extreme == LEAST else 'more'}"
    columns = {label: curve.values, chance_label: _estimates(curve)} | _limits(curve)
    limits = {"x_limits": x_limits, "y_limits": y_limits}
    return line_figure(
        "Far tail", _caption(risk, curve), series, label, chance_label, columns, **limits
    )


def allowable_load(
    risk: Reliability, target: float | None = None, limit: float | None = None
) -> LineFigure:
    """The chance of failure against the factor on all loads. A model has no such figure."""
    target = target_of(risk, target)
    allowed, size = risk.allowable_load(target, limit), limit or risk.limit or 0.0
    curve = _curve(risk, size, of_one_sign=True)
    series = _chances(risk, curve, size, lambda values: size / values)
    caption = f"For a chance of {chance_number(target)}, the factor is {band_text(allowed)}"
    marks = [Series("allowable", [allowed.value], [target], RED, None, "diamond", size=11)]
    if has_bias(risk):
        converged = risk.allowable_load(target, limit, bias=True)
        caption += f", and {band_text(converged)} with the bias"
        mark = replace(marks[0], label="allowable with the bias", colour=ORANGE, legend="")
        marks.insert(0, replace(mark, x=[converged.value]))
    series += [mark for mark in marks if np.isfinite(mark.x).all()]
    x_limits, y_limits = _extent(series, 1.0, target)
    series = [
        _level(target, x_limits),
        _upright("given loads", 1, y_limits),
        *_cut(series, y_limits),
    ]
    label, name = "factor on all loads", "chance of failure"
    columns = {label: size / curve.values, name: _estimates(curve)} | _limits(curve)
    caption += f". {_caption(risk, curve)}"
    limits = {"x_limits": x_limits, "y_limits": y_limits}
    return line_figure("Allowable load", caption, series, label, name, columns, **limits)


def band_text(band: Band, unit: str = "") -> str:
    """A number with its limits, such as "1.32 (1.30 to 1.35)", or else its bounds."""
    apart = (n for n in range(3, 12) if f"{band.lower:.{n}g}" != f"{band.upper:.{n}g}")
    digits = next(apart, 4)
    value, lower, upper = (
        f"{own:#.{digits}g}".rstrip(".") if 1e-3 <= abs(own) < 999 else number(own, digits + 1)
        for own in map(float, band)
    )
    if np.isfinite(band).all():
        return f"{value} {unit}".strip() + f" ({lower} to {upper})"
    ends = {f"at least {lower}": float(band.lower), f"at most {upper}": float(band.upper)}
    known = [words for words, end in ends.items() if 0 < abs(end) < np.inf]
    return f"{' and '.join(known)} {unit}".strip() if known else NOT_RESOLVED


def importance(risk: Reliability, most: int = _MOST_BARS) -> BarFigure:
    """The inputs' shares. If there are more than `most`, the last bar gathers the smallest."""
    names, shares = list(risk.importance), 100 * np.array(list(risk.importance.values()))
    if not shares.any():
        raise InputError("The run found no failure, so it cannot say which inputs cause one.")
    count = len(names)
    if count > most:
        count = min(most - 1, max(int((shares > 100 * _LEAST_SHARE).sum()), 1))
    labels = [shortened(name, _LONGEST_NAME) for name in names[:count]]
    if len(set(labels)) < count:
        labels = [f"{rank}. {label}" for rank, label in enumerate(labels, 1)]
    values, colours = shares[:count], [BLUE] * count
    if others := len(names) - count:
        labels.append(counted(others, "other input"))
        values, colours = np.append(values, shares[count:].sum()), [*colours, GREY]
    caption = "Each input's share of the squared distance from median inputs to failure."
    columns: Columns = {"input": names, "share (%)": shares}
    return BarFigure("Shares of the inputs", caption, labels, values, colours, "share (%)", columns)


def shortened(text: str, length: int) -> str:
    """A text of at most this length. It loses its middle, as names often differ at their ends."""
    end = length // 3
    return text if len(text) <= length else f"{text[: length - end - 1]}…{text[-end:]}"


def _curve(risk: Reliability, limit: float | None, of_one_sign: bool = False) -> _Curve:
    """Scan all samples for the resolved stretch, and then spend the points on that."""
    tail = risk.tail
    heights = np.unique([*np.quantile(tail.heights, np.linspace(0, 1, _POINTS)), tail.limit])
    values = np.array([risk.value_of(height) for height in heights])
    resolved = values[_resolved(risk.chance(values))]
    if len(resolved) > 1:
        values = np.append(np.linspace(resolved[0], resolved[-1], _POINTS), values[-1])
    values = np.unique([*values, *([] if limit is None else [limit])])[:: risk.extreme.sign]
    if of_one_sign and limit:
        values = values[values / limit > 0]
    band = risk.chance(values)
    return _Curve(values, band, _resolved(band))


def _resolved(band: Band) -> Mask:
    return (band.lower > 0) & (band.upper < 1) & (band.upper <= _WIDEST_BAND * band.lower)


def _chances(
    risk: Reliability, curve: _Curve, limit: float | None, to_x: Callable[[Floats], Floats]
) -> list[Series]:
    """The resolved chances with their bands, and the bounds between them and the limit."""
    values, (value, lower, upper), shown = curve
    x, found, ranks = to_x(values), [], np.arange(len(values))
    first, last = ranks[shown][[0, -1]] if shown.any() else (len(values), -1)
    if shown.any() and has_bias(risk):
        sign = risk.extreme.sign
        reach = sign * max(0, *(sign * shift for shift in risk.bias or ()))
        shifted = np.linspace(values[first], values[last] + reach, _POINTS)
        _, low, high = risk.chance(shifted, bias=True)
        found.append(_band("with the bias", to_x(shifted), low, high, ORANGE))
    if shown.any():
        within = slice(first, last + 1)
        found.append(_band("95% band", x[within], lower[within], upper[within], BLUE))
        stretches = np.split(ranks[shown], np.flatnonzero(np.diff(ranks[shown]) > 1) + 1)
        for count, own in enumerate(sorted(stretches, key=len, reverse=True)):
            marker, legend = None if len(own) > 1 else "circle", "" if count else None
            found.append(
                Series("estimate", x[own], value[own], marker=marker, size=3, legend=legend)
            )
    at = ranks[values == limit][0] if limit is not None else first
    bounds = {
        "upper bound": (upper, (ranks >= last) & (upper < 1), at > last),
        "lower bound": (lower, (ranks <= first) & (lower > 0), at < first),
    }
    for name, (bound, stretch, is_needed) in bounds.items():
        if is_needed and stretch.any():
            found.append(_steps(name, x[stretch], bound[stretch]))
    return found


def has_bias(risk: Reliability) -> bool:
    """Whether the answers with the bias are known, and are not the same as those without."""
    return risk.knows_bias and any(risk.bias or ())


def _steps(name: str, x: Floats, bounds: Floats) -> Series:
    """A bound holds from its own value on, so it is drawn in steps and not along a slope."""
    places, heights = x.repeat(2), bounds.repeat(2)
    ends = (places[1:], heights[:-1]) if name == "upper bound" else (places[:-1], heights[1:])
    return Series(name, *ends, PURPLE, "dotted", marker=None if len(x) > 1 else "triangle")


def _band(name: str, x: Floats, low: Floats, high: Floats, colour: str) -> Series:
    return Series(name, x, high, colour, None, None, spread="band", low=low, high=high)


def _ordinary(risk: Reliability, result: Result) -> list[Series]:
    distribution = result.peak.distribution
    low, high = usual_range(distribution)
    values = np.linspace(low - 0.25 * (high - low), high + 0.25 * (high - low), 2 * _POINTS)
    band = chance(distribution, risk.extreme, values)
    shown = _resolved(band)
    drawn = _band("ordinary run", values[shown], band.lower[shown], band.upper[shown], GREY)
    return [replace(drawn, y=band.value[shown], dash="solid")] if shown.any() else []


def _extent(series: list[Series], mark: float | None, target: float) -> tuple[Limits, Limits]:
    """The ends of both axes, which show the series, a mark on the first, and the target."""
    arrays = [own.arrays for own in series]
    low, high = span(np.array([mark], dtype=float), *(own["x"] for own in arrays))
    chances = np.concatenate([[target], *(own["y"] for own in arrays)])
    bottom, top = chances[chances > 0].min() / 10, min(10 * chances.max(), 1.5)
    margin = _MARGIN * (high - low)
    return (low - margin, high + margin), (float(bottom), float(top))


def _cut(series: list[Series], ends: Limits) -> list[Series]:
    """The series with their bands cut off at the lower end of the logarithmic axis."""
    return [replace(own, low=np.maximum(own.low, ends[0])) for own in series]


def _level(target: float, ends: Limits) -> Series:
    return Series(f"target {chance_number(target)}", ends, [target] * 2, GREEN, "dashed", None)


def _upright(name: str, place: float, ends: Limits) -> Series:
    return Series(name, [place] * 2, ends, GREY, "dashed", None)


def _estimates(curve: _Curve) -> Floats:
    return np.where(curve.is_resolved, curve.band.value, np.nan)


def _limits(curve: _Curve) -> dict[str, Floats]:
    return {"lower": curve.band.lower, "upper": curve.band.upper}


def _caption(risk: Reliability, curve: _Curve) -> str:
    if not curve.is_resolved.any():
        return "The samples resolve no chance, and give only bounds."
    level = f" on level {risk.finest_level}" if risk.study or risk.finest_level else ""
    return f"The chance{level}, as far as the samples resolve it."
