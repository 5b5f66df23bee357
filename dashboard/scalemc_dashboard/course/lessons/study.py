"""The end of the course: the study's own results, for each dispersion, target and unit."""

import numpy as np

from scalemc import Result
from scalemc.estimation.statistics import BOTH
from scalemc.frontend import listed, number, raised, short
from scalemc.plots.content import cost, intervals, maps
from scalemc.plots.content.lines import axis_label
from scalemc.results.costs import compare_with_plain
from scalemc_dashboard import markup
from scalemc_dashboard.course import elements, encoding
from scalemc_dashboard.course.elements import Section
from scalemc_dashboard.course.encoding import Json
from scalemc_dashboard.course.lessons.randomness import dispersion_slider
from scalemc_dashboard.course.picture import Picture
from scalemc_dashboard.course.sampling import Case, Contents
from scalemc_dashboard.course.units import Unit, units_like
from scalemc_dashboard.wording import in_page_words

_MOST_CROSSES = 100
_MOST_POINTS = 200
"""A curve of more points is thinned to about this many."""


def section(contents: Contents) -> Section:
    result, study = contents.result, contents.own.study
    picture = Picture(study) if study and result.output.is_field else None
    units, targets = units_like(result.unit), [own.state.goal.nmse for own in contents.own.results]
    runs = [
        [_run(case, own, contents, picture, units) for own in case.results]
        for case in contents.cases
    ]
    for name in ("samples", "cost"):
        _share_axes([run[name] for row in runs for run in row])

    opening = (
        "A real run does all this by itself, for the mean and the variance at every point. It "
        "measures each level's variance and cost, and then draws the cheapest counts that meet "
        "the target. Each position of the sliders shows one such run, by MLMC on "
        + (f"levels 0 to {result.finest_level}." if result.finest_level else "level 0 alone.")
    )
    if contents.asked_target < targets[-1]:
        opening += (
            f" The study's own target, {short(contents.asked_target)}, takes too long to store."
        )
    start = min(range(len(targets)), key=lambda n: abs(np.log(targets[n] / contents.asked_target)))
    own_unit = [unit.symbol for unit in units].index(result.unit)
    html = [
        elements.text(opening),
        "<p><b>Try it.</b> Tighten the target, and watch the cost. Then change the unit: the "
        "numbers change, but the samples and the cost do not.</p>",
        '<div class="experiment">',
        elements.controls(
            dispersion_slider(contents),
            elements.slider("unit", "Unit", [unit.label for unit in units], own_unit),
            elements.slider("target", "NMSE target", list(map(short, targets)), start),
        ),
        elements.figures("mean", "variance", "samples", "cost"),
        elements.reading(),
        "</div>",
        _warnings(result),
    ]
    data = {
        "runs": runs,
        "picture": picture.to_json() if picture else None,
        "units": [
            {
                "factor": unit.factor,
                **{own.name: axis_label(own.name, unit.symbol, own.unit_power) for own in BOTH},
            }
            for unit in units
        ],
    }
    return Section(
        "study", "The study itself" if study else "The model itself", "".join(html), data
    )


def _run(
    case: Case, result: Result, contents: Contents, picture: Picture | None, units: list[Unit]
) -> Json:
    nmse = result.state.goal.nmse
    figures = {
        "samples": encoding.chart(cost.samples(result, targets=[nmse])),
        "cost": encoding.chart(cost.cost(case.results[-1], [result])),
    }
    if picture:
        mean, variance, *_ = maps.of_result(result)
        figures |= {"mean": _map(mean, picture), "variance": _map(variance, picture)}
    else:
        figures |= {
            own.name: _thinned(encoding.chart(intervals.curve(result, own))) for own in BOTH
        }
    return figures | {
        "words": [f"{_answer(result, contents, own)} {_effort(result)}" for own in units]
    }


def _map(field: maps.Field, picture: Picture) -> Json:
    flagged = np.array([], dtype=int) if field.flagged is None else field.flagged
    singular = " The colour scale leaves out the singular nodes." * bool(len(field.singular))
    return {
        "title": f"{field.title} of the {field.quantity}",
        "caption": field.caption + singular,
        "palette": field.palette,
        "limits": field.range,
        "values": encoding.quantised(picture.values(field.values).clip(*field.range), "<u2"),
        "crosses": picture.marks(flagged)[:_MOST_CROSSES],
    }


def _thinned(chart: Json) -> Json:
    for line in chart["series"]:
        stride = len(line["x"]) // _MOST_POINTS + 1
        line |= {name: line[name][::stride] for name in ("x", "y", "low", "high") if name in line}
    return chart


def _share_axes(charts: list[Json]) -> None:
    """Give the figures of all runs the same logarithmic axes, so that a change shows as a move."""
    for axis in (name for name in "xy" if charts[0][name]["isLog"]):
        values = [v for chart in charts for line in chart["series"] for v in line[axis] if v]
        for chart in charts:
            chart[axis]["limits"] = [min(values) / 1.5, 1.5 * max(values)] if values else None


def _answer(result: Result, contents: Contents, unit: Unit) -> str:
    told = []
    for statistic in BOTH:
        rows = np.reshape([result.value(statistic.name), *result.interval(statistic.name)], (3, -1))
        value, low, high = rows[:, contents.point] * unit.factor**statistic.unit_power
        amount = f"{number(value, 4)} ± {number((high - low) / 2, 2)}"
        told.append(elements.with_unit(amount, raised(unit.symbol, statistic.unit_power)))
    return (
        f"With 95% confidence, {contents.coarsest.name} has a mean of {told[0]} and a variance of "
        f"{told[1]}."
    )


def _effort(result: Result) -> str:
    words = f"The run drew {listed((f'{count:,}' for count in result.samples), 'and')} samples"
    comparison = compare_with_plain(result)
    if comparison is None or not result.finest_level:
        return f"{words}."
    return (
        f"{words}, in {_seconds(comparison.seconds)} of one core. Plain Monte Carlo would draw "
        f"{comparison.plain_samples:,} on the finest level, in "
        f"{_seconds(comparison.plain_seconds)}."
    )


def _seconds(seconds: float) -> str:
    return markup.duration(seconds) if seconds >= 10 else f"{number(seconds, 2)} s"


def _warnings(result: Result) -> str:
    words = (
        "The target and the intervals are of the sampling error alone. Even the finest level has "
        "a bias, which more samples do not lower."
    )
    if not result.warnings:
        return elements.text(words)
    notes = markup.notes(map(in_page_words, result.warnings), "warning")
    summary = "Warnings of the tightest run" + " at the study's own dispersion" * bool(result.study)
    return f"{elements.text(words)}<details><summary>{summary}</summary>{notes}</details>"
