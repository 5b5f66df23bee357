"""Importance sampling from a mixture of normal laws, whose means lie at the design points.

Only the means move, so the weights do not suffer from many dimensions. See Au and Beck,
Structural Safety 25 (2003), and Owen and Zhou, Safe and effective importance sampling (2000).
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import special

from scalemc._support.arrays import Floats, Indices
from scalemc.estimation.models.model import Pair
from scalemc.estimation.reliability.design_points import DesignPoints
from scalemc.estimation.reliability.limit_state import LimitState
from scalemc.estimation.reliability.samples import TailPoints, particles
from scalemc.estimation.sampling.chosen import ChosenPoints
from scalemc.estimation.sampling.points import SMALLEST_BLOCK
from scalemc.estimation.stream import Stream

_DEFENCES = {1.0: 0.86, 0.55: 0.1, 0.0: 0.04}
"""The shares of the samples at a centre, part of the way to it, and at the origin.

The last two bound the weights, and resolve the chances between the median and the limit.
"""
_CHUNK = 32
"""So many consecutive samples share a random generator."""
_KEY = 20
"""The first number of the generators' keys, which no other kind of points takes."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Mixture(ChosenPoints, TailPoints):
    centres: Floats
    """The means of the normal laws, as (centres, dimension)."""
    shares: Floats
    design: DesignPoints = field(repr=False)
    """The ways to fail, to one of which each sample is assigned."""
    attempt: int = 0
    """How many kinds of points the run has tried before. Each has its own random numbers."""

    name = label = "importance"

    @property
    def is_plain(self) -> bool:
        """Whether the samples follow the model's own law, so that every weight is 1."""
        return not self.centres.any()

    @cached_property
    def _components(self) -> tuple[Floats, Floats]:
        """The means and the shares of all normal laws, with the defensive ones."""
        means = np.vstack([way * self.centres for way in _DEFENCES])
        return means, np.concatenate([share * self.shares for share in _DEFENCES.values()])

    def scores(self, stream: Stream, numbers: Indices) -> Floats:
        """The numbers need not be consecutive."""
        means, shares = self._components
        normals = np.empty((len(numbers), 1 + means.shape[1]))
        chunks, rows = np.divmod(numbers, _CHUNK)
        for chunk in np.unique(chunks).tolist():
            key = _KEY + self.attempt, stream.level, int(stream.coupled), chunk
            rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))
            own = np.flatnonzero(chunks == chunk)
            normals[own] = rng.standard_normal((rows[own].max() + 1, normals.shape[1]))[rows[own]]
        chosen = np.searchsorted(np.cumsum(shares)[:-1], special.ndtr(normals[:, 0]))
        return np.asarray(means[chosen] + normals[:, 1:])

    def weights(self, scores: Floats) -> Floats:
        """Return the model's own density over the mixture's."""
        if self.is_plain:
            return np.ones(len(scores))
        means, shares = self._components
        exponents = log_density_ratios(scores, means)
        largest = exponents.max(axis=1)
        return np.asarray(np.exp(-largest) / (np.exp(exponents - largest[:, None]) @ shares))

    def evaluated(self, limit_state: LimitState, stream: Stream, numbers: Indices) -> Pair:
        scores = self.scores(stream, numbers)
        modes = self.design.nearest(scores)
        return particles(limit_state.read(stream, scores), self.weights(scores), modes, numbers)

    def block_size(self, start: int, largest: int, inputs: int, batched: bool) -> int:
        return min(largest, max(2 * _CHUNK, start // 2) if batched else SMALLEST_BLOCK)


def log_density_ratios(scores: Floats, means: Floats) -> Floats:
    """Return log φ(x − mean)/φ(x), as (samples, means)."""
    return np.asarray(scores @ means.T - np.square(means).sum(axis=1) / 2)
