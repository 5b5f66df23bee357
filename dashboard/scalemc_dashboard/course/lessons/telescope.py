"""Lesson 5: the multilevel estimate as a telescoping sum."""

import numpy as np

from scalemc.estimation.statistics import MEAN
from scalemc.frontend import listed
from scalemc.plots.content import intervals
from scalemc.plots.content.colours import GREY
from scalemc.plots.content.lines import Series
from scalemc.results.terms import terms_at
from scalemc_dashboard import lesson_text
from scalemc_dashboard.course import elements, encoding
from scalemc_dashboard.course.elements import Chapter, Formula, Prediction
from scalemc_dashboard.course.lessons import plain
from scalemc_dashboard.course.sampling import Contents
from scalemc_dashboard.session.work.lessons import REPEATS

_COUNTS = (4096, 1024, 256, 64)
"""The samples of one run on each level. Any finer level has the last number."""


def section(contents: Contents) -> Chapter:
    samples = contents.coupled
    levels = range(len(samples.levels))
    counts = [_COUNTS[min(level, len(_COUNTS) - 1)] for level in levels]
    means = np.cumsum([own.mean() for own in samples.corrections])
    errors = np.sqrt(np.cumsum(np.divide([own.var() for own in samples.corrections], counts)))
    reference, bias = float(means[-1]), float(means[-1] - means[0])
    widening = errors[-1] / (errors[0] or errors[-1])

    caption = lesson_text.telescope_caption(MEAN, samples.name)
    tables = [
        lesson_text.telescope_table(
            terms_at(samples.result(counts[: level + 1]), MEAN, 0), MEAN, samples.unit, caption
        )
        for level in levels
    ]
    repeats = plain.intervals(samples, reference, float(errors[-1]))
    repeats["y"]["limits"] = None
    sums = encoding.chart(intervals.by_level(samples.result(counts), MEAN))
    ends = [-0.4, levels[-1] + 0.4]
    line = Series("reference", ends, [reference] * 2, GREY, marker=None)
    sums["series"].insert(0, encoding.series(line))
    margin = max(0.05 * np.ptp(means), 5 * errors[-1])
    sums["x"]["limits"], sums["y"]["limits"] = ends, [means.min() - margin, means.max() + margin]
    return elements.lesson(
        "telescope",
        lesson_text.TELESCOPE_TITLE,
        opening=(
            f"We want the mean on the finest level, level {levels[-1]}. The reference is now that "
            "mean, as the stored samples of all levels give it. Below, each run averages "
            f"{counts[0]:,} samples of level 0 alone. That is cheap, but it aims at the "
            "mean of level 0."
        ),
        prediction=Prediction(
            "You add the mean of each level's correction, from only "
            f"{listed((f'{count:,}' for count in counts[1:]), 'and')} samples. How wide is the "
            "interval of the whole sum, beside that of level 0 alone?",
            ["Less than 1.5 times as wide", "1.5 to 3 times as wide", "More than 3 times as wide"],
            int(np.searchsorted([1.5, 3], widening)),
        ),
        task="Add the corrections one by one. Watch where the intervals go, and how wide they are.",
        experiment=[
            elements.controls(
                elements.slider(
                    "level",
                    "Levels in the sum",
                    [f"0 to {level}" if level else "0 alone" for level in levels],
                ),
                elements.button("again", "Draw again"),
            ),
            elements.figures("sums", "intervals"),
            elements.reading(
                "The first run gives {estimate}, and the reference is {reference}. {held} of "
                "{runs} intervals hold it. {usual}",
                *("estimate", "held"),
                reference=elements.amount(reference, samples.digits + 1, samples.unit),
                runs=str(REPEATS),
                usual=lesson_text.usual_coverage(REPEATS),
            ),
            elements.place("table"),
        ],
        learnt=[
            f"{_on_bias(bias, errors[0], samples.unit)} The corrections remove the bias, and they "
            f"widen the interval by a factor of {widening:.2f}.",
            lesson_text.TELESCOPE,
            Formula(
                r"\mathrm{E}[u_L] = \mathrm{E}[u_0] + "
                r"\sum_{\ell=1}^{L} \mathrm{E}[u_{\ell} - u_{\ell-1}]",
                "The mean on the finest level L is the mean on level 0, plus the sum over the "
                "levels from 1 to L of the mean of each level's output minus that of the level "
                "below.",
            ),
            "All means but the finest cancel in this sum, which is why it is said to telescope. "
            "This is multilevel Monte Carlo, or MLMC.",
        ],
        data={
            "counts": counts,
            "reference": reference,
            "sums": sums,
            "intervals": repeats,
            "tables": tables,
        },
    )


def _on_bias(bias: float, error: float, unit: str) -> str:
    if abs(bias) < error / 2:
        return (
            "Here the mean of level 0 is so near the reference that the difference, which is "
            "called the bias, would show only with more samples."
        )
    return (
        f"The mean of level 0 is {elements.amount(abs(bias), 2, unit)} "
        f"{'below' if bias > 0 else 'above'} the reference. That is a bias: more samples make the "
        "interval narrower, but about the wrong value."
    )
