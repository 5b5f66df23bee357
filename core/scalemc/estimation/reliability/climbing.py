"""From a direction to the design point beside it, for several directions at a time.

A design point is where the limit touches a sphere about the origin. So two steps take turns: climb
to the highest point of a sphere, and find where the ray through that point crosses the limit.
Both only compare heights or follow the gradient's direction, so they work alike under any
increasing map of the output. The climb is the advanced mean value method of Wu, Millwater and
Cruse, AIAA Journal 28 (1990), with its steps halved where they overshoot.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats, Mask
from scalemc.estimation.reliability.design_points import DesignPoints, unit_vectors
from scalemc.estimation.reliability.trials import Trials

REACH = 8.0
"""The search goes this many standard deviations from the origin, which is a chance of 6e-16."""
_FIRST_STEP, _BRACKET = 0.2, 0.41
"""Along a ray: the first step from a guess, and the width at which a bracket is interpolated."""
_SHORTEST_TURN = 0.3
"""A climb ends once its next step is shorter than this. Importance sampling needs no more."""
_LAST_TURN = 0.8
"""A climb that has never overshot takes a step shorter than this untried, and ends."""
_SAME_SPHERE = 0.75
"""A crossing further than this from the sphere of its climb is climbed from again."""
_MOST_STEPS, _MOST_ROUNDS = 10, 4


class Summits(NamedTuple):
    """The highest points that climbs have reached, each on its own sphere."""

    points: DesignPoints
    heights: Floats
    slopes: Floats
    """The derivative of each height along its ray."""


@dataclass(frozen=True)
class Climber:
    trials: Trials
    level: int

    def design_points(
        self, starts: DesignPoints, limit: float, known: DesignPoints
    ) -> DesignPoints:
        """Return `known` and the design points within `REACH` that `starts` lead to."""
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            summits, heights, slopes = self.summits(starts, known)
            guesses = summits.distances + (limit - heights) / np.where(slopes, slopes, np.inf)
            # A height that rises inwards lies behind an island of failure. Aim inside that.
            inwards = np.minimum(guesses, summits.distances) - _FIRST_STEP
            guesses = np.where(slopes < 0, inwards, guesses)
            distances = self.crossings(summits.directions, guesses, limit)
            crossed = DesignPoints(summits.directions, distances.clip(max=REACH))
            is_settled = np.abs(crossed.distances - summits.distances) < _SAME_SPHERE
            if rounds_left > 1:  # A ray may have passed beside a narrow region, so look closer.
                has_missed = np.isinf(distances) & (guesses < REACH) & (slopes != 0)
                crossed.distances[has_missed] = guesses[has_missed].clip(_FIRST_STEP)
                is_settled &= ~has_missed
            is_settled |= not rounds_left
            known = known.joined(crossed.only(is_settled & (distances <= REACH)))
            starts = crossed.only(~is_settled)
            if not len(starts):
                break
        return known

    def summits(self, starts: DesignPoints, known: DesignPoints) -> Summits:
        """Climb each start's sphere. A climb that meets another or a known point is given up."""
        count, radii = len(starts), starts.distances
        directions, following = starts.directions.copy(), starts.directions.copy()
        heights, slopes, strides = np.full(count, -np.inf), np.zeros(count), np.ones(count)
        turns = np.zeros(directions.shape)
        is_kept, is_climbing = np.ones((2, count), dtype=bool)
        for _ in range(_MOST_STEPS):
            is_repeat = _repeats(DesignPoints(following, radii), is_kept, known)
            is_kept &= ~(is_repeat & is_climbing)
            if not len(active := np.flatnonzero(is_kept & is_climbing)):
                break
            tried = self.trials.gradients(self.level, following[active] * radii[active, None])
            for index, height, gradient in zip(active, *tried, strict=True):
                if height > heights[index]:
                    directions[index], heights[index] = following[index], height
                    slopes[index] = gradient @ directions[index]
                    turn = _turn(directions[index], gradient)
                    strides[index] /= 2 if turn @ turns[index] < 0 else 1
                    turns[index] = turn
                else:
                    strides[index] /= 2
                step = strides[index] * turns[index]
                following[index] = _turned(directions[index], step)
                length = radii[index] * np.linalg.norm(step)
                is_climbing[index] = length > _SHORTEST_TURN
                if strides[index] == 1 and length < _LAST_TURN:
                    directions[index], is_climbing[index] = following[index], False
        is_kept &= np.isfinite(heights)
        return Summits(
            DesignPoints(directions, radii).only(is_kept), heights[is_kept], slopes[is_kept]
        )

    def crossings(self, directions: Floats, guesses: Floats, limit: float) -> Floats:
        """Return how far each ray goes before it fails, or ∞ if it is safe as far as `REACH`."""
        count = len(directions)
        safe, failing = np.zeros(count), np.full(count, np.inf)
        below, above = np.full((2, count), np.inf)
        radii, step = guesses.clip(_FIRST_STEP, REACH), _FIRST_STEP
        while len(active := np.flatnonzero((failing - safe > _BRACKET) & (safe < REACH))):
            heights = self.trials.heights(self.level, directions[active] * radii[active, None])
            fails, gaps = heights > limit, np.abs(heights - limit)
            failing[active[fails]], above[active[fails]] = radii[active[fails]], gaps[fails]
            safe[active[~fails]], below[active[~fails]] = radii[active[~fails]], gaps[~fails]
            middles = (safe + failing) / 2
            outwards = np.minimum(safe + step, np.minimum(middles, REACH))
            radii = np.where(safe > 0, outwards, np.maximum(failing - step, middles))
            radii = np.where((safe > 0) & np.isfinite(failing), middles, radii)
            step *= 2
        is_bracketed = np.isfinite(below + above)
        back = np.divide(above, below + above, out=np.zeros(count), where=is_bracketed)
        return np.asarray(failing - back * np.where(is_bracketed, failing - safe, 0))


def _repeats(points: DesignPoints, is_kept: Mask, known: DesignPoints) -> Mask:
    """Tell for each point whether a known one, or an earlier kept one, has its direction."""
    is_repeat = known.has_direction(points.directions)
    for index in np.flatnonzero(is_kept & ~is_repeat):
        earlier = points.only(np.flatnonzero((is_kept & ~is_repeat)[:index]))
        is_repeat[index] = earlier.has_direction(points.directions[[index]])[0]
    return is_repeat


def _turn(direction: Floats, gradient: Floats) -> Floats:
    """Return the turn towards the gradient, as a tangent whose length is the angle."""
    uphill = unit_vectors(gradient)
    tangent = uphill - (uphill @ direction) * direction
    if (size := np.linalg.norm(tangent)) < 1e-9:
        return np.zeros(len(direction))
    return np.asarray(tangent * np.arctan2(size, uphill @ direction) / size)


def _turned(direction: Floats, turn: Floats) -> Floats:
    angle = np.linalg.norm(turn)
    return np.asarray(np.cos(angle) * direction + np.sinc(angle / np.pi) * turn)
