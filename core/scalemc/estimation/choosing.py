"""What the method `auto` chooses. It goes by samples and declared costs, and never by a clock."""

import math
from dataclasses import replace

from scalemc.estimation.control import sobol_sequence
from scalemc.estimation.doubling import Outlook
from scalemc.estimation.estimate import Estimate
from scalemc.estimation.methods import SCREENING_SAMPLES
from scalemc.estimation.model import Model
from scalemc.estimation.planning import is_dear
from scalemc.estimation.points.sobol import MOST_INPUTS
from scalemc.estimation.run_state import RunState
from scalemc.estimation.stream import Counts, Stream

_FEWEST_FOR_SOBOL = 64
_GROWTH_FOR_SOBOL = 3
"""A level starts again on Sobol points only if it is to grow this much, so that little is lost."""
_BRIEF_COUNT = 20_000
_CLEAR_SAVING = 0.75
"""Coarse levels are left out if that lowers the remaining work to this share."""
_ENOUGH_TO_JUDGE = 32
_CORRECTIONS_FOR_A_RATE = 2


def chosen(estimate: Estimate, model: Model, planned: Counts) -> RunState | None:
    """A state that reaches the target sooner, if there is one. Its new streams have no samples."""
    state = estimate.state
    if not state.goal.method.chooses or not planned:
        return None
    return _with_sobol_points(state, model, planned) or _without_coarse_levels(
        estimate, model, planned
    )


def _with_sobol_points(state: RunState, model: Model, planned: Counts) -> RunState | None:
    if state.goal.points is not None or (not state.sequences and _is_brief(state, model, planned)):
        return None

    def repays(stream: Stream) -> bool:
        return planned[stream] >= max(_FEWEST_FOR_SOBOL, _GROWTH_FOR_SOBOL * state.count(stream))

    random = [s for s in planned if s not in state.sequences and _takes_sobol_points(model, s)]
    if not state.sequences and not any(map(repays, random)):
        return None
    # Once one level gains, those that have cost next to nothing so far go with it.
    streams = [stream for stream in random if repays(stream) or _is_slight(state, stream)]
    if not streams:
        return None
    return state.with_sequences({s: sobol_sequence(state, model, s) for s in streams})


def _is_brief(state: RunState, model: Model, planned: Counts) -> bool:
    return _work_left(state, planned) <= model.brief_work and max(planned.values()) <= _BRIEF_COUNT


def _is_slight(state: RunState, stream: Stream) -> bool:
    return state.count(stream) <= SCREENING_SAMPLES and not is_dear(state, stream)


def _takes_sobol_points(model: Model, stream: Stream) -> bool:
    count = model.input_count(stream.level)
    return count is not None and count <= MOST_INPUTS


def _without_coarse_levels(estimate: Estimate, model: Model, planned: Counts) -> RunState | None:
    """The work of a sum goes as (Σ√(V·C))². This compares that for each level to start on."""
    state, goal = estimate.state, estimate.state.goal
    first = state.streams[0]
    highest = goal.finest_level - (_CORRECTIONS_FOR_A_RATE if goal.adds_levels else 0)
    work_left = _work_left(state, planned)
    if highest <= first.level or not estimate.varies or _is_brief(state, model, planned):
        return None
    outlooks = [Outlook.of(estimate, stream, goal.targeted) for stream in state.streams]
    spreads = [
        outlook.errors(count).max() * count
        for outlook, count in zip(outlooks, (planned[s] for s in state.streams), strict=True)
    ]
    parts = [math.sqrt(spread * o.cost) for spread, o in zip(spreads, outlooks, strict=True)]
    whole_work = sum(state.costs[stream] * count for stream, count in planned.items())

    best, least_work = None, _CLEAR_SAVING * work_left
    for index, stream in enumerate(state.streams[1 : highest - first.level + 1], start=1):
        if state.count(stream) < _ENOUGH_TO_JUDGE:
            break
        alone = Stream(stream.level, coupled=False)
        spread = max(spreads[0], _spread_alone(estimate, stream))
        shorter = math.sqrt(spread * state.costs[alone]) + sum(parts[index + 1 :])
        if (work := whole_work * (shorter / sum(parts)) ** 2) < least_work:
            best, least_work = alone, work
    if best is None:
        return None
    shortened = replace(state, goal=replace(goal, coarsest_level=best.level), planned={})
    if first in state.sequences and best not in state.sums and _takes_sobol_points(model, best):
        return shortened.with_sequences({best: sobol_sequence(state, model, best)})
    return shortened


def _spread_alone(estimate: Estimate, stream: Stream) -> float:
    """N times the NMSE of a level's own output. It is 0 under a control, which hides it.

    Sobol points gain less on a level with more inputs, so the first term may be no guide to it.
    """
    state = estimate.state
    if state.terms[0].known:
        return 0.0
    own = state.sums[stream].fine
    return max(
        own.count * own.squared_error(s).max() / (s.normaliser(own.moments[s]) or 1)
        for s in state.goal.targeted
    )


def _work_left(state: RunState, planned: Counts) -> float:
    return sum(
        state.costs[stream] * max(count - state.count(stream), 0)
        for stream, count in planned.items()
    )
