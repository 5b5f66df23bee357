"""The ways to fail that a search has found."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from scalemc._support.arrays import Floats, Indices, Mask

SAME_POINT = 0.8
"""Two design points within this distance count as one, since samples around either cover both."""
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
    def shares(self) -> Floats:
        """The share of the samples that each point should get, judged from its distance."""
        chances = special.softmax(special.log_ndtr(-self.distances))
        tempered = chances**0.25
        return np.asarray((1 - _EVEN_SHARE) * chances + _EVEN_SHARE * tempered / tempered.sum())

    def only(self, kept: Indices | Mask | list[int]) -> "DesignPoints":
        return DesignPoints(self.directions[kept], self.distances[kept])

    def joined(self, other: "DesignPoints") -> "DesignPoints":
        """Return the points of both, the nearest first, and each only once."""
        both = DesignPoints(
            np.vstack([self.directions, other.directions]),
            np.concatenate([self.distances, other.distances]),
        )
        kept: list[int] = []
        for index in np.argsort(both.distances, kind="stable").tolist():
            if not both.only(kept).has_direction(both.directions[[index]])[0]:
                kept.append(index)
        return both.only(kept)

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
        return np.asarray(along.max(axis=1, initial=0))
