"""Refinement that follows a smooth outline, or a second-order file's curved sides."""

from dataclasses import replace

import meshio
import numpy as np
import pytest

import meshes
import scalemc
import studies
from scalemc import InputError, Mesh, Study
from scalemc.mesh.outline import smooth_outline
from studies import STEEL, quarter, value_at


def refined(mesh, times=2):
    curved_cells = smooth_outline(mesh)
    for _ in range(times):
        mesh = curved_cells.refined(mesh)
    return mesh


def fan(outline):
    """Triangles from the centroid to each edge of a polygon."""
    corners = np.arange(len(outline))
    cells = np.c_[corners, np.roll(corners, -1), np.full(len(outline), len(outline))]
    return Mesh(np.r_[outline, [np.mean(outline, axis=0)]], triangles=cells)


def rim(mesh):
    return mesh.points[mesh.boundary[:, 0]]


def elliptic_ring(across, around, kind="quads"):
    mesh = meshes.square(across, around, kind)
    out, angle = mesh.points[:, 0], np.pi / 2 * mesh.points[:, 1]
    points = np.c_[(2 + 1.25 * out) * np.cos(angle), (1 + 1.75 * out) * np.sin(angle)]
    return replace(mesh, points=points)


@pytest.mark.parametrize("count", [7, 8, 30])
def test_a_circle_stays_one_with_uneven_nodes(count):
    angles = 2 * np.pi * (np.arange(count) + 0.03 * np.sin(np.arange(count) ** 2)) / count
    points = rim(refined(fan(1e3 + 5 * np.c_[np.cos(angles), np.sin(angles)])))
    np.testing.assert_allclose(np.linalg.norm(points - 1e3, axis=1), 5, rtol=1e-5)


@pytest.mark.parametrize(("around", "turn"), [(3, 0.0), (4, 0.7), (9, 0.7)])
def test_an_ellipse_is_found_and_its_corners_stay(around, turn):
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    mesh = elliptic_ring(2, around, "mixed")
    fine = refined(replace(mesh, points=mesh.points @ rotation))
    x, y = (fine.points @ rotation.T).T
    bore, bottom = (np.unique(fine.edge_sets[name]) for name in ("left", "bottom"))
    np.testing.assert_allclose(np.hypot(x / 2, y)[bore], 1, atol=1e-4)
    np.testing.assert_allclose(y[bottom], 0, atol=1e-12)


@pytest.mark.parametrize(
    "mesh",
    [
        meshes.cook("mixed"),
        meshes.rectangle(1, 1),
        studies.l_shape().mesh,
        fan(np.array([[0, 0], [48, 44], [48, 60], [0, 44.0]])),
        fan(np.array([[0, 0], [2, 0], [4, 0], [5, 1], [5, 3], [5, 5], [0, 5.0]])),
        fan(np.array([[0, 0], [2, 0], [4, 0], [6, 0.3], [8, 0.6], [8, 5], [0, 5.0]])),
    ],
    ids=["cook", "one cell", "L", "one edge a side", "chamfer", "shallow corner"],
)
def test_a_polygon_stays_as_it_is(mesh):
    np.testing.assert_allclose(refined(mesh).points, mesh.refined().refined().points, atol=1e-9)


def test_a_fillet_is_round_and_the_sides_that_it_joins_are_straight():
    angles = np.radians([0, 30, 60, 90])
    arc = np.c_[3 + np.cos(angles), 3 + np.sin(angles)]
    x, y = rim(refined(fan(np.r_[[[0, 0], [4, 0], [4, 1.5]], arc, [[1.5, 4], [0, 4]]]))).T
    from_core = np.hypot((x - 3).clip(0), (y - 3).clip(0))
    np.testing.assert_allclose(from_core[(x > 0) & (y > 0)], 1, atol=1e-6)


