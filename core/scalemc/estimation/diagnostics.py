"""Warnings about an estimate, in plain sentences."""

from collections.abc import Callable, Iterator

import numpy as np

from scalemc.estimation.allocation import plain_count
from scalemc.estimation.control import CONTROL_FAILED
from scalemc.estimation.estimate import Estimate
from scalemc.estimation.finer_solve import BIAS_UNKNOWN
from scalemc.estimation.run_state import RunState
from scalemc.estimation.screening import HIGH_KURTOSIS, Screening, worst_kurtosis
from scalemc.estimation.statistics import MEAN, VARIANCE
from scalemc.estimation.stream import Stream

PointNamer = Callable[[int], str]
"""Gives the words for a point, from its index in the flattened output."""

CONTROL_UNUSED = "The control variate does not pay here, and plain MLMC is used:"
_WORTH_SAVING = 1e-3
"""At a looser target, screening alone can cost more than plain sampling does."""
_INCONSISTENT = 6
"""In standard errors: wide, because it is a maximum over many points and skewed outputs."""


def warnings(estimate: Estimate, place: PointNamer, has_limit: bool = False) -> Iterator[str]:
    """`has_limit` says that the output is known to converge in the end, as an average does."""
    state = estimate.state
    yield from state.notes
    if state.status == "cancelled":
        yield "The run was stopped before it reached its target."
    if failed := sum(state.failed.values()):
        share = failed / (failed + sum(sums.count for sums in state.sums.values()))
        yield (
            f"{failed:,} samples ({share:.1%}) failed and were skipped. That biases the result "
            "unless failing is unrelated to the output, and the errors shown do not include it."
        )
    if not state.ready:
        yield "Some levels have no samples yet, so the values belong to a coarser level."
        return
    yield from _negative_variance(estimate.regular, place)
    if state.coupled_sums:
        yield from _coupling(estimate.screening, state.goal.coarsest_level)
    yield from _intervals(estimate.regular)
    yield from _control(state)
    yield from _dear_distribution(state)
    yield from _bias(estimate, place, has_limit)


def _intervals(estimate: Estimate) -> Iterator[str]:
    if doubtful := [statistic.name for statistic in estimate.doubtful_intervals]:
        kurtosis = max(worst_kurtosis(term) for term in estimate.state.terms)
        yield (
            f"The confidence intervals of the {' and the '.join(doubtful)} are doubtful: the "
            f"samples are too few for their kurtosis (up to {kurtosis:.3g}), so rare large values "
            "may be missing. A lower nmse draws more."
        )


def _control(state: RunState) -> Iterator[str]:
    plain = [str(level) for level, term in enumerate(state.terms) if not term.known]
    explained = any(note.startswith((CONTROL_UNUSED, CONTROL_FAILED)) for note in state.notes)
    if state.goal.method.needs_control and plain and not explained:
        noun = "level" if len(plain) == 1 else "levels"
        yield (
            f"The control variate does not pay on {noun} {', '.join(plain)}, where the response "
            "is far from linear or the samples were begun without it. Plain MLMC is used there."
        )


def _dear_distribution(state: RunState) -> Iterator[str]:
    goal, alone = state.goal, Stream(state.goal.finest_level, coupled=False)
    if not goal.distribution or goal.method.chooses or len(state.streams) == 1 or goal.samples:
        return
    if goal.nmse > _WORTH_SAVING or alone not in state.costs:
        return
    planned = {stream: state.planned.get(stream, 0) for stream in state.streams}
    if state.work_of(planned) > plain_count(goal.nmse) * state.costs[alone]:
        yield (
            "The coarse levels save no work for this distribution, because they follow the finest "
            "too loosely. The method auto leaves such levels out."
        )


def _negative_variance(estimate: Estimate, place: PointNamer) -> Iterator[str]:
    variance = np.ravel(estimate.value(VARIANCE))
    if negative := np.count_nonzero(variance < 0):
        yield (
            f"The variance is estimated as negative at {negative} of {variance.size} points, "
            f"most at {place(int(np.argmin(variance)))}: it is smaller there than its "
            "sampling error. A lower nmse resolves it."
        )


