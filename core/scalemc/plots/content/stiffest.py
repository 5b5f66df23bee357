"""The directions in which a material is stiffest and softest, and the sentence that names them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from scalemc._support.arrays import Floats
from scalemc._support.words import number
from scalemc.material.directional import directional
from scalemc.material.spatial import range_along, young_peaks
from scalemc.material.stiffness import stress_tensor

_ROUNDING = 0.005
"""Moduli that differ by less than this share count as equal, since constants are often rounded."""
_SHARE_OF_RANGE = 0.05
"""In a nearly isotropic material, equal moduli must also be within this share of their range."""
_EXACT = 1e-5
_SAME_DIRECTION = np.cos(np.radians(3))
_RING = np.radians(np.arange(0, 360, 5))


@dataclass(frozen=True, eq=False)
class Directions:
    """All directions that have the greatest Young's modulus, or all that have the least."""

    directions: Floats
    """Unit vectors in space, as (n, 3). Of two opposite ones, one may be left out."""
    words: str
    spread: float
    """By how much the moduli along `directions` differ, as a share of the extreme."""


def stiffest_direction(stiffness: Floats) -> tuple[str, Floats]:
    """The predicate of a sentence on a material's stiffest directions, and those as (n, 3).

    `stiffness` is 3×3 or 6×6, in GPa.
    """
    is_plane = len(stiffness) == 3
    highs, lows = (
        _plane_peaks(stiffness, greatest) if is_plane else young_peaks(stiffness, greatest)
        for greatest in (True, False)
    )
    high, low = _young(stiffness, highs).max(), _young(stiffness, lows).min()
    if high - low <= _ROUNDING * high:
        everywhere = "every direction of the plane" if is_plane else "every direction"
        within = _within((high - low) / high)
        sentence = f"is equally stiff in {everywhere}{within}, with {_modulus(high)}."
        return sentence, np.empty((0, 3))
    share = min(_ROUNDING, _SHARE_OF_RANGE * (high - low) / high)
    stiffest, softest = (
        _extreme(stiffness, highs, high, share),
        _extreme(stiffness, lows, low, share),
    )
    sentence = (
        f"is stiffest {stiffest.words}{_within(stiffest.spread)}, with {_modulus(high)}, and "
        f"softest {softest.words}{_within(softest.spread)}, with {number(low)} GPa."
    )
    return sentence, stiffest.directions


def _plane_peaks(stiffness: Floats, greatest: bool) -> Floats:
    """The directions of the local extremes, in steps of 0.01° as in the table of extremes."""
    degrees = np.arange(18000) / 100
    heights = (1 if greatest else -1) * directional(stiffness, degrees)["young"]
    is_peak = (heights >= np.roll(heights, 1)) & (heights >= np.roll(heights, -1))
    turn = np.radians(degrees[is_peak])
    return np.column_stack([np.cos(turn), np.sin(turn), np.zeros_like(turn)])


def _young(stiffness: Floats, directions: Floats) -> Floats:
    if len(stiffness) == 3:
        return directional(stiffness, _degrees(directions))["young"]
    return np.asarray(range_along("young", stiffness, directions)[0])


def _degrees(directions: Floats) -> Floats:
    return np.degrees(np.arctan2(directions[:, 1], directions[:, 0]))


def _extreme(stiffness: Floats, peaks: Floats, modulus: float, share: float) -> Directions:
    """Those of `peaks` whose modulus is within `share` of `modulus`, or a ring through them."""

    def deviation(directions: Floats) -> Floats:
        return np.abs(_young(stiffness, directions) / modulus - 1)

    best = peaks[deviation(peaks).argmin()]
    for axis in _possible_symmetry_axes(stiffness):
        ring = Rotation.from_rotvec(np.outer(_RING, axis)).apply(best)
        if abs(axis @ best) < _SAME_DIRECTION and (spread := deviation(ring).max()) <= share:
            return Directions(ring, _ring_words(axis, best), spread)
    tied: list[Floats] = []
    for peak in peaks[deviation(peaks) <= share]:
        if all(abs(peak @ other) < _SAME_DIRECTION for other in tied):
            tied.append(peak)
    directions = np.array(tied)
    words = _plane_words(directions) if len(stiffness) == 3 else _space_words(directions)
    return Directions(directions, words, deviation(directions).max())


def _possible_symmetry_axes(stiffness: Floats) -> list[Floats]:
    """An axis of transverse isotropy is a principal axis of both C_ijkk and C_ikjk."""
    if len(stiffness) == 3:
        return []
    tensor = stress_tensor(np.moveaxis(stress_tensor(stiffness), 0, -1))
    contractions = np.einsum("ijkk->ij", tensor), np.einsum("ikjk->ij", tensor)
    return [*np.eye(3), *(axis for each in contractions for axis in np.linalg.eigh(each)[1].T)]


def _ring_words(axis: Floats, direction: Floats) -> str:
    angle, name = round(float(np.degrees(np.arccos(abs(axis @ direction))))), _name(axis)
    if angle < 90:
        return f"in every direction at {angle}° to {name}"
    if name in ("x", "y", "z"):
        return f"in every direction of the {'xyz'.replace(name, '')} plane"
    return f"in every direction perpendicular to {name}"


def _plane_words(directions: Floats) -> str:
    angles = sorted(round(float(angle), 1) % 180 for angle in _degrees(directions))
    if set(angles) <= {0, 90}:
        return "along " + " and ".join("y" if angle else "x" for angle in angles)
    return "at " + " and ".join(f"{angle:g}°" for angle in angles) + " from x"


def _space_words(directions: Floats) -> str:
    names = [_name(direction) for direction in directions]
    if sorted(names) == ["x", "y", "z"]:
        return "along x, y and z"
    if len(names) > 2:
        return f"along {names[0]} and {len(names) - 1} other directions"
    return "along " + " and ".join(sorted(names))


def _name(direction: Floats) -> str:
    """The axis that a unit vector lies on, or its components."""
    rounded = np.round(direction, 2)
    (used,) = np.nonzero(rounded)
    if len(used) == 1:
        return "xyz"[used[0]]
    components = rounded * np.sign(rounded[used[0]]) + 0
    return f"({', '.join(f'{value:g}' for value in components)})".replace("-", "−")


def _modulus(value: float) -> str:
    return f"Young's modulus E = {number(value)} GPa"


def _within(spread: float) -> str:
    """A phrase such as " (to within 0.3%)" for moduli that are called equal, but differ."""
    return f" (to within {np.ceil(1000 * spread) / 10:g}%)" if spread > _EXACT else ""
