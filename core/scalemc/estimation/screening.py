"""How the corrections, their variances and the cost change from level to level."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scalemc.estimation.rates import PowerLaw, regime
from scalemc.estimation.sums import STATISTICS, LevelSums, Statistic, Term

HIGH_KURTOSIS = 100


@dataclass(frozen=True)
class Decay:
    """One statistic, level by level. Values are maxima over the points, divided by √λ or λ."""

    corrections: list[float]
    """|mean Y_l| or |Z_l|."""
    variances: list[float]
    """V_l."""
    unbiased_variances: list[float]
    """V_l before it is kept from being negative."""
    plain_values: list[float]
    """`corrections` for the level's own output, not differenced."""
    plain_variances: list[float]
    alpha: PowerLaw | None
    beta: PowerLaw | None
    regime: str


@dataclass(frozen=True)
class Screening:
    """The rates α, β and γ, and checks on what they rest on. Lists have one entry per level."""

    samples: list[int]
    mean: Decay
    variance: Decay
    costs: list[float]
    """Of one coupled sample, as used for the allocation."""
    gamma: PowerLaw | None
    seconds: list[float]
    """Measured time of one coupled sample on one worker."""
    measured_gamma: PowerLaw | None
    kurtosis: list[float]
    """Of the correction, at the point where it varies most."""
    consistency: list[float]
    """The gap, in standard errors, between a level's coarse mean and the fine mean below."""
    correlation: list[float]
    """Between fine and coarse, at the point where the output varies most; 1 on level 0."""

    def __getitem__(self, statistic: Statistic) -> Decay:
        return self.mean if statistic == "mean" else self.variance


def screen(
    levels: Sequence[LevelSums], normalisers: Mapping[Statistic, float], costs: Sequence[float]
) -> Screening:
    """Fit the rates to the corrections, which is to levels 1 and above."""
    above = range(1, len(levels))
    seconds = [sums.seconds / sums.count for sums in levels]
    gamma = PowerLaw.fit(above, costs[1:], grows=True)
    mean, variance = (_decay(levels, name, normalisers[name] or 1.0, gamma) for name in STATISTICS)
    return Screening(
        samples=[sums.count for sums in levels],
        mean=mean,
        variance=variance,
        costs=list(costs),
        gamma=gamma,
        seconds=seconds,
        measured_gamma=PowerLaw.fit(above, seconds[1:], grows=True),
        kurtosis=[worst_kurtosis(sums.correction) for sums in levels],
        consistency=[0.0, *(_consistency(*pair) for pair in pairwise(levels))],
        correlation=[1.0, *(_correlation(sums) for sums in levels[1:])],
    )


def _decay(
    levels: Sequence[LevelSums], statistic: Statistic, normaliser: float, gamma: PowerLaw | None
) -> Decay:
    def size(term: Term) -> float:
        return float(np.abs(term.value(statistic)).max() / np.sqrt(normaliser))

    def spread(term: Term) -> float:
        return float(term.variance(statistic).max() / normaliser)

    corrections = [size(sums.correction) for sums in levels]
    variances = [spread(sums.correction) for sums in levels]
    alpha = PowerLaw.fit(range(1, len(levels)), corrections[1:])
    beta = PowerLaw.fit(range(1, len(levels)), variances[1:])
    return Decay(
        corrections=corrections,
        variances=variances,
        unbiased_variances=[
            float(sums.correction.unbiased_variance(statistic).max() / normaliser)
            for sums in levels
        ],
        plain_values=[size(sums.fine) for sums in levels],
        plain_variances=[spread(sums.fine) for sums in levels],
        alpha=alpha,
        beta=beta,
        regime=regime(alpha, beta, gamma),
    )


def worst_kurtosis(term: Term) -> float:
    return float(term.linear.kurtosis[np.argmax(term.variance("mean"))])


def _consistency(below: LevelSums, above: LevelSums) -> float:
    """Both sample the same model if the sum telescopes, so their means differ by noise alone."""
    fine_mean = below.fine.value("mean")
    coarse_mean = above.fine.value("mean") - above.correction.value("mean")
    spread = np.maximum(below.fine.variance("mean"), above.fine.variance("mean"))
    noise = np.sqrt(spread * (1 / below.count + 1 / above.count))
    rounding = 1e-13 * (np.abs(fine_mean).max() + np.abs(above.fine.value("mean")).max())
    return float((np.abs(coarse_mean - fine_mean) / (noise + rounding + 1e-300)).max())


def _correlation(sums: LevelSums) -> float:
    point = np.argmax(sums.fine.variance("mean"))
    fine = sums.fine.variance("mean")[point]
    coarse = fine - sums.correction.value("variance")[point]
    if fine <= 0 or coarse <= 1e-9 * fine:
        return 1.0
    covariance = (fine + coarse - sums.correction.variance("mean")[point]) / 2
    return float(covariance / np.sqrt(fine) / np.sqrt(coarse))
