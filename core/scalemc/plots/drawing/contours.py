"""Filled contours on triangles, as polygons with holes."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.tri import Triangulation

from scalemc._support.arrays import Floats, Indices

_DOTS, _FEW_VERTICES = 1500, 12
_SMALLEST_SHARE = 1e-7
"""Rings with a smaller share of the whole figure's area cannot be seen, and are left out."""


class Patch(NamedTuple):
    """One connected area of a band."""

    band: int
    outline: Floats
    holes: list[Floats]


def filled_bands(points: Floats, groups: list[Indices], heights: Floats, count: int) -> list[Patch]:
    """The areas in which `heights` lies between n and n + 1, for each band n below `count`.

    The first and the last band include what lies beyond them. Each group of triangles has areas of
    its own, which follow those of the groups before. A height of NaN is taken from its neighbours.
    """
    axes, levels = Figure().add_subplot(), [-1, *range(1, count), count + 1]
    heights = _filled_in(heights.clip(0, count), np.concatenate(groups))
    is_known, found = np.isfinite(heights), []
    spans = np.ptp(points, axis=0)
    size, smallest = spans.max(), _SMALLEST_SHARE * spans.prod()
    for triangles in groups:
        if not len(triangles := triangles[is_known[triangles].all(axis=1)]):
            continue
        mesh = Triangulation(points[:, 0], points[:, 1], triangles)
        contours = axes.tricontourf(mesh, np.nan_to_num(heights), levels=levels)
        for band, path in enumerate(contours.get_paths()):
            if len(path.vertices):
                rings = np.split(path.vertices, np.flatnonzero(path.codes == Path.MOVETO)[1:])
                found += _nested(band, [_simplified(ring, size) for ring in rings], smallest)
    return found


def _filled_in(heights: Floats, triangles: Indices) -> Floats:
    """`heights`, with the mean over the triangles around a point in the place of a NaN."""
    is_known = np.isfinite(heights)
    if is_known.all():
        return heights
    sums, counts = (
        np.bincount(triangles.ravel(), own[triangles].sum(axis=1).repeat(3), len(heights))
        for own in (np.nan_to_num(heights), is_known)
    )
    with np.errstate(invalid="ignore"):
        return np.where(is_known, heights, sums / counts)


def _simplified(ring: Floats, size: float) -> Floats:
    """A ring without the vertices that lie on a straight line, to a small part of a printed dot."""
    if len(ring) < _FEW_VERTICES:
        return ring
    factor = _DOTS / size
    path = Path(factor * (ring - ring[0]))
    path.should_simplify, path.simplify_threshold = True, 0.2
    return ring[0] + path.cleaned(simplify=True).vertices[:-1] / factor


def _nested(band: int, rings: list[Floats], smallest: float) -> list[Patch]:
    """Sort rings into outlines, which run counter-clockwise, and the holes in each."""
    areas = np.array([_area(ring) for ring in rings])
    patches = [Patch(band, rings[n], []) for n in np.argsort(areas) if areas[n] > smallest]
    if not patches:
        return []
    lows = np.array([patch.outline.min(axis=0) for patch in patches])
    highs = np.array([patch.outline.max(axis=0) for patch in patches])
    for hole in (rings[n] for n in np.flatnonzero(areas < -smallest)):
        is_around = ((lows <= hole.min(axis=0)) & (hole.max(axis=0) <= highs)).all(axis=1)
        *smaller, largest = [patches[n] for n in np.flatnonzero(is_around)] or patches[-1:]
        on_hole = hole[:2].mean(axis=0)
        owner = next((own for own in smaller if Path(own.outline).contains_point(on_hole)), largest)
        owner.holes.append(hole)
    return patches


def _area(ring: Floats) -> float:
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
