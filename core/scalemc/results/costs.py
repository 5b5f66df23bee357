"""What a run's samples have cost, and what plain Monte Carlo would take for the same error."""

from dataclasses import replace
from typing import NamedTuple

from scalemc.estimation.estimators.methods import PLAIN
from scalemc.estimation.forecast import predict
from scalemc.estimation.goal import SMALLEST_NMSE
from scalemc.estimation.sampling import RANDOM
from scalemc.results.result import Result


class Comparison(NamedTuple):
    """A run beside plain Monte Carlo on random points, at one NMSE. Times are of one core."""

    nmse: float
    seconds: float
    """The measured time of the run's samples."""
    plain_samples: int
    plain_seconds: float
    """The predicted time of `plain_samples` samples on the run's finest level."""

    @property
    def speed_up(self) -> float:
        return self.plain_seconds / self.seconds


def sampling_seconds(result: Result) -> float:
    """The time of one core that a run has spent on its estimate. It only grows as the run goes on.

    It includes pilot samples that were discarded, and levels that Auto tried and then left out.
    Set-up is not counted, nor are samples that are drawn only to estimate the bias, such as the
    coupled ones of plain Monte Carlo.
    """
    state = result.state
    if state.goal.method.is_multilevel:
        charged = [stream for stream in state.sums if stream.level <= result.finest_level]
    else:
        charged = [stream for stream in state.sums if stream in state.streams or stream.of_control]
    return state.discarded_seconds + sum(state.sums[stream].seconds for stream in charged)


def has_times(result: Result) -> bool:
    """Whether the samples' times are known, which those of a table need not be."""
    return not result.state.is_stored or bool(result.seconds)


def with_costs_as_times(result: Result) -> Result:
    """The result, or if it has no times a copy whose samples took their cost in seconds."""
    if has_times(result):
        return result
    state, costs = result.state, result.state.costs_or_assumed
    sums = {s: replace(own, seconds=costs[s] * own.count) for s, own in state.sums.items()}
    seconds = sum(own.seconds for own in sums.values())
    return replace(result, state=replace(state, sums=sums, seconds=seconds))


def met_a_target(result: Result) -> bool:
    """Whether the run has finished, and had an NMSE target rather than given sample counts."""
    state = result.state
    return result.status == "done" and not state.goal.samples and not state.is_stored


def is_plain_monte_carlo(result: Result) -> bool:
    """Whether the estimate is from one level, on random points and without a control variate."""
    return result.state.is_plain and result.points == RANDOM


def compare_with_plain(result: Result) -> Comparison | None:
    """Compare at the run's target if it has met one, and otherwise at the NMSE that it reached.

    Returns None if the output does not vary, or if the samples took no measurable time.
    """
    seconds = sampling_seconds(result)
    if not result.estimate.varies or not seconds:
        return None
    nmse = result.state.goal.nmse
    if not met_a_target(result):
        nmse = max(result.reached, SMALLEST_NMSE)
    plain = predict(result.state, nmse, PLAIN, result.state.goal.targeted, keeps_points=False)
    return Comparison(nmse, seconds, plain.samples[-1], plain.seconds)
