"""How the corrections, their variances and the cost change from level to level.

The rates and the checks are those of Giles, Multilevel Monte Carlo methods (Acta Numerica, 2015).
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from scalemc.estimation.error.rates import PowerLaw, regime
from scalemc.estimation.error.telescoping import TelescopingSum
from scalemc.estimation.estimators.sums import LevelSums, Term
from scalemc.estimation.state import RunState
from scalemc.estimation.statistics import MEAN, VARIANCE
from scalemc.estimation.statistics.statistic import Statistic

HIGH_KURTOSIS = 100
_ORDER_ALONE = (
    "Level 1 raises the order of the elements, and that step shows no rate. The rates need two "
    "corrections beyond it, so levels 0 to 3."
)


@dataclass(frozen=True)
class Decay:
    """How one statistic converges from level to level, as part of a `Screening`.

    Each list has one entry for each level. Its values are the maxima over the points, and are
    normalised: sizes are divided by √λ, and variances by λ.
    """

    corrections: list[float]
    """The size of each level's correction, which is its term in the telescoping sum."""
    variances: list[float]
    """The variance of one sample of each level's correction."""
    unbiased_variances: list[float]
    """The unbiased estimate of V_l, which can be negative."""
    plain_values: list[float]
    """The size of the statistic of each level's own output."""
    plain_variances: list[float]
    alpha: PowerLaw | None
    """The `PowerLaw` by which the corrections decay, or None if it cannot be fitted."""
    beta: PowerLaw | None
    """The `PowerLaw` by which their variances decay, or None if it cannot be fitted."""
    regime: str
    """A sentence on how the cost grows with the accuracy, by Giles's complexity theorem."""


@dataclass(frozen=True)
class Screening:
    """The convergence rates of a run and the checks of its coupling, from `Result.screening`.

    The rates α, β and γ and the checks are those of Giles, "Multilevel Monte Carlo methods" (Acta
    Numerica, 2015). Each list has one entry for each level.
    """

    samples: list[int]
    """The number of coupled samples from which each level's figures are estimated."""
    decays: dict[str, Decay]
    """The decay of each statistic, by its name."""
    costs: list[float]
    """The cost of one coupled sample, as it is used to share the samples among the levels."""
    gamma: PowerLaw | None
    """The `PowerLaw` by which the cost grows, or None if it cannot be fitted."""
    seconds: list[float]
    """The measured time of one coupled sample on one worker."""
    measured_gamma: PowerLaw | None
    kurtosis: list[float]
    """The kurtosis of the correction, at the point where it varies most."""
    consistency: list[float]
    """The gap, in standard errors, between a level's coarse mean and the fine mean below."""
    correlation: list[float]
    """The correlation of fine and coarse where the output varies most. It is 1 on level 0."""

    def __getitem__(self, statistic: str) -> Decay:
        return self.decays[statistic]

    @property
    def mean(self) -> Decay:
        """The convergence of the mean, as a `Decay`."""
        return self.decays[MEAN.name]

    @property
    def variance(self) -> Decay:
        """The convergence of the variance, as a `Decay`."""
        return self.decays[VARIANCE.name]

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, with each statistic's decay under the statistic's name."""
        fields = asdict(self)
        decays: dict[str, Any] = fields.pop("decays")
        return decays | fields


def first_in_step(state: RunState) -> int:
    """Return the first level whose correction follows the rates. A rise in order does not."""
    return 2 if state.raises_order else 1


def screening_of(total: TelescopingSum, normalisers: Mapping[Statistic, float]) -> Screening:
    """Fit the rates to the corrections, from `first_in_step` on."""
    state, coupled = total.state, total.coupled_sums
    costs = [state.plan.costs.get(stream, 0.0) for stream in state.coupled_streams]
    first = first_in_step(state)
    above = range(first, len(coupled))
    seconds = [state.sums[stream].seconds / state.count(stream) for stream in state.coupled_streams]
    gamma = PowerLaw.fit(above, costs[first:], grows=True)
    return Screening(
        samples=[sums.count for sums in coupled],
        decays={
            statistic.name: _decay(coupled, statistic, normaliser or 1.0, gamma, first)
            for statistic, normaliser in normalisers.items()
        },
        costs=costs,
        gamma=gamma,
        seconds=seconds,
        measured_gamma=PowerLaw.fit(above, seconds[first:], grows=True),
        kurtosis=[worst_kurtosis(sums.correction) for sums in coupled],
        consistency=[0.0, *(_consistency(*pair) for pair in pairwise(coupled))],
        correlation=[1.0, *(_correlation(sums) for sums in coupled[1:])],
    )


def _decay(
    coupled: Sequence[LevelSums],
    statistic: Statistic,
    normaliser: float,
    gamma: PowerLaw | None,
    first: int,
) -> Decay:
    def size(term: Term) -> float:
        return float(np.abs(term.value(statistic)).max() / np.sqrt(normaliser))

    def spread(term: Term) -> float:
        return float(term.variance_per_sample(statistic).max() / normaliser)

    def unbiased_spread(term: Term) -> float:
        variances = statistic.unbiased_variance_per_sample(term.sums[statistic])
        return float(variances.max() / normaliser)

    corrections = [size(sums.correction) for sums in coupled]
    variances = [spread(sums.correction) for sums in coupled]
    alpha = PowerLaw.fit(range(first, len(coupled)), corrections[first:])
    beta = PowerLaw.fit(range(first, len(coupled)), variances[first:])
    return Decay(
        corrections=corrections,
        variances=variances,
        unbiased_variances=[unbiased_spread(sums.correction) for sums in coupled],
        plain_values=[size(sums.fine) for sums in coupled],
        plain_variances=[spread(sums.fine) for sums in coupled],
        alpha=alpha,
        beta=beta,
        regime=_ORDER_ALONE if first > 1 and len(coupled) < 4 else regime(alpha, beta, gamma),
    )


def worst_kurtosis(term: Term) -> float:
    return float(term.corrections.kurtosis[np.argmax(term.variance_per_sample(MEAN))])


def _consistency(below: LevelSums, above: LevelSums) -> float:
    """Compare two means of the lower level, which differ by noise alone if the sum telescopes."""
    fine_mean = below.fine.value(MEAN)
    coarse_mean = above.fine.value(MEAN) - above.correction.value(MEAN)
    spread = np.maximum(below.fine.variance_per_sample(MEAN), above.fine.variance_per_sample(MEAN))
    noise = np.sqrt(spread * (1 / below.count + 1 / above.count))
    rounding = 1e-13 * (np.abs(fine_mean).max() + np.abs(above.fine.value(MEAN)).max())
    return float((np.abs(coarse_mean - fine_mean) / (noise + rounding + 1e-300)).max())


def _correlation(sums: LevelSums) -> float:
    point = np.argmax(sums.fine.variance_per_sample(MEAN))
    fine = sums.fine.variance_per_sample(MEAN)[point]
    coarse = fine - sums.correction.value(VARIANCE)[point]
    if fine <= 0 or coarse <= 1e-9 * fine:
        return 1.0
    covariance = (fine + coarse - sums.correction.variance_per_sample(MEAN)[point]) / 2
    return float(covariance / np.sqrt(fine) / np.sqrt(coarse))
