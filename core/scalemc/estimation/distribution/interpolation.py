"""How far the distribution function may lie from its interpolation between two edges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # It loads ndimage on first use, so a run without a distribution starts sooner.

from scalemc._support.arrays import Floats, Mask
from scalemc.estimation.distribution.counting import RAMP_EDGES, ThresholdSums
from scalemc.estimation.distribution.curve import height_between
from scalemc.estimation.distribution.extent import Extent
from scalemc.estimation.distribution.grid import BINS, Grid

_NOISE, _CLEAR = 2.5, 4.0
"""In standard errors: what chance explains of an edge's miss, and what shows a break for sure."""
_BREAK_SHARE = 0.1
"""A miss shows a break in the density only if it is above this share of the two bins beside it."""
_UNLIKELY = 1e-3
"""Evenly spread samples crowd into part of their bin less often than this."""
_DISCRETE_SHARE = 0.25
"""An output is discrete if the largest atoms of its bins hold more than this share of them."""


@dataclass(frozen=True, eq=False)
class Interpolation:
    leeway: Floats
    """The share of each bin's probability that may lie anywhere in the bin, as (points, BINS)."""
    misplaced: Floats
    """The probability that may lie on the wrong side of each edge, as (points, EDGES).

    Matching the levels moves an atom or a break in the density a little, and a ramp is too wide
    to move it back.
    """
    is_rough: Mask
    """The edges near a bound, and all edges of a point whose corrections have no ramps."""
    is_discrete: Mask
    """The points that take only a few separate values in each bin, as whole numbers do."""

    @classmethod
    def of(
        cls, terms: Sequence[ThresholdSums], grid: Grid, level: int, extent: Extent, has_ramps: bool
    ) -> "Interpolation":
        """Judge it from the first term, which has the most samples, and from all atoms."""
        first = terms[0]
        masses = np.diff(first.value, prepend=0, append=1)
        atoms = np.max([term.held.atoms(term.count) for term in terms], axis=0)
        around = masses[:, :-1] + masses[:, 1:]
        misses = _misses(first.value, extent)
        noise = np.sqrt(np.minimum(around / (4 * first.count), 1.5 * first.squared_error))
        excess = np.pad(np.maximum(misses - _NOISE * noise, 0), ((0, 0), (1, 1)))
        loose = np.maximum.reduce([atoms, excess[:, :-1], excess[:, 1:]])
        vacant = _vacant_shares(terms, grid, level, extent, masses * first.count)
        leeway = loose / np.maximum(masses, 1 / first.count) + vacant
        for outer, steepness in zip(extent.outer_bins, extent.steepness, strict=True):
            leeway += (np.abs(np.arange(BINS) - outer[:, None]) <= 1) * steepness[:, None]
        leeway = np.minimum(leeway, 1)
        is_discrete = ~grid.is_continuous & _is_discrete(first.held.atoms(first.count), masses)
        leeway[is_discrete] = leeway[:, [0, -1]] = 1  # The outermost bins have no edge to go by.

        breaks = misses * (misses > np.maximum(_CLEAR * noise, _BREAK_SHARE * around))
        steps = np.maximum.reduce([breaks * grid.is_smooth[:, None], atoms[:, :-1], atoms[:, 1:]])
        is_matched = grid.is_continuous & has_ramps
        misplaced = scipy.ndimage.maximum_filter1d(steps, RAMP_EDGES, axis=1) * is_matched[:, None]
        return cls(leeway, misplaced, extent.is_near_bound | ~grid.is_smooth[:, None], is_discrete)


def _misses(counted: Floats, extent: Extent) -> Floats:
    """Return how far the height at each edge lies from an interpolation between its neighbours.

    That is about the largest error within a bin beside a kink, and four times it on a smooth curve.
    """
    heights = np.pad(counted, ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1)))
    low, high = heights[:, :-2], heights[:, 2:]
    start, edge, end = extent.starts[:, :-1], extent.ends[:, :-1], extent.ends[:, 1:]
    with np.errstate(all="ignore"):
        share = (edge - start) / (end - start)
    expected = height_between(low, high, share, ~extent.is_near_bound)
    return np.nan_to_num(np.abs(counted - expected)) * ((counted > 0) & (counted < 1))


def _vacant_shares(
    terms: Sequence[ThresholdSums], grid: Grid, level: int, extent: Extent, counts: Floats
) -> Floats:
    """Return the share of each bin's width that its samples avoid by more than chance explains.

    Such a bin reaches into a gap between two modes.
    """
    spans = np.maximum(terms[0].held.highest - terms[0].held.lowest, 0)
    spans *= (grid.spreads[level] / grid.spreads[level - len(terms) + 1])[:, None]
    widths = extent.ends - extent.starts
    filled = np.minimum(np.divide(spans, widths, out=np.ones_like(spans), where=widths > 0), 1)
    chance = counts * filled ** np.maximum(counts - 1, 0)
    return (1 - filled) * ((chance < _UNLIKELY) & (counts > 0))


def _is_discrete(atoms: Floats, masses: Floats) -> Mask:
    """Find the discrete points. One large atom does not suffice, so the fullest bin is left out."""
    fullest = np.arange(len(masses)), masses.argmax(axis=1)
    return atoms.sum(axis=1) - atoms[fullest] > _DISCRETE_SHARE * (1 - masses[fullest])
