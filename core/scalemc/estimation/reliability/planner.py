"""The planner of a run for a small chance: from its state to its next plan.

After the search, a few coupled samples on every level show where the sum should begin, and what
the bias is. Each later round checks the weights, and then asks for more samples, for a better
mixture, or for subset simulation.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from scalemc.errors import RunError, positive
from scalemc.estimation.error.estimate import JointEstimate
from scalemc.estimation.estimators.methods import MULTILEVEL, PLAIN
from scalemc.estimation.planning.adaptive_levels import with_further_level
from scalemc.estimation.reliability.allocation import drawing, final_counts, within_patience
from scalemc.estimation.reliability.bias import state_of_heights
from scalemc.estimation.reliability.estimate import Chance, TailEstimate
from scalemc.estimation.reliability.mixture import Mixture
from scalemc.estimation.reliability.proposals import Proposer
from scalemc.estimation.reliability.question import SMALLEST_CHANCE
from scalemc.estimation.reliability.splitting import splitting_variance
from scalemc.estimation.reliability.state import PILOT_SAMPLES, TailPlan, TailState
from scalemc.estimation.reliability.trials import SearchCancelled, Trials
from scalemc.estimation.reliability.ways import Way, way_among, ways_of
from scalemc.estimation.reliability.weights import effective_count, has_heavy_tail
from scalemc.estimation.stream import Counts, Stream

_FIRST_SAMPLES, _FIRST_REPLICATES = 256, 30
_FEWEST_FAILING = 5
"""With a smaller effective number of failing samples, the mixture has missed the limit."""
_FEW_FAILING = "too few of the importance samples carried the estimate"
_DOUBTED_SHARE = 0.1
"""Weights with a heavy tail get this share of subset simulation's evaluations to lose it."""
_MOST_ATTEMPTS = 3
_WASTEFUL = 4
"""A mixture is fitted again if its variance is this many times that for a plane limit."""
_NEW_WAY = 0.3
"""A mixture with more `DesignPoints.novelty` than this has found another way to fail."""
_REFIT_MARGIN = 2
"""Any other must promise to save this factor, as it is judged on the samples of its own fit."""
_CHEAPER_SEARCH = 3
"""The search begins on a coarser level if that is so many times cheaper."""


