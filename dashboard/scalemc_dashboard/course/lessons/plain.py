"""Lesson 2: plain Monte Carlo, whose error falls as 1/√N."""

import math

import numpy as np

from scalemc.estimation.statistics import MEAN
from scalemc.plots.content import teaching
from scalemc.plots.content.colours import BRIGHT_BLUE, GREY
from scalemc.plots.content.lines import Series, axis_label, line_figure
from scalemc_dashboard import lesson_text
from scalemc_dashboard.course import elements, encoding
from scalemc_dashboard.course.elements import Chapter, Formula, Prediction
from scalemc_dashboard.course.encoding import Json
from scalemc_dashboard.course.sampling import Contents, SamplePool
from scalemc_dashboard.session.work.lessons import REPEATS

_COUNTS = (64, 128, 256, 512, 1024, 2048, 4096)
_HEAVY_KURTOSIS = 20
_ON_HEAVY_TAILS = (
    "In these samples, a few rare values make up most of the scatter. A short run often draws none "
    "of them, so its interval is not to be trusted until N is large."
)


def section(contents: Contents) -> Chapter:
    samples = contents.coarsest
    values = samples.levels[0][0]
    reference, deviation = float(values.mean()), float(values.std())
    is_heavy = bool(np.mean((values - reference) ** 4) > _HEAVY_KURTOSIS * deviation**4)
    errors = deviation / np.sqrt(_COUNTS)
    falling = line_figure(
        "Error against samples",
        f"A dot is the root mean square error of {REPEATS} runs. Both axes are logarithmic.",
        [
            Series("σ/√N", _COUNTS, errors, GREY, "dashed", None),
            Series("measured", [], [], BRIGHT_BLUE, None, size=10),
        ],
        "samples N in each run",
        axis_label("error", samples.unit),
        log_x=True,
        x_ticks=_COUNTS[::2],
        x_limits=(_COUNTS[0] / 1.3, 1.3 * _COUNTS[-1]),
        y_limits=(errors[-1] / 1.6, 1.6 * errors[0]),
    )
    return elements.lesson(
        "plain",
        "Plain Monte Carlo",
        opening=(
            "To estimate the mean, draw N samples and average them. Another run gives another "
            f"average, so each comes with a confidence interval. {lesson_text.PROMISE} Below, "
            f"{REPEATS} runs each draw from {len(values):,} stored samples of level 0. "
            "The mean of all those is the true value for such runs, and we call it the reference."
        ),
        prediction=Prediction(
            "How many samples does it take to halve the error?",
            ["Twice as many", "Four times as many", "Ten times as many"],
            1,
        ),
        task="Raise N step by step, and find out where the error has halved.",
        experiment=[
            elements.controls(
                elements.slider("count", "Samples N", [f"{count:,}" for count in _COUNTS]),
                elements.button("again", "Draw again"),
            ),
            elements.figures("intervals", "errors"),
            elements.reading(
                "With {count} samples, the first run gives {estimate}, and the runs miss the "
                "reference by about {error}. {held} of {runs} intervals hold it. {usual}",
                *("count", "estimate", "error", "held"),
                runs=str(REPEATS),
                usual=lesson_text.usual_coverage(REPEATS),
            ),
        ],
        learnt=[
            "The average m of N independent samples has the standard error σ/√N. Here σ is "
            f"{elements.amount(deviation, 2, samples.unit)}, and the 95% interval "
            "reaches about two standard errors to each side.",
            Formula(
                r"m = \frac{1}{N} \sum_{i=1}^{N} u_i \qquad "
                r"\sqrt{\mathrm{E}[(m - \mu)^2]} = \frac{\sigma}{\sqrt{N}}",
                "The estimate m is the sum of the samples u i over N. Its root mean square "
                "error is sigma over the square root of N.",
            ),
            "One more correct digit takes a hundred times the samples. If each sample is a "
            "simulation on a fine mesh, that soon takes days.",
            *[_ON_HEAVY_TAILS] * is_heavy,
        ],
        data={
            "counts": _COUNTS,
            "reference": reference,
            "errors": encoding.chart(falling),
            "intervals": intervals(samples, reference, deviation / math.sqrt(_COUNTS[0])),
        },
    )


def intervals(samples: SamplePool, reference: float, error: float) -> Json:
    """The figure of repeated runs, with room for estimates that have this standard error."""
    reach = 4.8 * error
    room = [teaching.IntervalEstimate(reference, reference - reach, reference + reach)]
    truth = teaching.IntervalEstimate(reference, reference, reference)
    return encoding.chart(teaching.repeats(room, truth, MEAN, samples.result([8]), REPEATS))
