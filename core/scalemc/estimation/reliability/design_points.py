"""The ways to fail that a search has found."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from scalemc._support.arrays import Floats, Indices, Mask

SAME_POINT = 0.8
"""Two design points within this distance count as one, since samples around either cover both."""
_FAR_APART = 3.0
"""Samples around one design point hardly ever reach another that is so far away."""
_EVEN_SHARE = 0.15
"""This share of the samples is spread evenly, since a first-order chance can be far off."""


@dataclass(frozen=True, eq=False)
class DesignPoints:
    """Points of the limit that are locally nearest to the origin, in the space of normal scores."""

    directions: Floats
    """Unit vectors, as (points, dimension)."""
    distances: Floats
    """The distance of each point from the origin, which is its first-order reliability index."""

    @classmethod
    def none(cls, dimension: int) -> "DesignPoints":
        return cls(np.empty((0, dimension)), np.empty(0))

    def __len__(self) -> int:
        return len(self.distances)

    @property
    def scores(self) -> Floats:
        return self.directions * self.distances[:, None]

    @property
    def _chances(self) -> Floats:
        """Each point's share of the first-order chance."""
        return np.asarray(special.softmax(special.log_ndtr(-self.distances)))

    @property
    def effective_count(self) -> float:
        """The number of equally likely points that these amount to."""
        return float(1 / np.square(self._chances).sum()) if len(self) else 0.0

    @property
    def shares(self) -> Floats:
        """The share of the samples that each point should get, judged from its distance."""
        chances = self._chances
        tempered = chances**0.25
        return np.asarray((1 - _EVEN_SHARE) * chances + _EVEN_SHARE * tempered / tempered.sum())

    def only(self, kept: Indices | Mask | list[int]) -> "DesignPoints":
        return DesignPoints(self.directions[kept], self.distances[kept])

    def joined(self, other: "DesignPoints") -> "DesignPoints":
        """Return these points, and then those of `other` that have a new direction."""
        both = self
        for index in np.argsort(other.distances, kind="stable").tolist():
            if not both.has_direction(direction := other.directions[[index]])[0]:
                directions = np.vstack([both.directions, direction])
                both = DesignPoints(directions, np.append(both.distances, other.distances[index]))
        return both

    def novelty(self, first: int) -> float:
        """Count the points from `first` on that add a way to fail which matters.

        A point counts for less if it lies beside an earlier one, or is less likely than usual.
        """
        if first >= len(self):
            return 0.0
        chances, scores = self._chances, self.scores
        total = 0.0
        for index in range(first, len(self)):
            gap = np.linalg.norm(scores[:index] - scores[index], axis=1).min(initial=np.inf)
            total += min(chances[index] * self.effective_count, 1) * min(gap / _FAR_APART, 1) ** 2
        return total

    def has_direction(self, directions: Floats) -> Mask:
        """Tell for each unit vector whether it leads past one of the points."""
        chords = np.sqrt(np.maximum(2 - 2 * directions @ self.directions.T, 0))
        return np.asarray((chords * np.maximum(self.distances, 1) < SAME_POINT).any(axis=1))

    def nearest(self, scores: Floats) -> Indices:
        """Return for each sample the point whose tangent plane it is furthest beyond."""
        if not len(self):
            return np.zeros(len(scores), dtype=np.int64)
        return np.asarray((scores @ self.directions.T - self.distances).argmax(axis=1))

    def progress(self, scores: Floats) -> Floats:
        """Return how far each sample has come towards a tangent plane, where 1 is on the plane."""
        along = scores @ self.directions.T / np.maximum(self.distances, 1e-3)
        return np.asarray(along.max(axis=1, initial=-np.inf))


def unit_vectors(vectors: Floats) -> Floats:
    """Scale each row to the length 1. A row of zeros stays as it is."""
    scaled = vectors / np.abs(vectors).max(axis=-1, keepdims=True).clip(np.finfo(float).tiny)
    return np.asarray(scaled / np.linalg.norm(scaled, axis=-1, keepdims=True).clip(1))
