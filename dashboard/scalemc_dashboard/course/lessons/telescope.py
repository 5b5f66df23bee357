"""Lesson 5: the multilevel estimate as a telescoping sum."""

import numpy as np
from scipy import special

from scalemc.estimation.statistics import MEAN
from scalemc.frontend import number
from scalemc.plots.content import intervals
from scalemc.plots.content.colours import GREY
from scalemc.plots.content.lines import Series
from scalemc.results.terms import terms_at
from scalemc_dashboard import lesson_text
from scalemc_dashboard.course import elements, encoding
from scalemc_dashboard.course.elements import Formula, Prediction, Section
from scalemc_dashboard.course.lessons import plain
from scalemc_dashboard.course.sampling import Contents
from scalemc_dashboard.session.work.lessons import REPEATS

_COUNTS = (4096, 1024, 256, 64)
"""The samples of one run on each level. Any finer level has the last number."""
_NORMAL_REACH = 1.96


def section(contents: Contents) -> Section:
    samples = contents.coupled
    levels = range(len(samples.levels))
    counts = [_COUNTS[min(level, len(_COUNTS) - 1)] for level in levels]
    means = np.cumsum([own.mean() for own in samples.corrections])
    errors = np.sqrt(np.cumsum(np.divide([own.var() for own in samples.corrections], counts)))
    reference, bias = float(means[-1]), float(means[-1] - means[0])
    apart = abs(bias) / (errors[0] or np.finfo(float).tiny)
    coverage = special.ndtr(_NORMAL_REACH - apart) - special.ndtr(-_NORMAL_REACH - apart)

    caption = lesson_text.telescope_caption(MEAN, samples.name)
    tables = [
        lesson_text.telescope_table(
            terms_at(samples.result(counts[: level + 1]), MEAN, 0), MEAN, samples.unit, caption
        )
        for level in levels
    ]
    farthest = float(means[np.abs(means - reference).argmax()])
    repeats = plain.intervals(samples, reference, farthest, float(errors[-1]))
    sums = encoding.chart(intervals.by_level(samples.result(counts), MEAN))
    ends = [-0.4, levels[-1] + 0.4]
    line = Series("reference", ends, [reference] * 2, GREY, marker=None)
    sums["series"].insert(0, encoding.series(line, 17))
    sums["x"]["limits"], sums["y"]["limits"] = ends, repeats["y"]["limits"]
    return elements.lesson(
        "telescope",
        lesson_text.TELESCOPE_TITLE,
        opening=(
            f"We want the mean on the finest level, level {levels[-1]}. The reference is now that "
            "mean, as all the stored samples of all levels give it. Level 0 is cheap, so we can "
            "afford many samples there, and only a few of each correction."
        ),
        prediction=Prediction(
            f"A run averages {counts[0]:,} samples of level 0 and nothing else. How often does "
            "its 95% interval hold the reference?",
            ["Hardly ever", "Sometimes", "In nine runs of ten, or more"],
            int(np.searchsorted([0.1, 0.9], coverage)),
        ),
        task="Take the corrections out of the sum, and put them back one by one.",
        experiment=[
            elements.controls(
                elements.slider(
                    "level",
                    "Levels in the sum",
                    [f"0 to {level}" if level else "0 alone" for level in levels],
                    levels[-1],
                ),
                elements.button("again", "Draw again"),
            ),
            elements.figures("sums", "intervals"),
            elements.reading(
                "The first run gives {estimate}, and the reference is {reference}. {held} of "
                "{runs} intervals hold it. {usual}",
                *("estimate", "held"),
                reference=elements.with_unit(number(reference, 5), samples.unit),
                runs=str(REPEATS),
                usual=lesson_text.usual_coverage(REPEATS),
            ),
            elements.place("table"),
        ],
        learnt=[
            f"The mean of level 0 is {elements.with_unit(number(abs(bias), 2), samples.unit)} "
            f"{'below' if bias > 0 else 'above'} the reference. That is a bias: more samples make "
            "the interval narrower, but about the wrong value. Here the interval of level 0 alone "
            f"holds the reference in about {100 * coverage:.0f} of 100 runs.",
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
