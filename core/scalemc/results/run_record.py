"""How a run went: its method, its counts and its time. These are the same for all its outputs."""

from collections.abc import Sequence
from dataclasses import dataclass

from scalemc._support.words import listed
from scalemc.estimation.error.estimate import JointEstimate
from scalemc.estimation.state import RunState, Status
from scalemc.estimation.stream import Stream


@dataclass(frozen=True, eq=False, repr=False)
class RunRecord:
    """The members of a result that belong to the run, and not to one output."""

    state: RunState

    @property
    def method(self) -> str:
        """The name of the run's method, which is "mlmc", "mc", "mlmc-cv" or "auto"."""
        return self.state.goal.method.name

    @property
    def points(self) -> str:
        """The kind of points, which is "sobol" if any level takes them and otherwise "random"."""
        return self.state.points.name

    @property
    def choices(self) -> str:
        """A sentence on what the method "auto" chose. It is empty for the other methods."""
        state = self.state
        if not state.goal.method.chooses or not state.ready:
            return ""
        controlled = list(filter(state.is_controlled, state.streams))
        control = f"the control variate on {level_words(controlled)}" if controlled else None
        by_kind: dict[str, list[Stream]] = {}
        for stream in sorted(state.streams, key=lambda stream: not state.replicated(stream)):
            by_kind.setdefault(state.points_of(stream).label, []).append(stream)
        points = [f"{kind} points on {level_words(streams)}" for kind, streams in by_kind.items()]
        start = ""
        if coarsest := state.plan.coarsest_level:
            start = f" The sum starts on level {coarsest}, because coarser levels save no work."
        chosen = [control or "no control variate", *points]
        if weighted := state.weighted_streams:
            chosen.append(f"a fitted multiple of the coarse output on {level_words(weighted)}")
        return f"Auto chose {listed(chosen, 'and')}.{start}"

    @property
    def samples(self) -> list[int]:
        """The number of samples on each level, as a list.

        Levels below the coarsest one that the estimate uses have 0.
        """
        return self.state.samples

    @property
    def planned_samples(self) -> list[int]:
        """The number of samples that the run expects to end with, on each level."""
        return self.state.per_level(self.state.plan.expected)

    @property
    def further_samples(self) -> list[int]:
        """The number of samples that each level still needs to meet the target."""
        pairs = zip(self.planned_samples, self.samples, strict=True)
        return [max(planned - present, 0) for planned, present in pairs]

    @property
    def failures(self) -> list[int]:
        """The number of samples on each level that failed, and were left out of `samples`."""
        return self.state.per_level(self.state.failed)

    @property
    def finest_level(self) -> int:
        """The finest level that is sampled."""
        return self.state.plan.finest_level

    @property
    def reached(self) -> float:
        """The largest targeted NMSE. That of an output with its own target is scaled to `nmse`."""
        return JointEstimate(self.state).reached

    @property
    def seconds(self) -> float:
        """The wall time of set-up and sampling, in seconds.

        For samples that were computed elsewhere it is the sum of their times, or 0 if they have
        none.
        """
        return self.state.seconds

    @property
    def status(self) -> Status:
        """The state of the run, which is "running", "done", "cancelled" or "screened"."""
        return self.state.plan.status

    @property
    def ready(self) -> bool:
        """Whether every level has enough samples for the estimate and its errors."""
        return self.state.ready

    @property
    def progress(self) -> float:
        """The share of the planned work that is done, from 0 to 1."""
        return self.state.progress


def level_words(streams: Sequence[Stream]) -> str:
    """Name the levels of some streams, as in "level 2", "levels 0–3" or "levels 0, 2"."""
    levels = [stream.level for stream in streams]
    if len(levels) == 1:
        return f"level {levels[0]}"
    if levels[-1] - levels[0] == len(levels) - 1:
        return f"levels {levels[0]}–{levels[-1]}"
    return f"levels {', '.join(map(str, levels))}"