def _coupling(screening: Screening, coarsest_level: int) -> Iterator[str]:
    """The corrections up to `coarsest_level` are no part of the sum, and need not be sound."""
    if (excess := screening.mean.plain_variances[-1]) > 3 and screening.samples[-1] >= 20:
        yield (
            f"The finest level's output has {excess:.2g} times the variance of level "
            f"{coarsest_level}'s, which sets λ. The target is therefore far stricter, and dearer, "
            "than it looks: use a finer level 0 or a higher nmse."
        )
    for level, samples in enumerate(screening.samples):
        if coarsest_level and level <= coarsest_level:
            continue
        if screening.kurtosis[level] > HIGH_KURTOSIS and screening.mean.variances[level] > 1e-12:
            yield (
                f"Level {level} has a kurtosis of {screening.kurtosis[level]:.0f}: rare samples "
                "carry its variance, so its error estimate is uncertain."
            )
        if samples < 20:
            continue
        if screening.consistency[level] > _INCONSISTENT:
            yield (
                f"The coarse output of level {level} and the fine output of level {level - 1} "
                f"differ in mean by {screening.consistency[level]:.3g} standard errors. They must "
                "be the same model, or the levels do not add up."
            )
        if screening.correlation[level] < 0.5:
            yield (
                f"The coarse output of level {level} is not coupled to the fine one (correlation "
                f"{screening.correlation[level]:.2f}). Compute both from the same random input, "
                "or start from a finer level 0; as it is, the level saves no work."
            )


def _bias(estimate: Estimate, place: PointNamer, has_limit: bool) -> Iterator[str]:
    state, goal = estimate.state, estimate.state.goal
    is_sampled = len(state.coupled_sums) > 1
    if not is_sampled and state.finer_solve is None:
        yield "With one level there is no correction to judge the bias from; it is shown as 0."
        return
    if any(note.startswith(BIAS_UNKNOWN) for note in state.notes):
        return
    if np.isnan(estimate.bias[MEAN].nmse):
        yield (
            "The bias is unknown, because a solve on a finer mesh would take long. The errors "
            "shown are those of sampling on this mesh. levels = 1 measures the bias, where it fits."
        )
        return
    if not estimate.varies:
        yield (
            "The output does not vary, so the sampling error is 0, and the bias is measured "
            "against the largest value in place of the standard deviation."
        )
    for statistic in goal.targeted:
        bias = estimate.bias[statistic]
        # Beside singular points, which have a warning of their own, others are slow to settle.
        if bias.stalled_at is not None and not state.singular:
            where = f" at {place(bias.stalled_at)}" if state.shape else ""
            verdict = " The bias target is not met." if goal.adds_levels else ""
            if has_limit:
                yield (
                    f"The corrections of the {statistic.name} do not shrink yet{where}. It takes "
                    f"finer levels there, and the reported bias may be too low.{verdict}"
                )
            else:
                yield (
                    f"The {statistic.name} does not converge{where}: its corrections do not shrink "
                    "from level to level, as those of a stress at a singular corner do not. The "
                    "bias there may have no bound, and the reported one is only a lower limit."
                    f"{verdict}"
                )
        elif bias.nmse > goal.nmse and goal.samples is None:
            assumed = "" if bias.rate_measured else f", assuming α = {bias.rate:g}"
            if not is_sampled:
                assumed = ", from one finer solve with the mean material"
            mend = "More samples cannot lower it; finer levels can, as with levels = auto."
            if not is_sampled:
                mend = "More samples cannot lower it; a finer mesh or a higher order can."
            if goal.adds_levels and state.status == "done":
                mend = (
                    f"The bias target is not met: level {state.linear_level} is the finest "
                    "that memory or the model allows."
                )
            yield (
                f"The bias of the {statistic.name} (NMSE {bias.nmse:.1e}{assumed}) is above the "
                f"target {goal.nmse:.1e}. {mend}"
            )
