"""Going on from an earlier result."""

from dataclasses import replace

from scalemc.errors import InputError
from scalemc.estimation.execution.repeats import REPEATS_ITSELF
from scalemc.estimation.goal import Goal
from scalemc.estimation.sampling import RANDOM
from scalemc.estimation.state import RunState
from scalemc.results.kinds import AnyResult, Outcome
from scalemc.results.reliability.result import Reliability
from scalemc.results.result import Result
from scalemc.runner import tail_resuming

_PLURALS = ("supports", "loads", "regions", "outputs")


def resumed(fresh: Outcome, earlier: AnyResult) -> Outcome:
    """Return `fresh` with the samples of `earlier`, which must be samples of the same thing."""
    if isinstance(fresh, Result) and isinstance(earlier, Result):
        return _resumed_result(fresh, earlier)
    if isinstance(fresh, Reliability) and isinstance(earlier, Reliability):
        _refuse(_differences(fresh, earlier), "study")
        _refuse(tail_resuming.differences(fresh, earlier), "question")
        return tail_resuming.continued(fresh, earlier)
    maker = "reliability" if isinstance(earlier, Reliability) else "run or estimate"
    raise InputError(
        f"Cannot resume: the earlier result is from {maker}, which alone can use its samples. "
        "Start a new result."
    )


def _differences(fresh: AnyResult, earlier: AnyResult) -> list[str]:
    """Return what keeps the samples of the two studies or models apart."""
    changed = fresh.subject.differences(earlier.subject)
    if not (fresh.study or earlier.study):  # A study holds these options, and has compared them.
        new, old = fresh.state.goal, earlier.state.goal
        if new.peak != old.peak:
            changed.insert(0, "peak")
        if new.seed != old.seed:
            changed.insert(0, "seed")
    return changed


def _refuse(changed: list[str], of: str) -> None:
    if changed:
        is_plural = len(changed) > 1 or changed[0] in _PLURALS
        verb = "differ" if is_plural else "differs"
        raise InputError(
            f"Cannot resume: the earlier result is of a different {of} (its "
            f"{', '.join(changed)} {verb}). Use the same {of}, or start a new result."
        )


def _resumed_result(fresh: Result, earlier: Result) -> Result:
    if earlier.state.is_stored:
        raise InputError(
            "Cannot resume: the earlier result was made from stored samples, and nothing shows "
            "that this model computed them. Add rows to their table and read it again with "
            "from_samples or --from-samples, or start a new result."
        )
    changed = _differences(fresh, earlier)
    if changed == ["refinement"] and not any(stream.level for stream in earlier.state.sums):
        changed = []  # Level 0 is the same under any refinement.
    new, old = fresh.state.goal, earlier.state.goal
    if not set(new.reported) <= set(old.reported):
        changed.append("statistic")
    if new.distribution and not old.distribution and not changed:
        raise InputError(
            "Cannot resume with a distribution: the earlier samples were not counted for one. "
            "Leave the option out to go on with those, or start a new result."
        )
    _refuse(changed, "study")
    kinds = {earlier.state.points_of(stream).name for stream in earlier.state.sums}
    if new.points is not None and kinds - {new.points}:
        other = min(kinds - {new.points})
        raise InputError(
            f"Cannot resume with points = {new.points}: the earlier result has {other} points. "
            "Leave the option out to go on with those, or start a new result."
        )
    subject, before, state = fresh.subject, earlier.subject, _continued(earlier.state, new)
    if not subject.has_control_of(before):
        state = state.without_controls()
    if not (subject.study or subject.questions):  # A study states its own questions.
        subject = replace(subject, questions=before.questions, own_questions=before.own_questions)
    return replace(fresh, state=state, subject=subject)


def _continued(earlier: RunState, asked: Goal) -> RunState:
    """Return the work of `earlier` under a new goal, with as much of its plan as still holds."""
    old, plan = earlier.goal, earlier.plan
    points = asked.points or (None if old.points == RANDOM else old.points)
    goal = replace(asked, distribution=old.distribution, points=points)
    finest_level, coarsest_level = goal.finest_level, 0
    if goal.adds_levels:
        finest_level = max(finest_level, len(earlier.coupled_streams) - 1)
    # For a much tighter target, auto chooses its coarsest level again.
    if goal.method.chooses and goal.samples is None and goal.nmse > old.nmse / 2:
        coarsest_level = min(plan.coarsest_level, finest_level)
    notes = tuple(note for note in earlier.notes if note == REPEATS_ITSELF)
    state = replace(earlier, goal=goal, notes=notes).revised(
        method=goal.method,
        finest_level=finest_level,
        coarsest_level=coarsest_level,
        status="running",
        keeps_random_points=plan.keeps_random_points and goal.nmse == old.nmse,
        is_provisional=False,
        notes=(),
    )
    is_same_sum = state.streams == earlier.streams and goal.targeted == old.targeted
    is_same_sum = is_same_sum and (goal.targets, goal.may_control) == (old.targets, old.may_control)
    is_same_sum = is_same_sum and state.weighted_streams == earlier.weighted_streams
    if is_same_sum and goal.samples is None and plan.settled_for == goal.nmse:
        return state
    was_met = is_same_sum and plan.status == "done"
    return state.revised(expected={}, settled_for=plan.settled_for if was_met else None)


def has_work(result: AnyResult) -> bool:
    """Whether there is anything to resume: samples, or the design points of a search."""
    has_searched = isinstance(result, Reliability) and result.state.plan.mixture
    return bool(result.state.sums or has_searched)


def covers(result: Outcome, other: Outcome) -> bool:
    """Whether `result` has all the work of `other`: as many samples of each kind and level."""
    try:
        resumed(other, result)
    except InputError:
        return False
    if isinstance(result, Reliability):
        return tail_resuming.has_as_much_work(result, other)
    return all(
        result.state.count(stream) >= sums.count for stream, sums in other.state.sums.items()
    )


def is_better_start(result: Outcome, other: Outcome, fresh: Outcome) -> bool:
    """Whether the run `fresh` should go on from `result`, and not from `other`.

    If each has samples that the other lacks, the one with more work is better, unless `other` is
    finished and the run asks for less than it holds.
    """
    if isinstance(result, Reliability):
        return tail_resuming.is_better_start(result, other, fresh)
    if covers(result, other):
        return True
    if other.status == "done" and not _asks_for_more(fresh.state.goal, other):
        return False
    costs = {**result.state.plan.costs, **other.state.plan.costs}

    def work(of: Result) -> float:
        return sum(costs.get(s, 2.0**s.level) * sums.count for s, sums in of.state.sums.items())

    return work(result) > work(other)


def _asks_for_more(goal: Goal, finished: Result) -> bool:
    if goal.samples is None:
        return goal.nmse < max(finished.nmse.values())
    return all(asked >= had for asked, had in zip(goal.samples, finished.samples, strict=False))
