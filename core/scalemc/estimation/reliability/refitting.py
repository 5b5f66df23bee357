"""Fitting a mixture again, to the weighted samples that have failed.

It is a step of the cross-entropy method (Rubinstein and Kroese, 2004). In many dimensions the mean
of few samples is mostly noise, so each centre's move is shrunk as James and Stein proposed.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from scalemc._support.arrays import Floats
from scalemc.estimation.reliability.design_points import unit_vectors
from scalemc.estimation.reliability.mixture import Mixture
from scalemc.estimation.reliability.weights import effective_count

_KEPT_SHARE = 0.3
"""This much of the earlier shares is kept, since few samples may miss a way to fail."""
_STEPS = 3
_FEWEST_TO_MOVE = 5
_NOISE_MARGIN = 1.5


def refitted(mixture: Mixture, scores: Floats, weights: Floats) -> Mixture:
    """Return the mixture with its shares and centres moved towards those of weighted samples."""
    weights, shares = weights / weights.sum(), mixture.shares
    ratios = scores @ mixture.centres.T - np.square(mixture.centres).sum(axis=1) / 2
    for _ in range(_STEPS):
        parts = special.softmax(ratios + np.log(shares), axis=1) * weights[:, None]
        shares = _KEPT_SHARE * mixture.shares + (1 - _KEPT_SHARE) * parts.sum(axis=0)
    pairs = zip(mixture.centres, parts.T, strict=True)
    centres = np.array([_moved(centre, scores, own) for centre, own in pairs])
    return replace(mixture, centres=centres, shares=shares)


def _moved(centre: Floats, scores: Floats, weights: Floats) -> Floats:
    """Move a centre along its own ray and across it, each as far as the move is above its noise."""
    if (count := effective_count(weights)) < _FEWEST_TO_MOVE:
        return centre
    move, ray = np.average(scores, axis=0, weights=weights) - centre, unit_vectors(centre)
    along = (move @ ray) * ray
    for part, dimension in ((along, 1), (move - along, len(centre))):
        noise = _NOISE_MARGIN * dimension / count
        if (size := part @ part) > noise:
            centre = centre + (1 - noise / size) * part
    return centre
