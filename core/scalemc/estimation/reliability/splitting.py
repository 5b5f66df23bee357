"""Subset simulation with fixed stages, which needs no design point.

Particles that pass one stage's limit start Markov chains, which give the particles of the next
stage. See Au and Beck, Probabilistic Engineering Mechanics 16 (2001). A pilot run fixes the limits
and the step lengths, so every replicate is unbiased and independent of the others, as in Botev and
Kroese, Statistics and Computing 22 (2012). Their scatter then gives a true error, which the
correlated chains of one run do not.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc.estimation.models.model import Pair
from scalemc.estimation.reliability.design_points import DesignPoints
from scalemc.estimation.reliability.limit_state import LimitState, Readings
from scalemc.estimation.reliability.samples import TailPoints, particles
from scalemc.estimation.stream import Stream

CHAIN = 5
"""The length of a chain. About one particle in so many passes a stage."""
_PILOT_PARTICLES = 500
_PARTICLES_PER_STAGE, _FEWEST_PARTICLES = 25, 100
"""A replicate's particles grow with its stages, so that its estimate is never very skewed."""
_OFTEN = 2e-4
_ACCEPTANCE = 0.4
_FIRST_STEP = 0.6
_MOST_AT_ONCE = 4
_KEY = 40
"""The first number of the generators' keys, which no other kind of points takes."""
_VARIANCE_PER_STAGE = 12
"""About the relative variance that a stage adds, times the number of its particles."""

Reader = Callable[[Floats], tuple[Floats, Indices]]
"""A function from scores to their heights and to the points of their peaks."""


class _Cloud(NamedTuple):
    scores: Floats
    heights: Floats
    points: Indices

    def only(self, rows: Indices) -> "_Cloud":
        return _Cloud(self.scores[rows], self.heights[rows], self.points[rows])


@dataclass(frozen=True, eq=False, kw_only=True)
class Splitting(TailPoints):
    """Each sample is one replicate. A particle counts in the last stage that it reaches."""

    limits: Floats
    """The rising heights that the stages' particles must pass."""
    steps: Floats
    """For each limit, the deviation of a chain's random step, from 0 to 1."""
    design: DesignPoints = field(repr=False)

    name = label = "subset"

    @property
    def particle_count(self) -> int:
        """The particles in each stage of a replicate."""
        return max(_PARTICLES_PER_STAGE * (len(self.limits) + 1), _FEWEST_PARTICLES)

    @property
    def evaluations(self) -> int:
        """The most evaluations that one replicate takes."""
        return self.particle_count * (len(self.limits) + 1)

    def evaluated(self, limit_state: LimitState, stream: Stream, numbers: Indices) -> Pair:
        def read(scores: Floats) -> tuple[Floats, Indices]:
            heights, points, _ = limit_state.read(stream, scores)
            return np.where(np.isnan(heights[0]), -np.inf, heights[0]), points

        dimension = limit_state.dimension(stream.level)
        replicates = [self._replicate(read, dimension, number) for number in numbers.tolist()]
        heights, points, modes, weights = map(np.concatenate, zip(*replicates, strict=True))
        known = np.where(np.isfinite(heights), heights, np.nan)
        return particles(Readings(known[None], points), weights, modes, numbers)

    def _replicate(
        self, read: Reader, dimension: int, number: int
    ) -> tuple[Floats, Indices, Indices, Floats]:
        """Return the heights, points, modes and weights of the particles of all stages."""
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(_KEY, number)))
        count, stages = self.particle_count, []
        scores = rng.standard_normal((count, dimension))
        cloud, weight = _Cloud(scores, *read(scores)), 1 / count
        for limit, step in zip([*self.limits, np.inf], [*self.steps, 0], strict=True):
            passes = cloud.heights > limit
            modes = self.design.nearest(cloud.scores)
            stages.append((cloud.heights, cloud.points, modes, np.where(passes, 0, weight)))
            weight *= passes.mean()
            if weight:
                cloud, _ = _chains(read, cloud, limit, step, rng)
        heights, points, modes, weights = map(np.concatenate, zip(*stages, strict=True))
        return heights, points, modes, weights

    def block_size(self, start: int, largest: int, inputs: int, batched: bool) -> int:
        return int(np.clip(largest // self.evaluations, 1, _MOST_AT_ONCE))


def stages_for(
    heights_of: Callable[[Floats], Floats],
    dimension: int,
    limit: float,
    chance: float,
    rng: np.random.Generator,
) -> tuple[Floats, Floats, Floats]:
    """Run a pilot until it nears `limit` or `chance`, or until its heights stop rising.

    Return the stages' limits and steps, and the scores of the last stage's highest particles.
    There are no stages if the heights end on a plateau that plain samples often reach.
    """

    def read(scores: Floats) -> tuple[Floats, Indices]:
        return heights_of(scores), np.zeros(len(scores), dtype=np.int64)

    scores = rng.standard_normal((_PILOT_PARTICLES, dimension))
    cloud, reached, step = _Cloud(scores, *read(scores)), 1.0, _FIRST_STEP
    limits: list[float] = []
    steps: list[float] = []
    while True:
        following = float(np.quantile(cloud.heights, 1 - 1 / CHAIN, method="lower"))
        if following == cloud.heights.max():  # Many particles share the largest height.
            following = float(cloud.heights[cloud.heights < following].max(initial=-np.inf))
        passes = cloud.heights > following
        reached *= passes.mean()
        if passes.all() and cloud.heights.max() <= limit and reached > _OFTEN:
            return np.empty(0), np.empty(0), cloud.scores
        if following >= limit or reached <= chance or passes.all():
            return np.array(limits), np.array(steps), cloud.scores[passes]
        limits.append(following)
        cloud, accepted = _chains(read, cloud, following, step, rng)
        step = min(step * math.exp(1.5 * (accepted - _ACCEPTANCE)), 1.0)
        steps.append(step)


def splitting_variance(chance: float) -> float:
    """Return about how many evaluations subset simulation takes, times its relative variance."""
    stages = max(-math.log(chance) / math.log(CHAIN), 1)
    return _VARIANCE_PER_STAGE * stages**2


def _chains(
    read: Reader, cloud: _Cloud, limit: float, step: float, rng: np.random.Generator
) -> tuple[_Cloud, float]:
    """Return as many particles above the limit as the cloud has, and the share of steps taken.

    A step is a preconditioned Crank–Nicolson proposal, which keeps the normal law in any number of
    dimensions. So it is taken whenever it stays above the limit.
    """
    passing = rng.permutation(np.flatnonzero(cloud.heights > limit))
    state, links, taken = cloud.only(np.resize(passing, len(cloud.heights) // CHAIN)), [], 0.0
    for _ in range(CHAIN):
        noise = rng.standard_normal(state.scores.shape)
        scores = math.sqrt(1 - step**2) * state.scores + step * noise
        heights, points = read(scores)
        stays = heights > limit
        state = _Cloud(
            np.where(stays[:, None], scores, state.scores),
            np.where(stays, heights, state.heights),
            np.where(stays, points, state.points),
        )
        links.append(state)
        taken += stays.mean() / CHAIN
    return _Cloud(*map(np.concatenate, zip(*links, strict=True))), taken
