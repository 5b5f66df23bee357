"""Filled contours, sections and surfaces against areas that are known exactly."""

import holoviews as hv
import numpy as np
import pytest
from matplotlib.path import Path

from figures import area, band_areas, elements, labelled, options, probes, rings
from scalemc import InputError, Mesh, Study, plots
from scalemc.mesh.drawing.projection import frame_of
from scalemc.mesh.drawing.strokes import straight_runs


def squares(count):
    """The unit square as a grid of quadrilaterals."""
    line = np.linspace(0, 1, count + 1)
    first = (np.arange(count)[:, None] * (count + 1) + np.arange(count)).ravel()
    quads = first[:, None] + [0, 1, count + 2, count + 1]
    return Mesh(np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2), quads=quads)


def boxes(*corners, refinements=1):
    """Unit cubes that do not touch."""
    cube = np.array([[x, y, z] for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))], float)
    points = np.vstack([cube + corner for corner in corners])
    mesh = Mesh(points, hexahedra=np.arange(len(points)).reshape(-1, 8))
    for _ in range(refinements):
        mesh = mesh.refined()
    return mesh


def value_on_top(figure, place):
    """The value of the last band that is painted over a place, or None."""
    found = None
    for band in figure.get(0).data:
        one = hv.Overlay([hv.Polygons([band], figure.get(0).kdims, figure.get(0).vdims)])
        if sum(np.sign(area(ring)) for ring, _ in rings(one) if Path(ring).contains_point(place)):
            found = list(band.values())[-1]
    return found


def test_the_bands_of_a_cone_are_rings_of_the_right_areas():
    mesh = squares(60)
    radius = np.linalg.norm(mesh.points - 0.5, axis=1)
    areas = band_areas(plots.field(mesh, radius, limits=(0, 0.49)))
    middles, step = np.array(sorted(areas)), 0.49 / 14
    np.testing.assert_allclose(middles, step * (np.arange(14) + 0.5))
    expected = 2 * np.pi * middles * step
    np.testing.assert_allclose([areas[own] for own in middles[1:-1]], expected[1:-1], rtol=0.02)
    assert sum(areas.values()) == pytest.approx(1, rel=1e-4)


def test_a_noisy_field_with_unknown_nodes_still_covers_the_body_once():
    mesh, rng = squares(20), np.random.default_rng(0)
    values = np.where(rng.random(mesh.node_count) < 0.05, np.nan, rng.random(mesh.node_count))
    assert sum(band_areas(plots.field(mesh, values)).values()) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("values", [0.0, 5.0, np.nan])
def test_a_constant_or_unknown_field_is_drawn(values):
    figure = plots.field(squares(2), np.full(9, values))
    assert sum(band_areas(figure).values()) == pytest.approx(0 if np.isnan(values) else 1)
    hv.render(figure, backend="bokeh")


def test_a_smooth_hole_is_round_and_stays_open():
    study = Study.example("round-plate")
    drawn = sum(band_areas(plots.field(study, study.mesh.points[:, 0])).values())
    exact = 120 * 50 - np.pi * 10**2
    assert abs(drawn - exact) < abs(study.mesh.area - exact) / 5


def test_a_body_far_from_the_origin_keeps_its_shape():
    mesh = squares(4)
    far = Mesh(mesh.points + 1e7, quads=mesh.quads)
    ring, _ = next(rings(plots.field(far, mesh.points[:, 0])))
    assert area(ring - 1e7) == pytest.approx(1 / 14, rel=1e-4)


@pytest.mark.parametrize("position", [0.0, 0.3, 0.5, 1.0])
def test_a_section_has_the_area_and_the_values_of_its_plane(position):
    mesh = boxes((0, 0, 0), (2, 0, 0))
    figure = plots.field(mesh, mesh.points @ (1, 10, 100), cut=("y", position))
    assert sum(band_areas(figure).values()) == pytest.approx(2, rel=1e-4)
    x, z, values = probes(figure).array().T
    np.testing.assert_allclose(values, x + 10 * position + 100 * z, atol=1e-4)


def test_the_sections_of_the_femur_add_up_to_its_volume():
    mesh = Study.example("femur3d").mesh
    edges = np.linspace(mesh.points[:, 1].min(), mesh.points[:, 1].max(), 13)
    cuts = [plots.body(mesh, cut=("y", y)) for y in (edges[1:] + edges[:-1]) / 2]
    volume = np.diff(edges)[0] * sum(sum(band_areas(cut).values()) for cut in cuts)
    assert volume == pytest.approx(mesh.volume, rel=0.02)


@pytest.mark.parametrize(
    ("cut", "words"), [(("x", 9), "misses"), (("x", 1.5), "between"), ("y", "axis")]
)
def test_a_cut_beside_the_body_is_refused(cut, words):
    with pytest.raises(InputError, match=words):
        plots.body(boxes((0, 0, 0), (2, 0, 0)), cut=cut)


@pytest.mark.parametrize("view", [(-70, 14), (110, -30), (0, 90)])
def test_a_cube_is_seen_with_the_area_of_its_shadow(view):
    mesh = boxes((0, 0, 0))
    figure = plots.field(mesh, mesh.points[:, 2], view=view)
    azimuth, elevation = np.radians(view)
    towards = np.r_[
        np.cos(elevation) * np.array([np.cos(azimuth), np.sin(azimuth)]), np.sin(elevation)
    ]
    assert sum(band_areas(figure).values()) == pytest.approx(np.abs(towards).sum(), rel=1e-3)


@pytest.mark.parametrize(("view", "nearer"), [((-90, 0), 0), ((90, 0), 1)])
def test_the_nearer_of_two_bodies_hides_the_other_and_its_lines(view, nearer):
    mesh = boxes((0, 0, 0), (0.3, 3, 0.3), refinements=0)
    figure = plots.field(mesh, np.repeat([0.0, 1], 8), view=view)
    place = frame_of(view)[:2]
    assert round(value_on_top(figure, place @ (0.6, 0, 0.7))) == nearer
    assert [round(value_on_top(figure, place @ (x, 0, x))) for x in (0.1, 1.2)] == [0, 1]
    outline = elements(figure, hv.Curve)[1].array().reshape(-1, 3, 2)
    lengths = np.linalg.norm(outline[:, 1] - outline[:, 0], axis=1)
    hidden = 2 * 0.7
    is_front = np.isfinite(lengths)
    drawn = np.unique(np.sort(outline[is_front, :2].round(2), axis=1), axis=0)
    assert np.linalg.norm(drawn[:, 1] - drawn[:, 0], axis=1).sum() == pytest.approx(
        8 - hidden, abs=0.1
    )


def test_the_edges_of_a_refined_mesh_join_into_few_lines():
    mesh = squares(8)
    lines = straight_runs(mesh.points, mesh.edges)
    np.testing.assert_allclose(np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1), np.ones(18))


def test_the_body_has_its_levels_its_supports_and_its_load():
    study = Study.femur(levels=2)
    figures = list(plots.body(study))
    assert [options(own)["title"] for own in figures] == [
        f"Level {level}: {171 * 4**level:,} cells" for level in range(3)
    ]
    assert sum(band_areas(figures[2]).values()) == pytest.approx(study.mesh.area, rel=1e-3)
    np.testing.assert_allclose(labelled(figures[0], "clamped")["y (cm)"], 0, atol=1e-9)
    tail, tip = labelled(figures[0], "load").array()[:2]
    assert tip[0] == tail[0] and 19 < tip[1] < tail[1]
