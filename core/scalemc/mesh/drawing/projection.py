"""A surface of triangles as it is seen from one direction, with its hidden parts removed."""

from functools import cached_property

import numpy as np

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc.mesh.drawing.pixels import coverage, image_shape, spans
from scalemc.mesh.drawing.strokes import sides_of

USUAL_VIEW = (-70.0, 14.0)
"""The azimuth from x about z and the elevation above the xy plane, in degrees."""
_PIXELS = 300_000
_CREASE, _SHARP_CREASE = np.cos(np.radians([35, 60]))
"""The cosines of the angles between faces from which the light jumps, and a line is drawn."""
_DEPTH_TOLERANCE = 3
"""A point is visible if it lies at most this many pixels' widths behind the surface."""
_MOST_LAYERS = 8
_LIGHT = np.array([-0.4, 0.5, 0.77])
"""The direction towards the lamp, in the viewer's frame."""


def frame_of(view: tuple[float, float]) -> Floats:
    """The directions to the right, upwards and towards the viewer, as rows. z points upwards."""
    azimuth, elevation = np.radians(view)
    level = np.array([np.cos(azimuth), np.sin(azimuth), 0])
    right = np.array([-level[1], level[0], 0])
    towards = np.cos(elevation) * level + [0, 0, np.sin(elevation)]
    return np.array([right, np.cross(towards, right), towards])


