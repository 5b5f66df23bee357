"""Which of a model's named inputs matter for its failure."""

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.models.model import Model


def shares_along(model: Model, direction: Floats) -> dict[str, float]:
    """Return each input's share of a design point's direction: FORM's importance factors α²."""
    return _as_shares(model.squares_by_input(direction))


def shares_among(model: Model, failing: Floats) -> dict[str, float]:
    """Return each input's share of what sets failing samples apart, without any design point.

    That is how far the mean square of its scores is from 1. For a plane limit it gives α² too.
    """
    excess = np.square(failing).mean(axis=0) - 1
    more, less = (model.squares_by_input(np.sqrt(np.maximum(own, 0))) for own in (excess, -excess))
    return _as_shares({name: abs(more[name] - less[name]) for name in more})


def _as_shares(sizes: dict[str, float]) -> dict[str, float]:
    total = sum(sizes.values()) or 1.0
    return {name: size / total for name, size in sizes.items()}
