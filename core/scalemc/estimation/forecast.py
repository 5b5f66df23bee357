"""What other targets and methods would take, predicted from a run's variances and times."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from scalemc.estimation.error.estimate import JointEstimate
from scalemc.estimation.estimators.methods import CONTROLLED, MULTILEVEL, PLAIN, Method
from scalemc.estimation.planning.allocation import plain_count
from scalemc.estimation.planning.counts import inflated_allocation, screening_count
from scalemc.estimation.planning.mlqmc import ErrorModel, allocate_by_doubling
from scalemc.estimation.planning.term_errors import TermErrors
from scalemc.estimation.state import RunState
from scalemc.estimation.statistics import STATISTICS
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.estimation.stream import Stream


class Forecast(NamedTuple):
    """The predicted samples and time of a run, as `Result.forecast` returns them."""

    samples: list[int]
    """The number of samples on each level."""
    seconds: float
    """The time on one core. It is NaN for stored samples that came without times."""


def predict(
    state: RunState,
    nmse: float,
    method: Method,
    statistics: Sequence[Statistic],
    keeps_points: bool = True,
    keeps_distribution: bool = False,
) -> Forecast:
    """Predict a run to `nmse`. A method with a control uses it where `state` has one.

    With `keeps_points`, the run's own method keeps its points and its coarsest level. Otherwise
    the points are random. With `keeps_distribution`, a run's distribution must meet `nmse` too.
    """
    goal, is_own = state.goal, keeps_points and method == state.goal.method
    goal = replace(
        goal,
        method=method,
        control=goal.control if is_own else None,
        targeted=tuple(statistics),
        distribution=goal.distribution and keeps_distribution,
    )
    state = replace(state, goal=goal).revised(method=method)
    if not goal.distribution:
        state = _without_peaks(state)
    if not is_own:
        finest_level = state.plan.finest_level
        if method.is_multilevel:
            finest_level = min(finest_level, len(state.coupled_streams) - 1)
        state = state.revised(points={}, coarsest_level=0, finest_level=finest_level)
    # A control that was never sampled alone, as on a level that `auto` left out, does not count.
    streams = [s for s in state.summed_streams if state.count(s) or not s.of_control]
    joint = JointEstimate(state)
    is_replicated = any(map(state.replicated, streams))
    if not method.is_multilevel and state.is_plain and not is_replicated:
        return _on_finest_level(state, nmse)

    seconds = [_seconds_a_sample(state, stream) for stream in streams]
    # The method auto keeps random points on a level that needs few samples.
    at_first = state.revised(points={}) if method.chooses else state
    least = {stream: screening_count(at_first, stream) for stream in streams}
    if is_replicated:
        models = {stream: ErrorModel.of(joint, stream) for stream in streams}
        counts = list(allocate_by_doubling(models, least, nmse).values())
    else:
        errors = TermErrors(*np.stack([TermErrors.of(joint, s) for s in streams], axis=1))
        known = state.costs_or_assumed if state.is_stored else state.plan.costs
        costs = [known.get(stream, 0.0) for stream in streams]
        counts = inflated_allocation(
            errors, costs if all(costs) else seconds, nmse, [*least.values()]
        )
    samples = state.per_level(dict(zip(streams, counts, strict=True)))
    return Forecast(samples, float(np.dot(counts, seconds)))


def _seconds_a_sample(state: RunState, stream: Stream) -> float:
    if state.is_stored and not state.seconds:
        return math.nan
    return state.sums[stream].seconds / state.count(stream)


def _without_peaks(state: RunState) -> RunState:
    sums = {
        stream: replace(own, outputs={o: sums for o, sums in own.outputs.items() if not o.is_peak})
        for stream, own in state.sums.items()
    }
    return replace(state, sums=sums)


def _on_finest_level(state: RunState, nmse: float) -> Forecast:
    """Plain Monte Carlo does not solve the coarse partner, so its samples take less time."""
    (alone,), costs = state.streams, state.plan.costs
    measured = alone if alone in state.sums else Stream(alone.level)
    share = costs.get(alone, 0) / costs.get(measured, 1) or 1
    count = plain_count(nmse)
    seconds = share * _seconds_a_sample(state, measured)
    return Forecast([0] * alone.level + [count], count * seconds)


# Released programs import the two functions below. `Result.forecast` is their public name.


class _HoldsState(Protocol):
    @property
    def state(self) -> RunState: ...


def plain(estimate: _HoldsState, nmse: float) -> Forecast:
    """Return the forecast for plain Monte Carlo, from a `Result`."""
    return predict(estimate.state, nmse, PLAIN, estimate.state.goal.targeted)


def multilevel(
    estimate: _HoldsState, nmse: float, statistics: Sequence[str], controlled: bool = False
) -> Forecast:
    """Return the forecast for MLMC, or with `controlled` for MLMC-CV, from a `Result`."""
    method = CONTROLLED if controlled else MULTILEVEL
    return predict(estimate.state, nmse, method, [STATISTICS[name] for name in statistics])