class Projection:
    """The orthographic view of triangles that are counter-clockwise from outside.

    A depth buffer decides what is hidden. All that is returned is still exact vector geometry.
    """

    def __init__(self, points: Floats, triangles: Indices, view: tuple[float, float]) -> None:
        self.frame, self.points, self.triangles = frame_of(view), points, triangles
        turned = points @ self.frame.T
        self.places, self._depths = turned[:, :2], turned[:, 2]
        first, second, third = turned[triangles].transpose(1, 0, 2)
        normals = np.cross(second - first, third - first)
        lengths = np.linalg.norm(normals, axis=1, keepdims=True)
        self.normals = normals / np.where(lengths > 0, lengths, 1)
        """The unit normal of each triangle in the viewer's frame."""
        self._is_facing = self.normals[:, 2] > 1e-9

        size = np.ptp(self.places[triangles].reshape(-1, 2), axis=0)
        size = np.maximum(size, 1e-6 * (size.max() or 1))
        self._corner, self._shape = self.places[triangles].min((0, 1)), image_shape(size, _PIXELS)
        self._pixel = size / self._shape
        owners, pixels, shares = coverage(self._in_pixels(self.places)[triangles], self._shape)
        depths = (shares * self._depths[triangles[owners]]).sum(axis=1)
        self._buffer = np.full(self._shape.prod(), -np.inf)
        np.maximum.at(self._buffer, pixels, depths)
        self._owners, self._pixels = owners, pixels
        self._gaps = self._buffer[pixels] - depths
        """How far each triangle lies behind the nearest one, at each pixel that it covers."""

    def project(self, points: Floats) -> Floats:
        return points @ self.frame[:2].T

    def is_visible(self, points: Floats) -> Mask:
        turned = points @ self.frame.T
        column, row = np.round(self._in_pixels(turned[:, :2])).astype(int).T
        columns, rows = self._shape
        farthest = self._farthest_nearby[row.clip(0, rows - 1), column.clip(0, columns - 1)]
        return turned[:, 2] >= farthest - _DEPTH_TOLERANCE * self._pixel.max()

    def visible_parts(self, ends: Floats) -> Floats:
        """The projected parts of straight lines, as (lines, 2, 3), that nothing hides."""
        start, reach = ends[:, 0], ends[:, 1] - ends[:, 0]
        steps = np.ceil(np.abs(self.project(reach) / self._pixel).max(axis=1, initial=0)).clip(1)
        line, step = spans(np.zeros(len(ends)), steps - 1)

        def along(chosen: Mask | slice, offset: float) -> Floats:
            share = (step[chosen] + offset) / steps[line[chosen]]
            return start[line[chosen]] + share[:, None] * reach[line[chosen]]

        seen = self.is_visible(along(slice(None), 0.5))
        begins = seen & ((step == 0) | ~np.roll(seen, 1))
        stops = seen & ((step == steps[line] - 1) | ~np.roll(seen, -1))
        return self.project(np.stack([along(begins, 0), along(stops, 1)], axis=1))

    def outline(self, with_creases: bool = True) -> Floats:
        """The visible silhouettes and creases, as projected lines of the shape (lines, 2, 2)."""
        sides = np.sort(sides_of(self.triangles), axis=1)
        keys = sides[:, 0].astype(np.int64) * len(self.points) + sides[:, 1]
        order = np.argsort(keys, kind="stable")
        (shared,) = np.nonzero(np.diff(keys[order]) == 0)
        one, other = order[shared] // 3, order[shared + 1] // 3
        is_crease = (self.normals[one] * self.normals[other]).sum(axis=1) < _SHARP_CREASE
        facing = self._is_facing[one].astype(int) + self._is_facing[other]
        is_drawn = (facing == 1) | ((facing == 2) & is_crease & with_creases)
        return self.visible_parts(self.points[sides[order[shared[is_drawn]]]])

    def layers(self) -> list[Indices]:
        """The visible triangles in groups, to be painted in order. None overlap within a group."""
        count, owners = len(self.triangles), self._owners
        is_nearest = self._gaps <= 1e-6 * self._pixel.max()
        is_shown = np.bincount(owners[is_nearest], minlength=count) > 0
        is_tiny = self._is_facing & (np.bincount(owners, minlength=count) == 0)
        is_shown[is_tiny] = self.is_visible(self.points[self.triangles[is_tiny]].mean(axis=1))

        nearest = np.zeros(len(self._buffer), dtype=int)
        nearest[self._pixels[is_nearest]] = owners[is_nearest]
        is_covered = ~is_nearest & is_shown[owners]
        behind, in_front = owners[is_covered], nearest[self._pixels[is_covered]]
        layer = np.zeros(count, dtype=int)
        for _ in range(_MOST_LAYERS - 1):
            np.maximum.at(layer, in_front, layer[behind] + 1)
        return [np.flatnonzero(is_shown & (layer == n)) for n in np.unique(layer[is_shown])]

    def lit_corners(self) -> tuple[Indices, Indices, Floats]:
        """Corners that are shared only where the surface is smooth, with the light on each.

        Returns the point of each corner, the triangles by these corners, and the light from 0 to 1.
        """
        count = len(self.points)
        summed = np.zeros((count, 3))
        np.add.at(summed, self.triangles, self.normals[:, None])
        smooth = summed / np.maximum(np.linalg.norm(summed, axis=1, keepdims=True), 1e-300)
        agreement = (smooth[self.triangles] * self.normals[:, None]).sum(axis=-1)
        # At a crease a corner takes its face's light, and shares it with the faces that are alike.
        flat = np.round(100 * (self.normals @ _LIGHT).clip(0, 1)).astype(int)
        kinds = np.where(agreement > _CREASE, -1, flat[:, None])
        keys, corners = np.unique(self.triangles + count * kinds, return_inverse=True)
        kinds, points = np.divmod(keys, count)
        light = np.where(kinds < 0, smooth[points] @ _LIGHT, kinds / 100)
        return points, corners.reshape(-1, 3), light

    def _in_pixels(self, places: Floats) -> Floats:
        return (places - self._corner) / self._pixel - 0.5

    @cached_property
    def _farthest_nearby(self) -> Floats:
        """The least depth among each pixel and its neighbours, which allows for a steep surface."""
        columns, rows = self._shape
        padded = np.pad(self._buffer.reshape(rows, columns), 1, constant_values=-np.inf)
        shifted = [padded[i : i + rows, j : j + columns] for i in range(3) for j in range(3)]
        return np.min(shifted, axis=0)
