"""What other targets would take, predicted from a run's variances and measured times."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scalemc.estimation.estimate import Estimate, Stream
from scalemc.estimation.goal import SCREENING_SAMPLES
from scalemc.estimation.planning import cautious_counts, plain_count
from scalemc.estimation.sums import Statistic


class Forecast(NamedTuple):
    samples: list[int]
    seconds: float
    """Added over the workers."""


def sampling_seconds(estimate: Estimate) -> float:
    """The time that went into the estimate's own samples, added over the workers."""
    return sum(sums.seconds for sums in estimate.summands)


def multilevel(
    estimate: Estimate, nmse: float, statistics: Sequence[Statistic], controlled: bool = False
) -> Forecast:
    """MLMC, or with `controlled` MLMC-CV on the levels for which the estimate has a control."""
    levels = estimate.hierarchy[: estimate.finest_level + 1]
    terms = [(controlled and sums.controlled) or sums.correction for sums in levels]
    seconds = estimate.screening.seconds[: len(levels)]
    costs = estimate.screening.costs[: len(levels)]
    least = [SCREENING_SAMPLES] * len(levels)
    samples = cautious_counts(
        estimate, terms, statistics, costs if all(costs) else seconds, nmse, least
    )
    return Forecast(samples, float(np.dot(samples, seconds)))


def plain(estimate: Estimate, nmse: float) -> Forecast:
    """Plain Monte Carlo on the finest level, which does not solve the coarse partner."""
    finest = estimate.finest_level
    alone = estimate.sums.get(Stream(finest, coupled=False))
    if alone:
        seconds = alone.seconds / alone.count
    else:
        share = estimate.costs.get(Stream(finest, coupled=False), 0) / estimate.costs.get(
            Stream(finest), 1
        )
        seconds = estimate.screening.seconds[finest] * (share or 1)
    return Forecast([*[0] * finest, plain_count(nmse)], plain_count(nmse) * seconds)
