"""How the properties of a 6×6 stiffness depend on direction in space."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from scalemc._support.arrays import Floats, Indices
from scalemc.errors import InputError
from scalemc.material import solid
from scalemc.material.directional import Range, eigenvalues
from scalemc.material.stiffness import checked

PROPERTIES = ("young", "compressibility", "shear", "poisson")
Axis = tuple[float, float, float]

_FIRST, _SECOND = [0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]
"""The pair of tensor indices that each Voigt index stands for."""
_SEARCHED = 4000
_STARTS = 8
_APART = np.cos(np.radians(8))
_STENCIL = np.array(list(product((0, -0.5, 0.5, -1, 1), repeat=2)))
_TIE = 1e-11
_MOST_STEPS = 120
_FINEST_STEP = 1e-6
"""The step in radians at which the search stops, when an extreme is right to about ten digits."""


@dataclass(frozen=True)
class SpatialExtremes(Range):
    """The range of one elastic property over all directions, from `SolidAnisotropy.extremes`.

    Attributes
    ----------
    min, max : float
        The least and the greatest value.
    min_axis, max_axis : tuple of float
        The unit vectors along which those values are reached.
    min_second_axis, max_second_axis : tuple of float or None
        For the shear modulus and Poisson's ratio, the transverse direction at each extreme.
    """

    min_axis: Axis
    max_axis: Axis
    min_second_axis: Axis | None = None
    """For G and ν: the transverse direction of the shear or contraction at the minimum."""
    max_second_axis: Axis | None = None


class SolidAnisotropy:
    """The elastic properties of an anisotropic solid as functions of direction.

    They are Young's modulus, the linear compressibility, the shear modulus and Poisson's ratio, and
    are named "young", "compressibility", "shear" and "poisson". Moduli are in the unit of
    `stiffness`, and the compressibility is in the inverse of that unit.

    Parameters
    ----------
    stiffness : array_like, shape (6, 6)
        A symmetric positive definite matrix in Voigt order (11, 22, 33, 23, 13, 12), for
        engineering shear strains.

    Examples
    --------
    Copper is nearly three times as stiff along a cube's diagonal as along an edge:

    >>> copper = np.diag([47.0, 47, 47, 75.4, 75.4, 75.4])
    >>> copper[:3, :3] += 121.4
    >>> young = scalemc.SolidAnisotropy(copper).extremes["young"]
    >>> print(f"{young.min:.0f} to {young.max:.0f} GPa", np.round(young.max_axis, 2))
    67 to 191 GPa [0.58 0.58 0.58]
    """

    def __init__(self, stiffness: ArrayLike) -> None:
        if np.shape(stiffness) != (6, 6):
            raise InputError(f"The stiffness must be 6×6, not of the shape {np.shape(stiffness)}.")
        self.stiffness = checked(stiffness)

    def along(self, directions: ArrayLike) -> dict[str, Floats]:
        """Evaluate every property along the given directions.

        Parameters
        ----------
        directions : array_like, shape (3,) or (n, 3)
            Non-zero vectors of any length.

        Returns
        -------
        dict of str to ndarray, shape (2, n)
            By property, its least and its greatest value over all transverse directions. Only G and
            ν depend on a transverse direction; for the others, the two rows are equal.

        Examples
        --------
        >>> material = scalemc.SolidAnisotropy(np.diag([10.0, 20, 30, 4, 5, 6]))
        >>> material.along([1, 0, 0])["shear"].ravel()
        array([5., 6.])
        """
        vectors = np.atleast_2d(np.asarray(directions, dtype=float))
        lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
        if vectors.shape[1:] != (3,) or not np.all(np.isfinite(lengths) & (lengths > 0)):
            raise InputError("Each direction must be three finite numbers that are not all zero.")
        return {name: range_along(name, self.stiffness, vectors / lengths) for name in PROPERTIES}

    @cached_property
    def extremes(self) -> dict[str, SpatialExtremes]:
        """The least and the greatest value of every property over all directions.

        Returns
        -------
        dict of str to SpatialExtremes
            By property, `min` and `max`, and the unit vectors `min_axis` and `max_axis` that reach
            them. G and ν also have the transverse `min_second_axis` and `max_second_axis`.

        Examples
        --------
        >>> shear = scalemc.SolidAnisotropy(np.diag([12.0, 12, 12, 4, 4, 4])).extremes["shear"]
        >>> round(shear.min, 6), round(shear.max, 6)
        (4.0, 6.0)
        """
        candidates = _half_sphere()
        found = {}
        for name, (least, greatest) in self.along(candidates).items():
            low, low_axis = self._climb(name, 0, candidates, -least)
            high, high_axis = self._climb(name, 1, candidates, greatest)
            found[name] = SpatialExtremes(
                -low,
                high,
                _tidy(low_axis),
                _tidy(high_axis),
                self._second_axis(name, 0, low_axis),
                self._second_axis(name, 1, high_axis),
            )
        return found

    @property
    def eigenvalues(self) -> Floats:
        """The eigenvalues of the stiffness in Mandel notation, which no rotation changes.

        Returns
        -------
        ndarray, shape (6,)
            The eigenvalues in ascending order.

        Examples
        --------
        >>> scalemc.SolidAnisotropy(np.diag([10.0, 20, 30, 4, 6, 7])).eigenvalues
        array([ 8., 10., 12., 14., 20., 30.])
        """
        return eigenvalues(self.stiffness)

    @property
    def averages(self) -> dict[str, solid.IsotropicSolid]:
        """The Voigt, Reuss and Hill isotropic averages of the material.

        Returns
        -------
        dict of str to IsotropicSolid
            "Voigt", "Reuss" and "Hill", each with `bulk`, `young`, `shear` and `poisson`.

        Examples
        --------
        >>> voigt = scalemc.SolidAnisotropy(np.diag([12.0, 12, 12, 4, 4, 4])).averages["Voigt"]
        >>> print(f"{voigt.bulk:.1f} {voigt.shear:.1f}")
        4.0 4.8
        """
        return solid.averages(self.stiffness)

    def _climb(self, name: str, row: int, grid: Floats, heights: Floats) -> tuple[float, Floats]:
        """The largest value and its direction, by local search from the peaks of `heights`."""
        reached, points = _local_maxima(name, self.stiffness, row, grid, heights)
        winner = _first_best(reached, 100 * _TIE * np.abs(heights).max())
        return float(reached[winner]), points[winner]

    def _second_axis(self, name: str, row: int, axis: Floats) -> Axis | None:
        if name not in ("shear", "poisson"):
            return None
        first, mixed, second = _form_across(name, _inverse(self.stiffness), axis[None])
        _, vectors = np.linalg.eigh([[first[0], mixed[0]], [mixed[0], second[0]]])
        # The quadratic form gives 1/G, so the order of its extremes is reversed.
        column = 1 - row if name == "shear" else row
        return _tidy(vectors[:, column] @ np.concatenate(_across(axis[None])))


def range_along(name: str, stiffness: Floats, directions: Floats) -> Floats:
    """The least and the greatest value of a property over the transverse directions.

    For matrices (..., 6, 6) and unit `directions` (n, 3), the result has the shape (2, ..., n).
    """
    return _range(name, _inverse(stiffness), directions)


def young_peaks(stiffness: Floats, greatest: bool) -> Floats:
    """Unit vectors along the highest or the lowest local extremes of E. Some may be repeated."""
    grid, row = _half_sphere(), int(greatest)
    heights = (1 if greatest else -1) * range_along("young", stiffness, grid)[row]
    _, points = _local_maxima("young", stiffness, row, grid, heights)
    return np.array([_tidy(point) for point in points])


def _local_maxima(
    name: str, stiffness: Floats, row: int, grid: Floats, heights: Floats
) -> tuple[Floats, Floats]:
    """The local maxima, and their directions, found by pattern search from peaks of `heights`."""
    compliance, sign = _inverse(stiffness), 1 if row else -1
    tie = _TIE * np.abs(heights).max()
    points = _peaks(grid, heights, tie)
    steps, each = np.full(len(points), 0.04), np.arange(len(points))
    for _ in range(_MOST_STEPS):
        moves = _STENCIL @ np.stack(_across(points), axis=1)
        trials = points[:, None] + steps[:, None, None] * moves
        trials /= np.linalg.norm(trials, axis=-1, keepdims=True)
        values = sign * _range(name, compliance, trials.reshape(-1, 3))[row]
        values = values.reshape(len(points), -1)
        best = _first_best(values, tie)
        points, reached = trials[each, best], values[each, best]
        on_rim = np.abs(_STENCIL[best]).max(axis=1) == 1
        steps *= np.where(on_rim, 1.5, 0.4)
        if steps.max() < _FINEST_STEP:
            break
    return reached, points


def _inverse(stiffness: Floats) -> Floats:
    return np.asarray(np.linalg.inv(stiffness), dtype=float)


def _range(name: str, compliance: Floats, directions: Floats) -> Floats:
    pull = _stress(directions, directions)
    if name == "young":
        return np.stack([1 / _work(compliance, pull, pull)] * 2)
    if name == "compressibility":
        return np.stack([compliance[..., :3, :].sum(axis=-2) @ pull.T] * 2)
    first, mixed, second = _form_across(name, compliance, directions)
    middle, reach = (first + second) / 2, np.hypot((first - second) / 2, mixed)
    ends = np.stack([middle - reach, middle + reach])
    return 1 / ends[::-1] if name == "shear" else ends


def _form_across(name: str, compliance: Floats, directions: Floats) -> list[Floats]:
    """1/G or ν as a quadratic form in the transverse direction: its entries 11, 12 and 22.

    The form's eigenvalues are the extremes over that direction, so none has to be searched for.
    """
    u, v = _across(directions)
    pairs = ((u, u), (u, v), (v, v))
    if name == "shear":
        return [
            4 * _work(compliance, _stress(directions, b), _stress(directions, c)) for b, c in pairs
        ]
    pull = _stress(directions, directions)
    stretch = _work(compliance, pull, pull)
    return [-_work(compliance, pull, _stress(b, c)) / stretch for b, c in pairs]


def _stress(a: Floats, b: Floats) -> Floats:
    """The symmetric part of a ⊗ b, in Voigt's order."""
    return (a[:, _FIRST] * b[:, _SECOND] + a[:, _SECOND] * b[:, _FIRST]) / 2


