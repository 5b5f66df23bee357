"""Lesson 6: sharing a budget among the levels, by hand and then against the optimum."""

import numpy as np

from scalemc.estimation.planning.allocation import allocate
from scalemc.estimation.statistics.moments import MIN_SAMPLES
from scalemc.frontend import listed, number
from scalemc.plots.content.colours import BRIGHT_BLUE, GREEN, GREY
from scalemc.plots.content.lines import Series, axis_label, line_figure
from scalemc_dashboard import markup
from scalemc_dashboard.course import elements, encoding
from scalemc_dashboard.course.elements import Chapter, Formula, Prediction
from scalemc_dashboard.course.sampling import Contents

_TARGET = 1e-4
"""The budget is what the best counts cost for this NMSE."""
_MOST_TRIES = 20


def section(contents: Contents) -> Chapter:
    samples = contents.coupled
    levels, costs = range(len(samples.levels)), np.array(samples.costs)
    variances = np.array([own.var(ddof=1) for own in samples.corrections])
    outputs = [rows[0].var(ddof=1) for rows in samples.levels]
    best = np.array(allocate(variances / max(outputs), costs, _TARGET, MIN_SAMPLES))
    budget = float(best @ costs)
    error = float(np.sqrt(variances @ (1 / best)))
    plain_count = max(int(budget / samples.plain_cost), 1)
    # Telescoped, the finest level's variance shares its own sampling error with that of level 0.
    telescoped = sum(outputs) - sum(rows[1].var(ddof=1) for rows in samples.levels[1:])
    plain_error = float(np.sqrt((telescoped if telescoped > 0 else outputs[-1]) / plain_count))

    counts = line_figure(
        "Samples per level",
        "The axis of the samples is logarithmic.",
        [
            Series("the optimum", levels, best, GREEN, "dashed", "square", hollow=True, size=12),
            Series("yours", [], [], BRIGHT_BLUE, size=9),
        ],
        "level",
        "samples",
        x_ticks=levels,
        x_limits=(-0.3, levels[-1] + 0.3),
        y_limits=(MIN_SAMPLES / 2, 2 * budget / costs.min()),
    )
    ends = (0, _MOST_TRIES + 1)
    tries = line_figure(
        "The error of each try",
        "Lower is better. Every try, and plain Monte Carlo on the finest level, has the same cost.",
        [
            Series("plain Monte Carlo", ends, [plain_error] * 2, GREY, marker=None),
            Series("the optimum", ends, [error] * 2, GREEN, "dashed", None),
            Series("yours", [1], [error], BRIGHT_BLUE, size=7),
        ],
        "your last tries",
        axis_label("standard error", samples.unit),
        x_limits=ends,
    )
    variance = axis_label("variance V", samples.unit, 2)
    rows: list[list[object]] = [["level", "cost C", variance, "your samples N"]]
    rows += [[n, number(costs[n], 3), number(variances[n], 3), ""] for n in levels]
    caption = (
        "C and V are of one sample: of the output on level 0, and of a correction above it. "
        + samples.remark
    )
    shares, winner = best * costs / budget, int(np.argmax(best * costs))
    choices = [
        "The coarsest level",
        *["A level in between"] * (len(levels) > 2),
        "The finest level",
    ]
    gain = (plain_error / error) ** 2
    comparison = (
        f"Plain Monte Carlo would need {number(gain, 2)} times the budget for the same error."
    )
    if gain < 1:
        comparison = "Here the levels do not pay: plain Monte Carlo does better for the same cost."
    return elements.lesson(
        "budget",
        "Sharing a budget",
        opening=(
            f"You have the computing time for {budget:,.0f} samples of level 0. Finer samples "
            "cost more, but a finer correction usually scatters less. The terms of the sum are "
            "independent, so their squared errors add up. At first every level has the same "
            "number of samples."
        ),
        prediction=Prediction(
            "For the smallest error, which level should get the largest share of the time?",
            choices,
            0 if winner == 0 else len(choices) - 1 if winner == levels[-1] else 1,
        ),
        task="Move time between the levels until the error is as low as you can get it.",
        experiment=[
            elements.controls(
                *(
                    elements.slider(f"share{n}", f"Level {n}", [f"{own}%" for own in range(101)])
                    for n in levels
                ),
                elements.checkbox("optimum", "Compare with the optimum"),
            ),
            elements.figures("tries", "counts"),
            elements.reading(
                "Your standard error is {error}. Plain Monte Carlo could afford {count} samples "
                "of the finest level, and would have {plain}.",
                "error",
                count=f"{plain_count:,}",
                plain=elements.amount(plain_error, 3, samples.unit),
            ),
            '<div data-name="comparison" hidden>',
            elements.reading(
                "The optimum is {best}. To match it, your shares would need {effort} times the "
                "budget.",
                "effort",
                best=elements.amount(error, 3, samples.unit),
            ),
            "</div>",
            markup.table("", rows, caption),
        ],
        learnt=[
            "The squared error is least if each level's samples N go with the square root of its "
            "variance V over its cost C. A level that scatters widely gets more, and a costly one "
            "gets fewer.",
            Formula(
                r"\mathrm{MSE} = \sum_{\ell=0}^{L} \frac{V_{\ell}}{N_{\ell}} \qquad "
                r"N_{\ell} \propto \sqrt{\frac{V_{\ell}}{C_{\ell}}}",
                "The mean squared error is the sum over the levels of V over N. The best N of a "
                "level is proportional to the square root of its V over its C.",
            ),
            f"Here that gives the levels {listed((f'{own:.0%}' for own in shares), 'and')} of the "
            f"time, for {listed((f'{own:,}' for own in best), 'and')} samples. {comparison}",
        ],
        data={
            "budget": budget,
            "costs": costs.tolist(),
            "variances": variances.tolist(),
            "mostTries": _MOST_TRIES,
            "fewest": MIN_SAMPLES,
            "best": best.tolist(),
            "counts": encoding.chart(counts),
            "tries": encoding.chart(tries),
        },
    )
