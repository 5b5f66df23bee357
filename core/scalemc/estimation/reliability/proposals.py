"""Choosing where samples are drawn: the first mixture, a better one, or subset simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.estimation.reliability.design_points import DesignPoints, unit_vectors
from scalemc.estimation.reliability.estimate import TailEstimate
from scalemc.estimation.reliability.mixture import Mixture
from scalemc.estimation.reliability.question import SMALLEST_CHANCE
from scalemc.estimation.reliability.refitting import refitted
from scalemc.estimation.reliability.search import MOST_DIFFERENCES, Search, SearchUnfinished
from scalemc.estimation.reliability.splitting import Splitting, stages_for
from scalemc.estimation.reliability.state import TailState
from scalemc.estimation.reliability.trials import Trials

TOO_MANY_WAYS = "the search kept finding new ways to fail"
_NEVER_VARIES = (
    "The peak is the same for all inputs, so there is no chance to estimate: a solve shows whether "
    "it passes the threshold. A statically determinate stress does not depend on the material, and "
    "a limit of compression is not approached in tension. Give a load or a strength a scatter, and "
    "check the output, its side and the limits."
)
_KEY = 60
"""The first number of the generators' keys, which no kind of points takes."""
_FURTHEST = 7.5
"""If no design point is nearer, the search turns to the limit of the smallest chance."""
_LATER_EFFORT = 0.25
"""The share of a first search's effort that goes into one which starts from known points."""
_FEWEST_TO_FIT = 20
_MOST_VALUES_TO_FIT = 2**23


@dataclass(frozen=True)
class Proposer:
    trials: Trials
    state: TailState

    def _search(self, level: int) -> Search:
        key = _KEY, level, self.state.plan.attempts
        sequence = np.random.SeedSequence(self.state.goal.seed, spawn_key=key)
        return Search(self.trials, level, np.random.default_rng(sequence))

    def first_design(self, levels: Sequence[int]) -> tuple[DesignPoints, float, str]:
        """Search on each of the levels in turn.

        Return the design points, the median's height, and any reason not to sample around them.
        """
        searches = list(map(self._search, levels))
        finest, earlier = searches[-1], self.state.plan.mixture
        nothing, median = DesignPoints.none(finest.dimension), finest.median_height
        if self.trials.gradient_cost(finest.level) > MOST_DIFFERENCES:
            return nothing, median, ""
        if (limit := self.state.goal.question.limit) is not None and median > limit:
            return finest.steepest(), median, ""
        if searches[0].never_varies:
            raise InputError(_NEVER_VARIES)
        design = earlier.design if earlier else nothing
        try:
            for search in searches:
                design = self._design_on(search, design, median)
        except SearchUnfinished as unfinished:
            return unfinished.found, median, TOO_MANY_WAYS
        return design, median, ""

    def _design_on(self, search: Search, known: DesignPoints, median: float) -> DesignPoints:
        """A coarser level's limit is as far above its own median as that of the finest is."""
        question, effort = self.state.goal.question, _LATER_EFFORT if len(known) else 1.0
        if question.limit is not None:
            shift = search.median_height - median
            own_limit = question.limit + (shift if math.isfinite(shift) else 0)
            found = search.for_limit(own_limit, known, effort)
            if len(found) and found.distances.min() < _FURTHEST:
                return found
            known = found if len(found) else known
        chance = question.probability or SMALLEST_CHANCE
        limit, summits = search.limit_for(chance, known)
        if not limit > search.median_height:
            return DesignPoints.none(search.dimension)
        found = search.for_limit(limit, summits, effort)
        if len(found) and found.distances.min() < summits.distances[0] - 0.5:
            # The search has met a likelier way to fail than those that the limit came from.
            limit, summits = search.limit_for(chance, found)
            found = search.for_limit(limit, summits, _LATER_EFFORT)
        return found

    def around(self, design: DesignPoints) -> Mixture:
        """Return the mixture around some design points. Without any it is the model's own law."""
        centres, shares = np.zeros((1, design.directions.shape[1])), np.ones(1)
        if len(design):
            centres, shares = design.scores, design.shares
        seed, attempt = self.state.goal.seed, self.state.plan.attempts
        return Mixture(seed, centres=centres, shares=shares, design=design, attempt=attempt)

    def plain_mixture(self) -> Mixture:
        """Return the model's own law, with the design points that the run has."""
        mixture = self.state.mixture
        plain = self.around(mixture.design.only([]))
        return replace(plain, design=mixture.design)

    def better_mixture(self, tail: TailEstimate) -> tuple[Mixture, float]:
        """Return a mixture that is fitted to the samples, and the factor on their variance.

        The samples with the largest weights lie where the mixture has too few. So they also start
        a search for further ways to fail.
        """
        mixture = self.state.mixture
        scores, weights = self._failing(tail, mixture)
        search, limit = self._search(self.state.plan.finest_level), tail.limit
        design = search.from_failures(scores, limit, mixture.design)
        added = design.scores[len(mixture.design) :]
        shares = np.concatenate([mixture.shares, np.full(len(added), 1 / len(design))])
        wider = replace(
            self.around(design),
            centres=np.vstack([mixture.centres, added]),
            shares=shares / shares.sum(),
        )
        better = refitted(wider, scores, weights)
        return better, float(weights @ better.weights(scores) / (weights @ weights))

    def _failing(self, tail: TailEstimate, mixture: Mixture) -> tuple[Floats, Floats]:
        """Return the scores and the weights of the samples that fail.

        The heaviest come first. If too few fail, the highest of the others join them.
        """
        streams = self.state.streams
        each = [tail.samples[stream] for stream in streams]
        limits = np.array([tail.limit_on(stream.level, tail.limit) for stream in streams])
        weights = np.concatenate([own.weights[:, 0] for own in each])
        numbers = np.concatenate([own.numbers for own in each])
        owners = np.repeat(np.arange(len(each)), [own.count for own in each])
        rises = np.concatenate([own.heights[0][:, 0] for own in each]) - limits[owners]
        count = max(np.count_nonzero(rises > 0), _FEWEST_TO_FIT)
        rows = np.argsort(-rises, kind="stable")[:count]
        rows = rows[np.argsort(-weights[rows], kind="stable")]
        rows = rows[: max(_MOST_VALUES_TO_FIT // mixture.centres.shape[1], _FEWEST_TO_FIT)]
        scores = np.empty((len(rows), mixture.centres.shape[1]))
        for owner, stream in enumerate(streams):
            is_own = owners[rows] == owner
            scores[is_own] = mixture.scores(stream, numbers[rows[is_own]])
        return scores, weights[rows]

    def splitting(self) -> tuple[Splitting, Floats]:
        """Run the pilot of subset simulation. Return its points, and its highest particles."""
        mixture = self.state.mixture
        question, search = self.state.goal.question, self._search(self.state.plan.finest_level)
        limits, steps, highest = stages_for(
            lambda scores: self.trials.heights(search.level, scores, may_fail=False),
            search.dimension,
            np.inf if question.limit is None else question.limit,
            question.probability or SMALLEST_CHANCE,
            search.rng,
        )
        design = mixture.design
        if not design.distances.any():
            nearest = highest[[np.argmin(np.linalg.norm(highest, axis=1))]]
            design = DesignPoints(unit_vectors(nearest), np.linalg.norm(nearest, axis=1))
        return Splitting(self.state.goal.seed, limits=limits, steps=steps, design=design), highest
