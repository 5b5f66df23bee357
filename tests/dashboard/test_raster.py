"""Images of nodal fields."""

import numpy as np
import pytest

import meshes
from scalemc import Mesh, Study
from scalemc_dashboard.plots.bodies.raster import Raster

MESHES = {
    "femur": lambda: Study.femur().mesh,
    "cook": meshes.cook,
    "triangles": lambda: Mesh(
        np.array([[0, 0], [3, 0], [4, 2], [0, 1.0]]), triangles=np.array([[0, 1, 2], [0, 2, 3]])
    ),
}


@pytest.mark.parametrize("name", MESHES)
def test_a_linear_field_is_exact_at_the_pixels_which_cover_the_body(name):
    mesh = MESHES[name]()
    raster = Raster.of(mesh)
    image = raster.image(1 + mesh.points @ (2, -3))
    rows, columns = np.indices(image.shape)
    centres = np.dstack([columns + 0.5, rows + 0.5]) / image.shape[::-1]
    exact = 1 + (raster.corner + centres * raster.size) @ (2, -3)
    inside = np.isfinite(image)
    np.testing.assert_allclose(image[inside], exact[inside], atol=1e-4)
    assert inside.mean() * raster.size.prod() == pytest.approx(mesh.area, rel=0.01)


def test_a_node_without_a_value_takes_its_neighbours():
    mesh = meshes.cook()
    values = np.full(mesh.node_count, 5.0)
    values[3] = np.nan
    raster = Raster.of(mesh)
    np.testing.assert_allclose(raster.image(values)[raster.inside], 5, rtol=1e-6)
