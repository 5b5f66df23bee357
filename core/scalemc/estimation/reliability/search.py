"""The search for every way to fail that matters.

Samples with inflated scatter fail in all those ways, and in nearly equal numbers. Each that no
known design point explains is the start of a climb to another one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from scalemc._support.arrays import Floats, Mask
from scalemc.estimation.reliability.climbing import REACH, Climber, unit_vectors
from scalemc.estimation.reliability.design_points import DesignPoints
from scalemc.estimation.reliability.trials import Trials

MOST_DIFFERENCES = 1000
"""With more inputs and no adjoint, gradients cost more than a method that needs none."""
_INFLATIONS = (1.0, 1.5, 2.0, 2.5, 3.0, 4.0)
_FIRST_SAMPLES, _LAST_SAMPLES = 16, 96
"""The samples at each inflation until enough of them fail, and then at the last inflation."""
_ENOUGH_FAILING = 0.25
_MOST_AXES = 32
"""So many inputs are each tried alone, far out on both sides."""
_EXPLAINED = 0.75
"""A sample is explained if the tangent planes account for this share of its rise."""
_LEAST_RISE = 0.5
"""A safe sample starts a climb only if it has risen this share of the way to the limit."""
_WAVE, _MOST_STARTS, _FEWEST_STARTS = 8, 32, 8
_START_EVALUATIONS = 2000
"""Finite differences get fewer starts, so that one step of them all costs about this much."""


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

    def steepest(self) -> DesignPoints:
        """Return the origin as a design point, with the direction in which the height rises."""
        _, gradients = self.trials.gradients(self.level, np.zeros((1, self.dimension)))
        directions = unit_vectors(gradients)
        return DesignPoints(directions, np.zeros(1)).only([0] if directions.any() else [])

    def for_limit(self, limit: float, known: DesignPoints, effort: float = 1.0) -> DesignPoints:
        """Return the design points of a limit. `known` are those of a like limit or level."""
        found = self._climber.design_points(known, limit, DesignPoints.none(self.dimension))
        return self.from_samples(*self._explored(limit, effort), limit, found, effort)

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

    def from_samples(
        self, scores: Floats, heights: Floats, limit: float, found: DesignPoints, effort: float
    ) -> DesignPoints:
        """Add the design points that the samples lead to. The first samples are tried first."""
        centre = (
            self.median_height if np.isfinite(self.median_height) else np.median(self._plain[1])
        )
        rises = np.where(heights > limit, 1.0, 0.0)
        if limit > centre:
            rises = (heights.clip(centre, limit) - centre) / (limit - centre)
        is_open = np.isfinite(heights)
        starts_left = int(effort * self._most_starts)
        while starts_left > 0:
            if len(found):
                is_open &= (rises > _LEAST_RISE) & (found.progress(scores) < _EXPLAINED * rises)
            if not len(wave := np.flatnonzero(is_open)[: min(self._wave, starts_left)]):
                break
            is_open[wave] = False
            starts = self._starts(scores[wave], heights[wave] > limit, limit, found)
            found = self._climber.design_points(starts, limit, found)
            # If no climb has reached the limit, few of the samples that are left will.
            starts_left -= len(wave) if len(found) else 2 * len(wave)
        return found

    @property
    def _wave(self) -> int:
        """How many climbs go together. Costly ones go alone, as each may make the next needless."""
        return int(np.clip(4 * _WAVE // self.trials.gradient_cost(self.level), 1, _WAVE))

    @property
    def _most_starts(self) -> int:
        affordable = _START_EVALUATIONS // self.trials.gradient_cost(self.level)
        return int(np.clip(affordable, _FEWEST_STARTS, _MOST_STARTS))

    def _explored(self, limit: float, effort: float) -> tuple[Floats, Floats]:
        """Return samples of inflated scatter and their heights, the most promising first."""
        parts = [self._plain]

        def explore(scores: Floats) -> None:
            within = scores.clip(-REACH, REACH)
            parts.append((within, self.trials.heights(self.level, within)))

        inflation = _INFLATIONS[0]
        for larger in _INFLATIONS[1:]:
            if np.mean(parts[-1][1] > limit) >= _ENOUGH_FAILING:
                break
            inflation = larger
            explore(inflation * self.rng.standard_normal((_FIRST_SAMPLES, self.dimension)))
        explore(inflation * self.rng.standard_normal((int(effort * _LAST_SAMPLES), self.dimension)))
        if self.dimension <= _MOST_AXES:
            axes = np.eye(self.dimension)
        else:
            axes = np.eye(min(self.trials.limit_state.leading_inputs, _MOST_AXES), self.dimension)
        explore(min(2 * inflation + 1, REACH) * np.vstack([axes, -axes]))
        scores, heights = map(np.concatenate, zip(*parts, strict=True))
        fails = heights > limit
        order = np.lexsort([np.where(fails, np.linalg.norm(scores, axis=1), -heights), ~fails])
        return scores[order], heights[order]

    def _starts(
        self, scores: Floats, fails: Mask, limit: float, found: DesignPoints
    ) -> DesignPoints:
        """Return where climbs from some samples begin.

        A failing sample within reach begins at its own ray's crossing. Any other may lie far out
        in directions that do not matter, so it begins along its gradient.
        """
        directions, radii = unit_vectors(scores), np.linalg.norm(scores, axis=1)
        is_near = fails & (radii <= REACH)
        directions[~is_near] = self._uphill(scores[~is_near])
        starts = DesignPoints(directions, radii)
        is_new = ~found.has_direction(directions)
        radii[~is_near] = found.distances[0] if len(found) else REACH / 2
        sought = is_new & (is_near | (not len(found)))
        radii[sought] = self._climber.crossings(directions[sought], radii[sought], limit).clip(
            max=REACH
        )
        return starts.only(is_new)

    def _uphill(self, scores: Floats) -> Floats:
        """Return the direction of each sample's gradient, or its own where that vanishes."""
        if not len(scores):
            return scores
        gradients = self.trials.gradients(self.level, scores)[1]
        return unit_vectors(np.where(gradients.any(axis=1, keepdims=True), gradients, scores))