@dataclass
class TailPlanner:
    """Decides which weighted samples to draw next. Its searches use the run's workers."""

    trials: Trials
    cost: Callable[[int], float] | None = None
    """The cost of one coupled sample of a level. If given, it overrides the model's own."""

    def first_plan(self, state: Any) -> TailPlan:
        if state.plan.mixture:
            return replace(state.plan, status="running")
        return self._unless_cancelled(self._after_search, state)

    def next_plan(self, state: Any) -> TailPlan:
        return self._unless_cancelled(self._after_round, state)

    def plan_after(self, error: RunError, state: Any) -> TailPlan:
        raise error

    def _unless_cancelled(
        self, step: Callable[[TailState], TailPlan], state: TailState
    ) -> TailPlan:
        """Take a step of planning, and add the evaluations that it has made to its plan."""
        self.trials.counts.clear()
        try:
            plan = step(state)
            if plan.status == "done" and not any(way.mode for way in plan.ways):
                plan = replace(plan, ways=self._with_modes(state))
        except SearchCancelled:
            return replace(state.plan, status="cancelled")
        spent = Counter(plan.spent) + self.trials.counts + state.evaluations_of(plan.restarted)
        return replace(plan, spent=dict(spent))

    def _with_modes(self, state: TailState) -> tuple[Way, ...]:
        _, points = TailEstimate(state).shares_and_points
        modes = self.trials.modes(state.design.scores, points)
        pairs = zip(state.plan.ways, modes, strict=True)
        return tuple(way._replace(mode=mode) for way, mode in pairs)

    def _after_search(self, state: TailState) -> TailPlan:
        finest, model = state.plan.finest_level, self.trials.limit_state.model
        method = MULTILEVEL if state.goal.method.is_multilevel and self._couples(finest) else PLAIN
        coarser, levels = max(finest - 2, 0), [finest]
        is_cheaper = _CHEAPER_SEARCH * self._plain_cost(coarser) <= self._plain_cost(finest)
        if method.is_multilevel and is_cheaper and not state.plan.mixture:
            levels.insert(0, coarser)
        proposer = Proposer(self.trials, state)
        design, median, objection = proposer.first_design(levels)
        notes = tuple(model.level_warnings(finest))
        plan = replace(state.plan, method=method, median_height=median, notes=notes)
        plan = replace(plan, output=self.trials.output, objection=objection)
        return self._starting(plan, proposer.around(design), state.sums)

    def _couples(self, finest: int) -> bool:
        """Whether all levels take the same inputs, which one mixture can then serve."""
        return len(set(map(self.trials.limit_state.dimension, range(finest + 1)))) == 1

    def _starting(
        self, plan: TailPlan, mixture: Mixture, restarted: Collection[Stream]
    ) -> TailPlan:
        """Plan a new mixture's first round: a few coupled samples on every level."""
        model = self.trials.limit_state.model
        last = max(plan.finest_level, model.bias_level)
        coupled = list(map(Stream, range(last + 1))) if self._couples(last) else []
        alone = [Stream(level, coupled=False) for level in range(plan.finest_level + 1)]
        return replace(
            plan,
            mixture=mixture,
            ways=ways_of(model, mixture.design),
            coarsest_level=0,
            points=dict.fromkeys([*coupled, *alone], mixture),
            costs={stream: self._cost(stream) for stream in [*coupled, *alone]},
            counts=dict.fromkeys(coupled, PILOT_SAMPLES),
            expected={},
            restarted=frozenset(restarted),
        )

    def _after_round(self, state: TailState) -> TailPlan:
        plan, tail = state.plan, TailEstimate(state)
        if not state.is_past_pilot:
            return self._after_pilot(tail)
        chance = tail.chance(tail.limit)
        final = final_counts(state, chance, tail.target)
        if plan.doubt:
            return drawing(state, within_patience(tail, chance, final))
        return self._after_check(tail, chance, final)

    def _after_check(self, tail: TailEstimate, chance: Chance, final: Counts) -> TailPlan:
        """Check the weights, and plan more samples, a better mixture or subset simulation.

        Samples are discarded only for a clearly better mixture. To discard them for a large
        weight alone would bias the estimate downwards.
        """
        state, first = tail.state, tail.state.streams[0]
        count, doubt = state.count(first), _doubt(tail)
        variance = chance.variances[first] / chance.value**2 if chance.value > 0 else math.inf
        if doubt:
            final = final | {first: max(final[first], 4 * count)}
        is_wasteful = variance > _WASTEFUL * _plane_variance(chance.value)
        may_refit = not state.mixture.is_plain and state.plan.attempts < _MOST_ATTEMPTS
        if may_refit and (doubt or (is_wasteful and final[first] > 2 * count)):
            state = replace(state, plan=replace(state.plan, attempts=state.plan.attempts + 1))
            mixture, factor = Proposer(self.trials, state).better_mixture(tail)
            is_new = mixture.design.novelty(len(state.design)) > _NEW_WAY
            afresh = factor * final[first] * (1 if is_new else _REFIT_MARGIN)
            if afresh < final[first] - count or doubt == _FEW_FAILING:
                return self._starting(state.plan, mixture, state.sums)
            return drawing(state, final)
        usual = splitting_variance(min(max(chance.value, SMALLEST_CHANCE), 1))
        if doubt == _FEW_FAILING or (doubt and count > _DOUBTED_SHARE * usual / tail.target**2):
            return self._with_splitting(state, doubt)
        if variance > usual:
            return self._with_splitting(state, "importance sampling needed more evaluations")
        return drawing(state, final)

    def _after_pilot(self, tail: TailEstimate) -> TailPlan:
        """Plan a further level, or the first samples of the level on which the sum should begin."""
        state, model = tail.state, self.trials.limit_state.model
        if state.goal.adds_levels and state.coupled_streams:
            deeper = with_further_level(JointEstimate(state_of_heights(tail)), model, True)
            if deeper:
                plan = replace(state.plan, finest_level=deeper.plan.finest_level)
                return self._after_search(replace(state, plan=plan))
        mixture = state.mixture
        if state.plan.objection:
            return self._with_splitting(state, state.plan.objection)
        finest, index = state.plan.finest_level, min(mixture.design.distances, default=0)

        def root_of_work(coarsest: int) -> float:
            first, *others = state.plan.method.streams(coarsest, finest)
            shares = [tail.matches[own.level].variance_share(index) for own in others]
            costs = [state.plan.costs[stream] for stream in (first, *others)]
            return float(np.sqrt(np.multiply([1, *shares], costs)).sum())

        coarsest = min(reversed(range(finest + 1)), key=root_of_work)
        first = state.plan.method.streams(coarsest, finest)[0]
        return replace(state.plan, coarsest_level=coarsest, counts={first: _FIRST_SAMPLES})

    def _with_splitting(self, state: TailState, doubt: str) -> TailPlan:
        """Turn to subset simulation on the finest level. The coupled samples stay, for the bias."""
        mixture = state.mixture
        if not mixture.design.distances.any():
            doubt = "the search found no design point"
        plan = replace(state.plan, method=PLAIN, doubt=doubt, attempts=state.plan.attempts + 1)
        proposer = Proposer(self.trials, replace(state, plan=plan))
        stream, (splitting, highest) = Stream(plan.finest_level, False), proposer.splitting()
        plan = replace(plan, restarted=frozenset(own for own in state.sums if not own.coupled))
        if not len(splitting.limits):  # With no stage to pass, it is plain Monte Carlo.
            points = {**plan.points, stream: proposer.plain_mixture()}
            return replace(plan, points=points, counts={stream: _FIRST_SAMPLES}, expected={})
        if splitting.design is not mixture.design:
            way = way_among(self.trials.limit_state.model, highest, splitting.design.scores[0])
            plan = replace(plan, ways=(way,))
        return replace(
            plan,
            splitting=splitting,
            points={**plan.points, stream: splitting},
            counts={stream: _FIRST_REPLICATES},
            expected={},
        )

    def _plain_cost(self, level: int) -> float:
        return self._cost(Stream(level, coupled=False))

    def _cost(self, stream: Stream) -> float:
        """A cost that is not declared is assumed, since a clock must not change what is drawn."""
        model, level = self.trials.limit_state.model, stream.level
        cost = (self.cost or (model.cost if stream.coupled else model.plain_cost))(level)
        if cost is None:
            cost = sum(map(model.assumed_cost, stream.levels))
        return positive(f"The cost of level {level}", cost)


def _plane_variance(chance: float) -> float:
    """Return about the relative variance of one sample at the design point of a plane limit."""
    return 1 + 1.2 * max(-special.ndtri(min(chance, 0.5)), 1)


def _doubt(tail: TailEstimate) -> str:
    """Return why the weights of the failing samples cannot be trusted, or "" if they can."""
    passing = tail.first.passing(tail.limit_on(tail.state.streams[0].level, tail.limit))
    weights = passing[passing > 0]
    if effective_count(weights) < _FEWEST_FAILING or tail.value(tail.limit) <= 0:
        return _FEW_FAILING
    if has_heavy_tail(weights):
        return "the importance weights had a heavy tail"
    return ""
