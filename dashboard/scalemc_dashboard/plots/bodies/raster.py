"""Nodal values as an image, by one sparse product.

A filled mesh of triangles takes a second at 200 nodes; this takes a millisecond at any size.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from scalemc import Mesh
from scalemc.frontend import Floats, Mask, Memo
from scalemc.mesh.curved_cells import CurvedCells
from scalemc.mesh.drawing.pixels import coverage, image_shape
from scalemc.plots.content.triangulation import Triangulation, interpolated, of_plane, rows_of

_PIXELS, _SHARP_PIXELS = 110_000, 800_000
_rasters: Memo["Raster"] = Memo(size=12)
_sharp_rasters: Memo["Raster"] = Memo(size=2)


@dataclass(frozen=True, eq=False)
class Raster:
    """The pixel grid over a plane mesh, with the interpolation from nodes to pixels."""

    corner: Floats
    size: Floats
    inside: Mask
    """Whether each pixel is in the body, as (rows, columns) with the bottom row first."""
    weights: sparse.csr_array
    """The interpolation matrix from the nodes to the pixels inside the body."""
    outline: Floats
    """The body's boundary, as (lines, 2, 2). It follows any curved cells."""

    @classmethod
    def of(
        cls, mesh: Mesh, is_sharp: bool = False, curved_cells: CurvedCells | None = None
    ) -> "Raster":
        """The cached raster of `mesh`. A sharp one has pixels for a whole window or for print."""
        kept, pixels = (_sharp_rasters, _SHARP_PIXELS) if is_sharp else (_rasters, _PIXELS)
        if curved_cells is None or not curved_cells.bulges.any():
            return kept.get(mesh.fingerprint, lambda: _build(of_plane(mesh), pixels))
        key = mesh.fingerprint, hash(curved_cells.bulges.tobytes())
        return kept.get(key, lambda: _build(of_plane(mesh, curved_cells), pixels))

    def image(self, values: Floats) -> NDArray[np.float32]:
        """The image of nodal `values`, NaN outside the body. A NaN node takes its neighbours'."""
        image = np.full(self.inside.shape, np.nan, dtype=np.float32)
        image[self.inside] = interpolated(self.weights, values)
        return image


def _build(body: Triangulation, pixels: int) -> Raster:
    corner, size = body.points.min(axis=0), np.ptp(body.points, axis=0)
    shape = image_shape(size, pixels)
    covered = coverage(((body.points - corner) / size * shape - 0.5)[body.triangles], shape)
    flat, first = np.unique(covered.pixels, return_index=True)
    corners = body.triangles[covered.triangles[first]]
    weights = rows_of(corners, covered.shares[first], len(body.points)) @ body.weights
    inside = np.zeros(shape[::-1], dtype=bool)
    inside.flat[flat] = True
    return Raster(corner, size, inside, weights, body.points[body.boundary])
