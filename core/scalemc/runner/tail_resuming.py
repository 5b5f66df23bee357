"""What resuming means for a run for a small chance."""

import math
from dataclasses import replace

from scalemc.estimation.execution.repeats import REPEATS_ITSELF
from scalemc.estimation.reliability.state import TailState
from scalemc.results.reliability.result import Reliability


def differences(fresh: Reliability, earlier: Reliability) -> list[str]:
    """Return what the earlier search was for, and this run does not ask."""
    new, old = fresh.state.goal, earlier.state.goal
    ours, theirs = fresh.question, earlier.question
    is_same_level = new.finest_level == earlier.finest_level
    if new.adds_levels:
        is_same_level = old.adds_levels and new.max_bias == old.max_bias
    found = {
        "output": ours.output not in (theirs.output, earlier.state.plan.output),
        "side of the threshold": ours.extreme != theirs.extreme,
        "threshold": not _agree(ours.threshold, theirs.threshold),
        "probability": not _agree(ours.probability, theirs.probability),
        "finest level": not is_same_level,
        "method": new.method.is_multilevel != old.method.is_multilevel,
    }
    return [name for name, differs in found.items() if differs]


def _agree(ours: float | None, theirs: float | None) -> bool:
    """A threshold that is given in another unit may round differently."""
    if ours is None or theirs is None:
        return ours == theirs
    return math.isclose(ours, theirs, rel_tol=1e-12)


def continued(fresh: Reliability, earlier: Reliability) -> Reliability:
    """Return the earlier state with the new target. Its plan goes on from where it stopped."""
    state: TailState = earlier.state
    if not state.plan.mixture:
        return fresh
    question = replace(earlier.question, relative_error=fresh.question.relative_error)
    goal = replace(fresh.state.goal, question=question)
    notes = tuple(note for note in state.notes if note == REPEATS_ITSELF)
    plan = replace(state.plan, status="running")
    return replace(fresh, state=replace(state, goal=goal, plan=plan, notes=notes))


def has_as_much_work(result: Reliability, other: Reliability) -> bool:
    """A refit discards samples, so it is the evaluations that only grow in the course of a run."""
    ours, theirs = result.evaluations, other.evaluations
    if result.status == other.status == "done" and result.relative_error > other.relative_error:
        return False
    return len(ours) >= len(theirs) and all(a >= b for a, b in zip(ours, theirs, strict=False))


def is_better_start(result: Reliability, other: Reliability, fresh: Reliability) -> bool:
    """A finished run that meets the target is best, and otherwise the one with more work."""

    def merit(of: Reliability) -> tuple[bool, float]:
        reached = min(of.relative_error, of.question.relative_error) if of.status == "done" else 1
        work = sum(2.0**level * count for level, count in enumerate(of.evaluations))
        return reached <= fresh.question.relative_error, work

    return merit(result) >= merit(other)
