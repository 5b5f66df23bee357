"""Going on from an earlier result."""

from dataclasses import replace

from scalemc.errors import InputError
from scalemc.estimation.points import RANDOM, SOBOL
from scalemc.results.result import Result


def resumed(fresh: Result, earlier: Result) -> Result:
    """`fresh` with the samples of `earlier`, which must be samples of the same thing."""
    changed = fresh.subject.differences(earlier.subject)
    new, old = fresh.state.goal, earlier.state.goal
    if not (fresh.study or earlier.study):  # A study holds these options, and has compared them.
        if new.peak != old.peak:
            changed.insert(0, "peak")
        if new.seed != old.seed:
            changed.insert(0, "seed")
    if not set(new.reported) <= set(old.reported):
        changed.append("statistic")
    if new.distribution and not old.distribution and not changed:
        raise InputError(
            "Cannot resume with a distribution: the earlier samples were not counted for one. "
            "Leave the option out to go on with those, or start a new result."
        )
    if changed:
        verb = "differs" if len(changed) == 1 else "differ"
        raise InputError(
            f"Cannot resume: the earlier result is of a different study (its "
            f"{', '.join(changed)} {verb}). Use the same study, or start a new result."
        )
    kinds = {SOBOL if s in earlier.state.sequences else RANDOM for s in earlier.state.sums}
    if new.points is not None and kinds - {new.points}:
        (other,) = kinds - {new.points}
        raise InputError(
            f"Cannot resume with points = {new.points}: the earlier result has {other} points. "
            "Leave the option out to go on with those, or start a new result."
        )
    return replace(fresh, state=fresh.state.with_samples_of(earlier.state))
