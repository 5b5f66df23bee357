"""The ways to fail: which inputs cause each, where it happens, and how likely it is."""

from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc.estimation.models.model import Model
from scalemc.estimation.reliability.design_points import DesignPoints


class Way(NamedTuple):
    """What a model says of one design point."""

    importance: dict[str, float]
    """The share of each named input."""
    inputs: dict[str, float]
    """The values of those inputs that are single numbers."""
    mode: str = ""
    """The criterion that is passed, in words, if the model has several."""


def ways_of(model: Model, design: DesignPoints) -> tuple[Way, ...]:
    """An input's share of a design point's direction is FORM's importance factor α²."""
    return tuple(
        Way(_as_shares(model.squares_by_input(direction)), model.values_by_input(scores))
        for direction, scores in zip(design.directions, design.scores, strict=True)
    )


def way_among(model: Model, failing: Floats, scores: Floats) -> Way:
    """Describe failing samples that have no design point. `scores` are those of one of them.

    An input counts for as much as the mean square of its scores is away from 1. For a plane limit
    that gives α² too.
    """
    excess = np.square(failing).mean(axis=0) - 1
    more, less = (model.squares_by_input(np.sqrt(np.maximum(own, 0))) for own in (excess, -excess))
    sizes = {name: abs(more[name] - less[name]) for name in more}
    return Way(_as_shares(sizes), model.values_by_input(scores))


def _as_shares(sizes: dict[str, float]) -> dict[str, float]:
    total = sum(sizes.values()) or 1.0
    return {name: size / total for name, size in sizes.items()}


def shares_and_points(
    weights: Floats, modes: Indices, points: Indices, count: int
) -> tuple[Floats, Indices]:
    """Return each of `count` ways' share of some failing particles, and its likeliest point."""
    shares = np.bincount(modes, weights, count) / (weights.sum() or 1)
    likeliest = [
        np.bincount(points[modes == mode], weights[modes == mode], 1).argmax()
        for mode in range(count)
    ]
    return shares[:count], np.array(likeliest, dtype=np.int64)