def _work(compliance: Floats, stress: Floats, other: Floats) -> Floats:
    """The work of each `stress` on the strain that the matching row of `other` causes."""
    return np.tensordot(compliance, stress[:, :, None] * other[:, None], ((-2, -1), (1, 2)))


def _across(directions: Floats) -> tuple[Floats, Floats]:
    """Two unit vectors at right angles to each direction, and to each other."""
    u = np.cross(directions, np.eye(3)[np.abs(directions).argmin(axis=1)])
    u /= np.linalg.norm(u, axis=1, keepdims=True)
    return u, np.cross(directions, u)


def _half_sphere() -> Floats:
    """Search directions: the axes and diagonals, which win ties, and then a Fibonacci spiral."""
    simple = np.array([v for v in product((1, 0, -1), repeat=3) if v > (0, 0, 0)], dtype=float)
    simple = simple[np.argsort(np.abs(simple).sum(axis=1), kind="stable")]
    height = (np.arange(_SEARCHED) + 0.5) / _SEARCHED
    azimuth, radius = np.pi * (3 - np.sqrt(5)) * np.arange(_SEARCHED), np.sqrt(1 - height**2)
    spiral = np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), height])
    return np.vstack([simple / np.linalg.norm(simple, axis=1, keepdims=True), spiral])


def _peaks(grid: Floats, heights: Floats, tie: float) -> Floats:
    """The highest points of the grid that lie well apart."""
    chosen = []
    for _ in range(_STARTS):
        chosen.append(grid[_first_best(heights, tie)])
        heights = np.where(np.abs(grid @ chosen[-1]) > _APART, -np.inf, heights)
    return np.array(chosen)


def _first_best(values: Floats, tie: float) -> Indices:
    """The index of the first value on the last axis that is within `tie` of the largest."""
    return np.argmax(values >= values.max(axis=-1, keepdims=True) - tie, axis=-1)


def _tidy(axis: Floats) -> Axis:
    """`axis` or its opposite, whichever has a positive first non-negligible component."""
    x, y, z = (axis * np.sign(axis[np.argmax(np.abs(axis) > 1e-3)]) + 0.0).tolist()
    return x, y, z
