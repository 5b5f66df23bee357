"""A control variate's exact corrections, and the levels on which it is kept."""

from collections.abc import Sequence
from dataclasses import replace

from scalemc.estimation.estimate import Estimate
from scalemc.estimation.model import ControlledModel, Model
from scalemc.estimation.run_state import RunState
from scalemc.estimation.statistics import MEAN
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.estimation.stream import Stream
from scalemc.estimation.sums import Exact, Term

_WORTHWHILE_GAIN = 1.25
"""A control that lowers a level's variance by less than this does not repay its overhead."""


def exact_corrections(model: ControlledModel, level: int, statistics: Sequence[Statistic]) -> Exact:
    """The control's statistics on `level`, less those on the level below if there is one."""
    fine = _exact_values(model, level, statistics)
    if level == 0:
        return fine
    coarse = _exact_values(model, level - 1, statistics)
    return {statistic: fine[statistic] - coarse[statistic] for statistic in fine}


def _exact_values(model: ControlledModel, level: int, statistics: Sequence[Statistic]) -> Exact:
    if list(statistics) == [MEAN]:
        return {MEAN: model.control_mean(level)}  # A model may have this far more cheaply.
    mean, variance = model.control_moments(level)
    values = {statistic: statistic.from_moments(mean, variance) for statistic in statistics}
    return {statistic: value for statistic, value in values.items() if value is not None}


def wants_control(state: RunState, model: Model, stream: Stream) -> bool:
    """A level has its control from its first sample, or not at all."""
    if not state.goal.method.uses_control or not isinstance(model, ControlledModel):
        return False
    if stream in state.sums:
        return state.sums[stream].controlled is not None
    return model.control_objection(state.goal) is None


def without_idle_controls(estimate: Estimate) -> RunState:
    """The state with its control given up on every level where that does not pay."""
    state = estimate.state

    def spread(term: Term) -> float:
        return max(
            term.variance_per_sample(statistic).max() / (estimate.normalisers[statistic] or 1)
            for statistic in state.goal.targeted
        )

    kept = dict(state.sums)
    for stream in state.streams:
        sums = kept[stream]
        if sums.controlled is None:
            continue
        varies = not estimate.is_rounding(sums.correction.variance_per_sample(MEAN).max())
        if varies and spread(sums.correction) < _WORTHWHILE_GAIN * spread(sums.controlled):
            kept[stream] = replace(sums, controlled=None)
    return replace(state, sums=kept)