def test_a_free_curve_is_followed_to_the_fourth_order():
    def misfit(count):
        angles = 2 * np.pi * np.arange(count) / count
        radii = 1 + 0.15 * np.cos(3 * angles)
        x, y = rim(refined(fan(radii[:, None] * np.c_[np.cos(angles), np.sin(angles)]))).T
        return np.abs(np.hypot(x, y) - 1 - 0.15 * np.cos(3 * np.arctan2(y, x))).max()

    assert misfit(80) < misfit(40) / 12 < 1e-4


@pytest.mark.parametrize("kind", ["quads", "triangles"])
@pytest.mark.parametrize(("order", "level"), [(1, 4), (2, 3)])
def test_nafems_le1_from_a_coarse_mesh(kind, order, level):
    load = {"on": "right", "pressure": -10}
    study = quarter(elliptic_ring(4, 6, kind), STEEL, load, "m", outline="smooth", order=order)
    solution = scalemc.solve(study, level, quantity="syy")
    assert value_at(solution, (2, 0)) == pytest.approx(92.7, rel=0.01)
    assert not solution.singular


@pytest.mark.parametrize(("order", "level"), [(1, 4), (2, 2)])
def test_the_orthotropic_hole_from_a_coarse_mesh(order, level):
    """The plate is a square of 100 hole radii, with cells that shrink towards the peak."""
    mesh = meshes.square(12, 8)
    out, turn = mesh.points.T
    angles = np.radians(
        np.interp(turn, np.linspace(0, 1, 9), [0, 22, 45, 60, 71, 79, 84, 87.5, 90])
    )
    bore = np.c_[np.cos(angles), np.sin(angles)]
    share = ((100 ** (out**2) - 1) / 99)[:, None]
    mesh = replace(mesh, points=bore * (1 - share + 100 * share / bore.max(axis=1, keepdims=True)))
    load = {"box": [100, 0, 100, 100], "traction": [1, 0]}
    study = quarter(mesh, {"preset": "T300/5208"}, load, outline="smooth", order=order)
    solution = scalemc.solve(study, level, quantity="sxx")
    assert value_at(solution, (0, 1)) == pytest.approx(6.7505, rel=0.01)


@pytest.mark.parametrize("order", [1, 2])
def test_a_force_keeps_its_total_on_a_curved_side(order):
    load = {"on": "right", "force": [30, 40]}
    study = quarter(meshes.quarter_ring(3), STEEL, load, outline="smooth", order=order)
    for level in range(3):
        forces = scalemc.sampler_for(study).hierarchy[level].problem.forces
        np.testing.assert_allclose(forces.sum(axis=0), [30, 40])


def second_order_ring(tmp_path, cell_type, suffix=".vtu", clockwise=False, bulge=1.0):
    """A quarter ring of radii 1 and 2 in 2 × 2 cells, with its mid-side nodes on the circles."""
    flat = meshes.square(2, 2, "triangles" if cell_type == "triangle6" else "quads")
    radius, angle = 1 + flat.refined().points[:, 0], np.pi / 2 * flat.refined().points[:, 1]
    points = np.c_[radius * np.cos(angle), radius * np.sin(angle)]
    chords = flat.to_refined() @ points[: flat.node_count]
    points = np.c_[chords + bulge * (points - chords), 0 * radius]
    if clockwise:
        points = points[:, [1, 0, 2]]
    (cells,) = flat.cells_in_refined().values()
    used, cells = np.unique(cells[:, : int(cell_type[-1])], return_inverse=True)
    path = tmp_path / f"ring{suffix}"
    blocks = [(cell_type, cells.reshape(-1, int(cell_type[-1])))]
    meshio.write(path, meshio.Mesh(points[used], blocks), "gmsh" if suffix == ".msh" else None)
    return scalemc.read_mesh(path)


