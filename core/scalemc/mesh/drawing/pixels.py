"""Which pixels of an image each triangle covers."""

from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats, Indices

_ON_AN_EDGE = 1e-9


class Coverage(NamedTuple):
    """One row for each pair of a triangle and a pixel whose centre lies in it."""

    triangles: Indices
    pixels: Indices
    """The pixels, counted row by row from the bottom left."""
    shares: Floats
    """The barycentric coordinates of the pixel's centre, as (rows, 3)."""


def image_shape(size: Floats, pixels: int) -> Indices:
    """The columns and rows of an image that has about `pixels` square pixels and this size."""
    return np.clip(np.round(size * np.sqrt(pixels / size.prod())), 8, 4000).astype(int)


def coverage(corners: Floats, shape: Indices) -> Coverage:
    """Scan counter-clockwise triangles row by row. Any others cover nothing.

    `corners` is (triangles, 3, 2), in coordinates in which the centres of pixels are whole numbers.
    """
    after, before = np.roll(corners, -1, axis=1), np.roll(corners, 1, axis=1)
    # A point's share of a corner is in proportion to slope·x + rise·y + offset.
    slope, rise = after[..., 1] - before[..., 1], before[..., 0] - after[..., 0]
    offset = -slope * after[..., 0] - rise * after[..., 1]
    areas = (slope * corners[..., 0] + rise * corners[..., 1] + offset)[:, 0]

    bottom = np.ceil(corners[..., 1].min(axis=1)).clip(0)
    top = np.minimum(np.floor(corners[..., 1].max(axis=1)), shape[1] - 1)
    of_row, y = spans(bottom, np.where(areas > 0, top, -1))
    slope, at_zero = slope[of_row], rise[of_row] * y[:, None] + offset[of_row]
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = -(at_zero + _ON_AN_EDGE) / slope
    left = np.ceil(np.where(slope > 0, crossings, 0).max(axis=1)).clip(0, shape[0])
    right = np.floor(np.where(slope < 0, crossings, shape[0]).min(axis=1)).clip(-1, shape[0] - 1)
    row, x = spans(left, right)
    shares = (slope[row] * x[:, None] + at_zero[row]) / areas[of_row[row], None]
    return Coverage(of_row[row], y[row] * shape[0] + x, shares)


def spans(first: Floats, last: Floats) -> tuple[Indices, Indices]:
    """For all whole numbers from each `first` to its `last`: the span's index, and the number."""
    counts = (last - first + 1).clip(0).astype(int)
    owners = np.repeat(np.arange(len(counts)), counts)
    ranks = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
    return owners, first.astype(int)[owners] + ranks
