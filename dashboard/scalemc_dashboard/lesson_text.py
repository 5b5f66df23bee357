"""The words and tables that the page's lessons and the course have in common."""

import math

import numpy as np
from scipy import special

from scalemc.estimation.statistics import MEAN
from scalemc.estimation.statistics.normalisers import demands
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.frontend import Floats, raised
from scalemc.results.terms import TermAtPoint
from scalemc_dashboard import markup
from scalemc_dashboard.markup import Share, number, subscript

PROMISE = "A 95% interval promises that 95 of 100 runs hold the true value."
NORMALISER = (
    "A change of unit turns u into a·u + b. It should not change how many samples a tolerance "
    "demands, and that depends on what the squared error is divided by: λ. The paper by Shivanand "
    "and Rosić divides by Var for the mean and by V₂ for the variance, and so does scalemc."
)
COUPLING_TITLE = "The coupling"
COUPLING = (
    "Solve one random input on two levels, and the two outputs rise and fall together. "
    "Their difference scatters far less than either, so a few samples are enough for it."
)
TELESCOPE_TITLE = "The telescoping sum"
TELESCOPE = (
    "The finest level's answer is the coarsest level's, plus the correction from each "
    "level to the next. Each term is sampled by itself: the large, cheap one often, and "
    "the small, expensive ones seldom."
)
_PAPERS_NORMALISERS = ("Var", "V₂")


def coverage_range(count: int) -> tuple[int, int]:
    """The fewest and the most of `count` true 95% intervals that usually hold the true value."""
    chances = special.bdtr(np.arange(count + 1), count, 0.95)
    least, most = np.searchsorted(chances, [0.025, 0.975])
    return int(least), int(most)


def usual_coverage(count: int) -> str:
    least, most = coverage_range(count)
    return f"If the intervals are right, that count usually lies between {least} and {most}."


def demands_table(draws: Floats, scale: float, shift: float, tolerance: float) -> str:
    """The HTML table of the samples that each normaliser demands, before and after a·u + b."""
    rows = [["statistic", "error divided by", "samples for u", "samples for a·u + b", "verdict"]]
    before, after = demands(draws, tolerance), demands(scale * draws + shift, tolerance)
    for old, new in zip(before, after, strict=True):
        verdict = "invariant" if old.invariant else "unchanged"
        has_moved = not math.isclose(old.samples, new.samples, rel_tol=1e-4)
        if has_moved and old.samples > 0 and not old.invariant:
            verdict = f"× {number(new.samples / old.samples, 3)}"
        name = old.normaliser + (" ★" if old.normaliser in _PAPERS_NORMALISERS else "")
        rows.append(
            [old.statistic.name, name, demanded(old.samples), demanded(new.samples), verdict]
        )
    caption = (
        f"Plain MC at a tolerance of {markup.short(tolerance)}, from {len(draws):,} draws. "
        "An invariant demand is the same for every a and b. ★ marks the paper's normalisers, "
        "which demand 1/tolerance samples of any distribution."
    )
    return markup.table("Samples that each normaliser demands", rows, caption)


def demanded(samples: float) -> str:
    if not math.isfinite(samples):
        return "undefined"
    return f"{math.ceil(samples * (1 - 1e-9)):,}" if 1 <= samples < 1e9 else markup.short(samples)


def coupling_verdict(fine: Floats, coarse: Floats, is_broken: bool) -> str:
    """What the correlation of these pairs saves."""
    if not np.ptp(fine) or not np.ptp(coarse):
        return "It does not vary, so there is nothing for the coupling to cancel."
    ratio = float(np.var(fine - coarse) / np.var(fine))
    found = (
        f"The correlation is {np.corrcoef(fine, coarse)[0, 1]:.3f}, and the correction has "
        f"{number(ratio, 2)} times the output's variance"
    )
    if is_broken:
        return f"{found}. With unrelated inputs the variances add up, and the levels save nothing."
    if ratio >= 0.5:
        return f"{found}. These levels are hardly coupled, so the coarse one saves little."
    gain = f"{1 / ratio:,.0f} times fewer samples" if ratio > 1e-12 else "next to no samples"
    return f"{found}: it needs {gain} for the same error."


def telescope_caption(statistic: Statistic, output: str) -> str:
    return (
        f"{_symbol(statistic)} is the {statistic.name}, and u is {output} on the level of "
        "its index. The errors are half a 95% interval, and add up in squares."
    )


def telescope_table(terms: list[TermAtPoint], statistic: Statistic, unit: str, caption: str) -> str:
    """The HTML table of each term's value, error, samples and cost, with a last row for the sum."""
    unit = raised(unit, statistic.unit_power)
    title = f"The {statistic.name}, term by term" + (f" ({unit})" if unit else "")
    return markup.table(title, _rows(terms, _symbol(statistic)), caption)


def _symbol(statistic: Statistic) -> str:
    return "E" if statistic == MEAN else "Var"


def _rows(terms: list[TermAtPoint], symbol: str) -> list[list[object]]:
    def on(level: int) -> str:
        return f"{symbol}[{subscript(f'u{level}')}]"

    seconds, half_width = (
        sum(t.seconds for t in terms),
        float(np.linalg.norm([t.half_width for t in terms])),
    )
    rows: list[list[object]] = [["term", "value", "error", "samples", "share of the cost"]]
    for term in terms:
        name = (
            on(term.level) if term is terms[0] else f"+ ({on(term.level)} − {on(term.level - 1)})"
        )
        samples = f"{term.samples:,}" if term.samples else "exact"
        share = Share(term.seconds / seconds) if seconds else "–"
        rows.append(
            [name, number(term.value, 5), f"± {number(term.half_width, 2)}", samples, share]
        )
    total, count = sum(t.value for t in terms), sum(t.samples for t in terms)
    cost = markup.duration(seconds, 2) if seconds else "–"
    return [
        *rows,
        [
            f"= {on(terms[-1].level)}",
            number(total, 5),
            f"± {number(half_width, 2)}",
            f"{count:,}",
            cost,
        ],
    ]
