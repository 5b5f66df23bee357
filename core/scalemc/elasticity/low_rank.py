"""A displacement's Jacobian by a randomised SVD.

It is of very low rank. A few solves for random ξ find the shapes that it can take, and one adjoint
solve for each shape gives the Jacobian within them.
"""

import numpy as np

from scalemc._support.arrays import Floats
from scalemc._support.threads import mapped
from scalemc.elasticity.mean_state import MeanState
from scalemc.elasticity.region_fields import RegionModes
from scalemc.lanes import LANES

RANK, _HIGHEST_RANK = 16, 64
"""Shapes are added so many at a time. On the femur, five hold 99.9% of the first-order variance."""
_CHECKED_TRIALS = 4
_VARIANCE_MISSED = 0.01
"""The shapes suffice if they miss no more of the largest variance anywhere. Mirrored points do not
cancel what is missed, so at 0.03 a sheared square takes three times the samples."""
_SHARE = 8
"""So many solves go to one thread."""

Regions = list[tuple[RegionModes, Floats]]
"""Each with the packed slope of its stiffness for every Gaussian field."""


def randomised_jacobians(
    state: MeanState, regions: Regions, threads: int
) -> tuple[Floats, list[Floats]]:
    """The shapes as (points, rank), and each region's Jacobian as (terms·fields, rank)."""
    shapes = _shapes(state, regions, threads)

    def columns_for(start: int) -> list[Floats]:
        work, columns = state.slopes_of(shapes[:, start : start + _SHARE]), []
        for (sites, modes), slopes in regions:
            by_mode = modes.T @ work[:, sites].reshape(len(work), len(modes), -1)
            by_mode = np.concatenate(by_mode.reshape(*by_mode.shape[:2], -1, LANES), axis=-1)
            columns.append((slopes @ by_mode).reshape(-1, _SHARE))
        return columns

    shares = mapped(columns_for, range(0, shapes.shape[1], _SHARE), threads)
    return shapes, [np.hstack(of_region) for of_region in zip(*shares, strict=True)]


def _shapes(state: MeanState, regions: Regions, threads: int) -> Floats:
    rng = np.random.default_rng(0)
    trials: list[Floats] = []

    def responses_to(amplitudes: tuple[Floats, ...]) -> Floats:
        pairs = zip(regions, amplitudes, strict=True)
        forces = [state.forces.of_changes(region, own) for (region, _), own in pairs]
        return state.responses(np.sum(forces, axis=0))

    while True:
        by_region = [
            rng.standard_normal((len(slopes), region.modes.shape[1], RANK)).T @ slopes
            for region, slopes in regions
        ]
        shares = zip(*(np.split(own, RANK // _SHARE) for own in by_region), strict=True)
        trials += mapped(responses_to, shares, threads)
        so_far = np.hstack(trials)
        shapes = _orthonormal(so_far)
        if shapes.shape[1] == _HIGHEST_RANK or _are_enough(shapes, so_far):
            return shapes


def _are_enough(shapes: Floats, trials: Floats) -> bool:
    """Judged by what the last few trials have beyond the shapes of those before them."""
    earlier, last = shapes[:, :-_CHECKED_TRIALS], trials[:, -_CHECKED_TRIALS:]
    missed = last - earlier @ (earlier.T @ last)
    return bool((missed**2).mean(axis=1).max() <= _VARIANCE_MISSED * (trials**2).mean(axis=1).max())


def _orthonormal(fields: Floats) -> Floats:
    """Columns with the same span. A point that never moves keeps its exact zeros."""
    moves = fields.any(axis=1)
    shapes = np.zeros_like(fields)
    basis = np.linalg.qr(fields[moves])[0]
    shapes[moves, : basis.shape[1]] = basis
    return shapes
