"""Warnings about an estimate, in plain sentences."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from scalemc.estimation.screening import HIGH_KURTOSIS, worst_kurtosis

if TYPE_CHECKING:
    from scalemc.estimation.estimate import Estimate

CONTROL_UNUSED = "The control variate does not pay here, and plain MLMC is used:"
_INCONSISTENT = 6
"""In standard errors: wide, because it is a maximum over many points and skewed outputs."""


def warnings(estimate: "Estimate") -> Iterator[str]:
    if estimate.status == "cancelled":
        yield "The run was stopped before it reached its target."
    if failed := sum(estimate.failed.values()):
        share = failed / (failed + sum(sums.count for sums in estimate.sums.values()))
        yield (
            f"{failed:,} samples ({share:.1%}) failed and were skipped. That biases the result "
            "unless failing is unrelated to the output, and the errors shown do not include it."
        )
    if not estimate.ready:
        yield "Some levels have no samples yet, so the values belong to a coarser level."
        return
    yield from _negative_variance(estimate)
    if estimate.hierarchy:
        yield from _coupling(estimate)
    yield from _intervals(estimate)
    yield from _control(estimate)
    yield from _bias(estimate)


def _intervals(estimate: "Estimate") -> Iterator[str]:
    if doubtful := estimate.doubtful_intervals:
        kurtosis = max(worst_kurtosis(term) for term in estimate.terms)
        yield (
            f"The confidence intervals of the {' and the '.join(doubtful)} are doubtful: the "
            f"samples are too few for their kurtosis (up to {kurtosis:.3g}), so rare large values "
            "may be missing. A lower nmse draws more."
        )


def _control(estimate: "Estimate") -> Iterator[str]:
    plain = [str(level) for level, term in enumerate(estimate.terms) if term.known is None]
    explained = any(note.startswith(CONTROL_UNUSED) for note in estimate.notes)
    if estimate.settings.method == "mlmc-cv" and plain and not explained:
        yield (
            f"The control variate does not pay on level{'s' * (len(plain) > 1)} "
            f"{', '.join(plain)}, where the response is far from linear or the samples were "
            "begun without it. Plain MLMC is used there."
        )


def _negative_variance(estimate: "Estimate") -> Iterator[str]:
    variance = np.ravel(estimate.variance)
    if negative := np.count_nonzero(variance < 0):
        yield (
            f"The variance is estimated as negative at {negative} of {variance.size} points, "
            f"most at {estimate.place(int(np.argmin(variance)))}: it is smaller there than its "
            "sampling error. A lower nmse resolves it."
        )


def _coupling(estimate: "Estimate") -> Iterator[str]:
    screening = estimate.screening
    if (excess := screening.mean.plain_variances[-1]) > 3 and screening.samples[-1] >= 20:
        yield (
            f"The finest level's output has {excess:.2g} times the variance of level 0's, which "
            "sets λ. The target is therefore far stricter, and dearer, than it looks: use a "
            "finer level 0 or a higher nmse."
        )
    for level, samples in enumerate(screening.samples):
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


def _bias(estimate: "Estimate") -> Iterator[str]:
    if len(estimate.hierarchy) < 2:
        yield "With one level there is no correction to judge the bias from; it is shown as 0."
        return
    if not estimate.normalisers["mean"]:
        yield (
            "The output does not vary, so the sampling error is 0, and the bias is measured "
            "against the largest value in place of the standard deviation."
        )
    target = estimate.settings.nmse
    for statistic in estimate.settings.statistics:
        bias = estimate.bias[statistic]
        if bias.stalled_at is not None:
            where = f" at {estimate.place(bias.stalled_at)}" if np.ndim(estimate.mean) else ""
            yield (
                f"The {statistic} does not converge{where}: its corrections do not shrink from "
                "level to level, as those of a stress at a singular corner do not. The bias there "
                "may have no bound, and the reported one is only a lower limit."
                + " The bias target is not met."
                * estimate.settings.auto
            )
        elif bias.nmse > target and estimate.settings.samples is None:
            assumed = "" if bias.rate_measured else f", assuming α = {bias.rate:g}"
            mend = "More samples cannot lower it; finer levels can, as with levels = auto."
            if estimate.settings.auto and estimate.status == "done":
                mend = (
                    f"The bias target is not met: level {estimate.linear_level} is the finest "
                    "that memory or the model allows."
                )
            yield (
                f"The bias of the {statistic} (NMSE {bias.nmse:.1e}{assumed}) is above the target "
                f"{target:.1e}. {mend}"
            )
