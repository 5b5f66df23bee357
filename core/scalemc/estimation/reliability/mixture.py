"""Importance sampling from a mixture of normal laws, whose means lie at the design points.

Each law differs from the model's own only along the ray to its design point, so the weights do not
suffer from many dimensions. See Au and Beck, Structural Safety 25 (2003), and for the defensive
laws Owen and Zhou, Safe and effective importance sampling (2000).
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import special

from scalemc._support.arrays import Floats, Indices
from scalemc.estimation.models.model import Pair
from scalemc.estimation.reliability.design_points import DesignPoints, unit_vectors
from scalemc.estimation.reliability.limit_state import LimitState
from scalemc.estimation.reliability.samples import TailPoints, particles
from scalemc.estimation.sampling.chosen import ChosenPoints
from scalemc.estimation.sampling.points import SMALLEST_BLOCK
from scalemc.estimation.stream import Stream

_WAYS, _DEVIATIONS, _SHARES = np.transpose(
    [(1.0, 0.5, 0.6), (1.0, 1.0, 0.3), (0.55, 1.0, 0.07), (0.0, 1.0, 0.03)]
)
"""Each centre's laws: the share of the way to it, the deviation along that way, and the weight.

The narrow one saves about a third of the samples, since failures crowd at the limit. The others
bound its weights, and resolve the chances between the median and the limit.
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
    def _rays(self) -> DesignPoints:
        return DesignPoints(unit_vectors(self.centres), np.linalg.norm(self.centres, axis=1))

    def scores(self, stream: Stream, numbers: Indices) -> Floats:
        """The numbers need not be consecutive."""
        normals = np.empty((len(numbers), 1 + self.centres.shape[1]))
        chunks, rows = np.divmod(numbers, _CHUNK)
        for chunk in np.unique(chunks).tolist():
            key = _KEY + self.attempt, stream.level, int(stream.coupled), chunk
            rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))
            own = np.flatnonzero(chunks == chunk)
            normals[own] = rng.standard_normal((rows[own].max() + 1, normals.shape[1]))[rows[own]]
        ends = np.cumsum(np.outer(_SHARES, self.shares))[:-1]
        law, ray = np.divmod(np.searchsorted(ends, special.ndtr(normals[:, 0])), len(self.shares))
        scores, directions = normals[:, 1:], self._rays.directions[ray]
        along = (scores * directions).sum(axis=1)
        moves = _WAYS[law] * self._rays.distances[ray] + (_DEVIATIONS[law] - 1) * along
        return np.asarray(scores + moves[:, None] * directions)

    def weights(self, scores: Floats) -> Floats:
        """Return the model's own density over the mixture's."""
        if self.is_plain:
            return np.ones(len(scores))
        along, logs = scores @ self._rays.directions.T, []
        for way, deviation, share in zip(_WAYS, _DEVIATIONS, _SHARES, strict=True):
            own = np.square((along - way * self._rays.distances) / deviation)
            logs.append((along**2 - own) / 2 + np.log(share * self.shares / deviation))
        exponents = np.hstack(logs)
        largest = exponents.max(axis=1)
        return np.asarray(np.exp(-largest) / np.exp(exponents - largest[:, None]).sum(axis=1))

    def evaluated(self, limit_state: LimitState, stream: Stream, numbers: Indices) -> Pair:
        scores = self.scores(stream, numbers)
        modes = self.design.nearest(scores)
        return particles(limit_state.read(stream, scores), self.weights(scores), modes, numbers)

    def block_size(self, start: int, largest: int, inputs: int, batched: bool) -> int:
        return min(largest, max(2 * _CHUNK, start // 2) if batched else SMALLEST_BLOCK)
