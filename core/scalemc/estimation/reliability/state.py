"""The state of a run for a small chance: that of any run, and what its search has found."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from scalemc.estimation.estimators.reduction import Reduction
from scalemc.estimation.execution.source import BlockSource
from scalemc.estimation.goal import Goal
from scalemc.estimation.outputs import UNNAMED
from scalemc.estimation.reliability.design_points import DesignPoints
from scalemc.estimation.reliability.mixture import Mixture
from scalemc.estimation.reliability.question import TailQuestion
from scalemc.estimation.reliability.samples import keeping
from scalemc.estimation.reliability.splitting import Splitting
from scalemc.estimation.reliability.ways import Way
from scalemc.estimation.state import Plan, RunState
from scalemc.estimation.stream import Stream

PILOT_SAMPLES = 24
"""The coupled samples that every level gets, for the bias and for choosing the coarsest level."""


@dataclass(frozen=True, kw_only=True)
class TailGoal(Goal):
    question: TailQuestion

    @classmethod
    def of(cls, goal: Goal, question: TailQuestion) -> "TailGoal":
        own = {entry.name: getattr(goal, entry.name) for entry in fields(Goal)}
        return cls(**own, question=question)


@dataclass(frozen=True, eq=False, kw_only=True)
class TailPlan(Plan):
    mixture: Mixture | None = None
    """The points of the coupled streams, and their design points. It is None until the search."""
    splitting: Splitting | None = None
    """The points of the finest level, once the mixture's weights are given up."""
    attempts: int = 0
    """How often the mixture was fitted again, whether or not the new one was taken."""
    spent: Mapping[int, int] = field(default_factory=dict)
    """By level, the evaluations of searches and of samples that were discarded."""
    output: str = UNNAMED
    """The name of the output."""
    median_height: float = float("nan")
    """The height with every input at its median."""
    ways: tuple[Way, ...] = ()
    """What the model says of each design point."""
    objection: str = ""
    """Why the search does not trust its own design points, as a clause."""
    doubt: str = ""
    """Why the mixture was given up, as a clause."""


@dataclass(frozen=True, eq=False, repr=False)
class TailState(RunState):
    goal: TailGoal
    plan: TailPlan

    @classmethod
    def starting(cls, goal: Any) -> "TailState":
        return cls(goal, TailPlan(goal.method, goal.finest_level))

    @property
    def mixture(self) -> Mixture:
        assert self.plan.mixture, "The search is not over."
        return self.plan.mixture

    @property
    def design(self) -> DesignPoints:
        return (self.plan.splitting or self.mixture).design

    @property
    def is_past_pilot(self) -> bool:
        """Whether the terms of the sum are chosen, and the first has enough samples to judge."""
        return bool(self.plan.doubt) or self.count(self.streams[0]) > PILOT_SAMPLES

    def evaluations_of(self, streams: Iterable[Stream]) -> Counter[int]:
        """Return the evaluations on each level that the samples of some streams have taken."""
        counts: Counter[int] = Counter()
        for stream in streams:
            points = self.plan.points.get(stream)
            each = points.evaluations if isinstance(points, Splitting) else 1
            counts.update(dict.fromkeys(stream.levels, each * self.count(stream)))
        return counts

    @property
    def evaluations(self) -> list[int]:
        """The evaluations on each level, with those of the search."""
        counts = self.evaluations_of(self.sums) + Counter(self.plan.spent)
        return [counts[level] for level in range(max([self.plan.finest_level, *counts]) + 1)]


class KeepingSource(BlockSource):
    """A source of blocks whose samples are all kept, so that any limit can be asked afterwards."""

    def _reduction(self, state: RunState, stream: Stream) -> Reduction:
        return keeping(stream, state.plan.points[stream])