def pressed_ring(mesh, **geometry):
    radii = np.linalg.norm(mesh.points, axis=1)
    tables = {
        "geometry": geometry,
        "material": STEEL,
        "support": [{"box": [0, 0, 2, 0], "fix": "y"}, {"box": [0, 0, 0, 2], "fix": "x"}],
        "load": [{"on": "bore", "pressure": 3}],
    }
    return Study.from_dict(tables, replace(mesh, node_sets={"bore": np.flatnonzero(radii < 1.01)}))


@pytest.mark.parametrize("clockwise", [False, True])
@pytest.mark.parametrize(
    ("cell_type", "suffix"), [("triangle6", ".msh"), ("quad8", ".vtk"), ("quad9", ".vtu")]
)
def test_a_files_mid_side_nodes_give_lames_stress(tmp_path, cell_type, suffix, clockwise):
    """Under an inner pressure p, the hoop stress at the bore is 5p/3."""
    mesh = second_order_ring(tmp_path, cell_type, suffix, clockwise)
    study = pressed_ring(mesh, order=2, outline="smooth")
    solution = scalemc.solve(study, 3, quantity="principal_stress")
    np.testing.assert_allclose(solution.value[study.mesh.node_sets["bore"]], 5, rtol=0.005)
    assert solution.warnings == ()


def test_quadratic_elements_take_the_files_nodes_and_linear_ones_say_that_they_do_not(tmp_path):
    mesh = second_order_ring(tmp_path, "quad8")
    nodes = scalemc.sampler_for(pressed_ring(mesh, order=2)).hierarchy[0].problem
    assert np.isclose(np.linalg.norm(nodes.points, axis=1), 1).sum() == 5
    straight = pressed_ring(mesh)
    assert scalemc.sampler_for(straight).hierarchy[2].mesh.area == pytest.approx(mesh.area)
    assert "read by their corners" in scalemc.solve(straight).warnings[0]


def test_a_result_keeps_the_mid_side_nodes_and_refuses_others(tmp_path):
    study = pressed_ring(second_order_ring(tmp_path, "quad8"), order=2).updated(samples=[8, 4])
    scalemc.run(study, out=tmp_path / "r.nc")
    assert scalemc.Result.load(tmp_path / "r.nc").study.differences(study) == []
    flatter = second_order_ring(tmp_path, "quad8", bulge=0.5)
    assert pressed_ring(flatter, order=2).differences(study) == ["mesh"]
    assert pressed_ring(flatter).differences(pressed_ring(study.mesh)) == []


def test_a_smooth_outline_that_would_fold_a_cell_is_refused():
    mesh = meshes.square(2, 3)
    radius, angle = (
        np.interp(mesh.points[:, 0], [0, 0.5, 1], [1, 1.02, 2]),
        np.pi / 2 * mesh.points[:, 1],
    )
    mesh = replace(mesh, points=np.c_[radius * np.cos(angle), radius * np.sin(angle)])
    study = quarter(mesh, STEEL, {"on": "left", "pressure": 1}, outline="smooth")
    with pytest.raises(InputError, match=r"smooth outline would fold the cell near \(0\.94"):
        scalemc.solve(study)


def test_so_do_mid_side_nodes_that_fold_one(tmp_path):
    with pytest.raises(InputError, match="mid-side nodes fold the cell near"):
        scalemc.solve(pressed_ring(second_order_ring(tmp_path, "triangle6", bulge=8), order=2))


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"order": 3}, "order must be 1"), ({"outline": "smoth"}, "mean 'smooth'")],
)
def test_other_orders_and_outlines_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        studies.bar(geometry=keys)


@pytest.mark.parametrize("name", ["round-plate", "round-bracket"])
def test_the_round_examples_peak_converges(name):
    study = Study.example(name).updated(quantity="von_mises")
    coarse, fine = (scalemc.solve(study, level) for level in (1, 2))
    assert coarse.value.max() == pytest.approx(fine.value.max(), rel=0.015)
    assert fine.value.argmax() not in fine.singular
