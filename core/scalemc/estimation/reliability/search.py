"""The search for every way to fail that matters.

Samples with inflated scatter fail in all those ways, and in nearly equal numbers. Each that no
known design point explains is the start of a climb to another one. As in Good's estimate of unseen
species, the share of the last climbs that found something new is about the share of the chance
that is still missing. So the search goes on until that is small.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from scalemc._support.arrays import Floats, Mask
from scalemc.estimation.reliability.climbing import REACH, Climber
from scalemc.estimation.reliability.design_points import DesignPoints, unit_vectors
from scalemc.estimation.reliability.trials import Trials

MOST_DIFFERENCES = 1000
"""With more inputs and no adjoint, gradients cost more than a method that needs none."""
_INFLATIONS = (1.5, 2.0, 2.5, 3.0, 4.0)
_FIRST_SAMPLES, _LAST_SAMPLES = 16, 96
"""The samples at each inflation until enough of them fail, and then at the last inflation."""
_ENOUGH_FAILING = 0.25
_MOST_AXES = 128
"""So many inputs are each tried alone, far out on both sides."""
_EXPLAINED = 0.75
"""A sample is explained if the tangent planes account for this share of its rise."""
_LEAST_RISE = 0.5
"""A safe sample starts a climb only if this share of the way to the limit is unexplained."""
_WAVE, _CLIMBED_AGAIN = 8, 3
_QUIET_STARTS, _FEWEST_QUIET_STARTS = 24, 4
"""The search ends after so many climbs without a new way to fail. Costly climbs get fewer."""
_QUIET_EVALUATIONS, _QUIET_PER_WAY = 400, 2.5
_NOTHING_NEW = 0.7
"""A `DesignPoints.novelty` below this counts as none."""
_MOST_STARTS, _MOST_EVALUATIONS = 600, 20_000
"""A search that still finds new ways to fail after so much is given up."""


class SearchUnfinished(Exception):
    """There are too many ways to fail to find them all."""

    def __init__(self, found: DesignPoints) -> None:
        self.found = found


@dataclass(frozen=True)
class Search:
    """A search on one level."""

    trials: Trials
    level: int
    rng: np.random.Generator

    @property
    def dimension(self) -> int:
        return self.trials.limit_state.dimension(self.level)

    @property
    def _climber(self) -> Climber:
        return Climber(self.trials, self.level)

    @cached_property
    def median_height(self) -> float:
        """The height with every input at its median."""
        return float(self.trials.heights(self.level, np.zeros((1, self.dimension)))[0])

    @cached_property
    def _plain(self) -> tuple[Floats, Floats]:
        """Some samples of the model's own law, on which it must not fail, and their heights."""
        scores = self.rng.standard_normal((_FIRST_SAMPLES, self.dimension))
        return scores, self.trials.heights(self.level, scores, may_fail=False)

    @property
    def never_varies(self) -> bool:
        """Whether the height is the same for usual inputs and for extreme ones."""
        is_constant, (_, plain) = self.trials.limit_state.is_constant, self._plain
        if not is_constant(plain):
            return False
        return is_constant(np.append(plain, self._inflated(_INFLATIONS[2], _LAST_SAMPLES)[1]))

    def steepest(self) -> DesignPoints:
        """Return the origin as a design point, with the direction in which the height rises."""
        _, gradients = self.trials.gradients(self.level, np.zeros((1, self.dimension)))
        directions = unit_vectors(gradients)
        return DesignPoints(directions, np.zeros(1)).only([0] if directions.any() else [])

    def for_limit(self, limit: float, known: DesignPoints, effort: float = 1.0) -> DesignPoints:
        """Return the design points of a limit. `known` are those of a like limit or level.

        The nearest known points are climbed from again, as are those whose ray misses the limit.
        The others keep their directions, since climbing bunches up points that lie along a ridge.
        """
        distances = self._climber.crossings(known.directions, known.distances, limit)
        crossed, crosses = DesignPoints(known.directions, distances), distances <= REACH
        is_climbed = ~crosses
        is_climbed[np.argsort(distances, kind="stable")[:_CLIMBED_AGAIN]] = True
        starts = DesignPoints(known.directions, np.where(crosses, distances, known.distances))
        nothing = DesignPoints.none(self.dimension)
        found = self._climber.design_points(starts.only(is_climbed), limit, nothing)
        found = found.joined(crossed.only(crosses))
        inflation, samples = self._first_samples(limit, effort)
        return self._from_samples(
            *samples, limit, found, effort, lambda: self._inflated(inflation, _LAST_SAMPLES)
        )

    def limit_for(self, chance: float, known: DesignPoints) -> tuple[float, DesignPoints]:
        """Return the first-order limit for a chance, and the summits that it is judged from."""
        radius = max(-special.ndtri(chance), 0.5)
        directions = known.directions
        if not len(known):
            scores, heights = self._plain
            directions = self._uphill(scores[np.argsort(-heights, kind="stable")[: self._wave]])
        starts = DesignPoints(directions, np.full(len(directions), radius))
        summits, heights, _ = self._climber.summits(starts, DesignPoints.none(self.dimension))
        return float(heights.max(initial=self.median_height)), summits

    def from_failures(self, scores: Floats, limit: float, found: DesignPoints) -> DesignPoints:
        """Add the design points that the first few of some failing samples lead to."""
        wave = scores[: self._wave]
        starts = self._starts(wave, np.ones(len(wave), dtype=bool), limit, found)
        return self._climber.design_points(starts, limit, found)

    def _from_samples(
        self,
        scores: Floats,
        heights: Floats,
        limit: float,
        found: DesignPoints,
        effort: float,
        more: Callable[[], tuple[Floats, Floats]],
    ) -> DesignPoints:
        """Add the design points that the samples lead to. The first samples are tried first.

        `more` gives further samples, for when these have run out while the search still finds.
        """
        novelties: list[float] = []
        is_open, spent = np.isfinite(heights), self.trials.counts[self.level]
        while not self._is_quiet(novelties, found, effort):
            spending = self.trials.counts[self.level] - spent
            if len(found) and (len(novelties) > _MOST_STARTS or spending > _MOST_EVALUATIONS):
                raise SearchUnfinished(found)
            if len(found):
                is_open &= self._unexplained(scores, heights, limit, found)
            if len(wave := np.flatnonzero(is_open)[: self._wave]):
                is_open[wave], before = False, len(found)
                starts = self._starts(scores[wave], heights[wave] > limit, limit, found)
                found = self._climber.design_points(starts, limit, found)
                novelties += [found.novelty(before) / len(wave)] * len(wave)
                continue
            # A failing sample that is explained counts as half a climb that finds nothing new.
            explained = (heights > limit) & (found.progress(scores) >= _EXPLAINED)
            novelties += [0.0] * int(explained.sum() // 2 + 1)
            if not len(found) or self._is_quiet(novelties, found, effort):
                break
            scores, heights = _most_promising_first(*more(), limit)
            is_open = np.isfinite(heights)
        return found

    def _is_quiet(self, novelties: list[float], found: DesignPoints, effort: float) -> bool:
        """Whether enough climbs in a row have found nothing. Among many ways, that takes more."""
        affordable = _QUIET_EVALUATIONS / self.trials.gradient_cost(self.level)
        least = np.clip(affordable, _FEWEST_QUIET_STARTS, _QUIET_STARTS)
        count = math.ceil(effort * max(least, _QUIET_PER_WAY * found.effective_count))
        return len(novelties) >= count and sum(novelties[-count:]) <= _NOTHING_NEW

    def _unexplained(
        self, scores: Floats, heights: Floats, limit: float, found: DesignPoints
    ) -> Mask:
        """Tell which samples are much higher than the design points' tangent planes make them."""
        usual, progress = np.median(self._plain[1]), found.progress(scores)
        if not -np.inf < usual < limit:
            return (heights > limit) & (progress < _EXPLAINED)
        rises = (np.minimum(heights, limit) - usual) / (limit - usual)
        is_high = (rises > _LEAST_RISE) & (progress < _EXPLAINED * rises)
        is_near = np.linalg.norm(scores, axis=1) <= REACH
        return np.asarray(is_high | (is_near & (rises > progress + _LEAST_RISE)))

    @property
    def _wave(self) -> int:
        """How many climbs go together. Costly ones go alone, as each may make the next needless."""
        return int(np.clip(4 * _WAVE // self.trials.gradient_cost(self.level), 1, _WAVE))

    def _inflated(self, inflation: float, count: int) -> tuple[Floats, Floats]:
        scores = (inflation * self.rng.standard_normal((count, self.dimension))).clip(-REACH, REACH)
        return scores, self.trials.heights(self.level, scores)

    def _first_samples(self, limit: float, effort: float) -> tuple[float, tuple[Floats, Floats]]:
        """Raise the inflation until enough samples fail. Return it, and all samples in order."""
        parts, inflation = [self._plain], 1.0
        for larger in _INFLATIONS:
            if np.mean(parts[-1][1] > limit) >= _ENOUGH_FAILING:
                break
            parts.append(self._inflated(inflation := larger, _FIRST_SAMPLES))
        # Nothing is known of a model without adjoints, which may fail on a small island.
        count = _LAST_SAMPLES * (1 if self.trials.limit_state.has_gradient else 2)
        parts.append(self._inflated(inflation, int(effort * count)))
        axes = np.eye(min(self.trials.limit_state.leading_inputs, _MOST_AXES), self.dimension)
        on_axes = min(2 * inflation + 1, REACH) * np.vstack([axes, -axes])
        parts.append((on_axes, self.trials.heights(self.level, on_axes)))
        scores, heights = map(np.concatenate, zip(*parts, strict=True))
        return inflation, _most_promising_first(scores, heights, limit)

    def _starts(
        self, scores: Floats, fails: Mask, limit: float, found: DesignPoints
    ) -> DesignPoints:
        """Return where climbs from some samples begin.

        A sample within reach begins where it is or, if it fails, at its ray's crossing. Any other
        may lie far out in directions that do not matter, so it begins along its gradient.
        """
        directions, radii = unit_vectors(scores), np.linalg.norm(scores, axis=1)
        is_near = radii <= REACH
        directions[~is_near] = self._uphill(scores[~is_near])
        radii[~is_near] = found.distances.min() if len(found) else REACH / 2
        is_new = ~found.has_direction(directions)
        sought = is_new & np.where(is_near, fails, not len(found))
        crossings = self._climber.crossings(directions[sought], radii[sought], limit)
        radii[sought] = crossings.clip(max=REACH)
        return DesignPoints(directions, radii).only(is_new)

    def _uphill(self, scores: Floats) -> Floats:
        """Return the direction of each sample's gradient, or its own where that vanishes."""
        if not len(scores):
            return scores
        gradients = self.trials.gradients(self.level, scores)[1]
        return unit_vectors(np.where(gradients.any(axis=1, keepdims=True), gradients, scores))


def _most_promising_first(scores: Floats, heights: Floats, limit: float) -> tuple[Floats, Floats]:
    """Sort samples: those that fail by their distance, and then the others by their height."""
    fails = heights > limit
    order = np.lexsort([np.where(fails, np.linalg.norm(scores, axis=1), -heights), ~fails])
    return scores[order], heights[order]
