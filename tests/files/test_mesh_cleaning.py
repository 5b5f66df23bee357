"""Faults that are mended or refused whatever the format."""

import numpy as np
import pytest

import meshes
from mesh_files import gmsh2, written
from scalemc.errors import InputError
from scalemc.files.meshes import formats, parse_mesh, read_mesh

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
QUAD = (3, 0, 0, 1, 2, 3, 4)


def read(points, *elements, names=()):
    return parse_mesh(gmsh2(points, elements, names), "a.msh")


def noted(mesh, words):
    return any(words in note for note in mesh.notes)


@pytest.mark.parametrize("scale", [1e-100, 1e-9, 1, 1e9])
@pytest.mark.parametrize(
    ("points", "nodes", "message"),
    [
        (SQUARE, (1, 2, 4, 3), "bow-tie. List its nodes in order"),
        ([(0, 0), (1, 0), (0.2, 0.2), (0, 1)], (1, 2, 3, 4), "not convex"),
        ([(0, 0), (0.1, 0.3), (0.2, 0.6), (0.3, 0.9)], (1, 2, 3, 4), "zero area"),
        (SQUARE, (1, 1, 3, 3), "zero area"),
        (SQUARE, (1, 2, 1, 4), "zero area"),
    ],
)
def test_a_bad_cell_is_named_at_any_scale(points, nodes, message, scale):
    with pytest.raises(InputError, match=rf"a.msh, cell 1 near \(.*{message}"):
        read(np.array(points) * scale, (3, 0, 0, *nodes))


def test_a_folded_cell_is_named_with_its_place():
    fan = [(2, 0, 0, a, b, 5) for a, b in ((1, 2), (2, 3), (3, 4), (4, 1))]
    assert read([*SQUARE, (0.5, 0.5)], *fan).area == pytest.approx(1)
    with pytest.raises(InputError, match=r"cell 2 near \(1.1, 0.5\) is inverted.*Move its nodes"):
        read([*SQUARE, (1.3, 0.5)], *fan)


def test_a_clockwise_region_is_turned():
    mesh = read([*SQUARE, (2, 0), (2, 1)], QUAD, (3, 0, 0, 2, 3, 6, 5))
    assert mesh.area == 2
    assert noted(mesh, "clockwise")


@pytest.mark.parametrize("nodes", [(1, 1, 2, 3), (1, 2, 2, 3), (1, 2, 3, 3), (3, 2, 1, 3)])
def test_a_quad_with_a_repeated_node_is_a_triangle(nodes):
    mesh = read(SQUARE, (3, 0, 0, *nodes))
    assert (len(mesh.triangles), len(mesh.quads), mesh.area) == (1, 0, 0.5)


def test_a_thin_cell_far_from_the_origin_is_sound():
    assert read(np.array(SQUARE) * [1, 1e-7] + [1e6, 0], QUAD).area == pytest.approx(1e-7)


def test_a_hole_stays_open():
    mesh = meshes.square(3, 3)
    holed = type(mesh)(mesh.points, quads=np.delete(mesh.quads, 4, 0), edge_sets=mesh.edge_sets)
    assert parse_mesh(written("4.1.msh", holed), "a.msh").area == pytest.approx(8 / 9)


def test_unused_nodes_go_and_the_rest_keep_their_order():
    mesh = read([(1, 1), (9, 9, 9), (0, 0), (1, 0)], (2, 0, 0, 3, 4, 1))
    assert mesh.points.tolist() == [[1, 1], [0, 0], [1, 0]]
    assert noted(mesh, "belong to no cell")


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_any_constant_coordinate_is_dropped(axis):
    mesh = read(np.insert(np.array(SQUARE) * [2.0, 3.0], axis, 7.5, axis=1), QUAD)
    assert mesh.points[2].tolist() == [2, 3]
    assert noted(mesh, "constant") == (axis != 2)


def test_second_order_cells_are_read_by_their_corners():
    points = [(0, 0), (2, 0), (0, 2), (1, -0.1), (1, 1), (0, 1)]
    mesh = read(points, (9, 0, 0, 1, 2, 3, 4, 5, 6), (8, 1, 1, 1, 2, 4))
    assert (mesh.node_count, mesh.area, mesh.edge_sets["1"].tolist()) == (3, 2, [[0, 1]])
    assert len(mesh.notes) == 1
    assert noted(mesh, "by their corners")


@pytest.mark.parametrize(
    ("points", "elements", "message"),
    [
        ([*SQUARE, (0, 0, 1)], [(7, 0, 0, 1, 2, 3, 4, 5)], "has pyramids"),
        ([*SQUARE[:3], (0, 1, 0.1)], [QUAD], "3D surface"),
        (SQUARE, [QUAD, (34, 0, 0, 1, 2, 3, 4)], "Gmsh type 34"),
        (SQUARE, [(1, 1, 1, 1, 2)], "no triangles or quadrilaterals.*Physical Surface"),
        (SQUARE[:3], [QUAD], "element 1 uses node 4"),
        ([*SQUARE[:3], (np.nan, 1)], [QUAD], "node 4 has the coordinates"),
    ],
)
def test_what_is_no_plane_mesh_is_refused(points, elements, message):
    with pytest.raises(InputError, match=message):
        read(points, *elements)


def test_lines_and_points_off_the_body_are_noted():
    strays = (1, 1, 1, 1, 3), (1, 2, 2, 2, 5), (15, 3, 3, 5)
    mesh = read([*SQUARE, (5, 5)], QUAD, (1, 1, 1, 1, 2), *strays, names=[(1, 2, "tail")])
    assert {name: e.tolist() for name, e in mesh.edge_sets.items()} == {"1": [[0, 1]]}
    assert not mesh.node_sets
    assert all(noted(mesh, words) for words in ("no edge of", "no node of", "'tail'"))


def test_nodes_that_coincide_are_noted():
    mesh = read([*SQUARE, (1, 0), (2, 0), (1, 1)], QUAD, (2, 0, 0, 5, 6, 7))
    assert noted(mesh, "not joined")


def test_edges_keep_a_shared_number_and_named_groups_have_none():
    elements = (3, 3, 1, 1, 2, 3, 4), (1, 3, 1, 1, 2), (15, 3, 1, 3), (1, 4, 2, 2, 3)
    mesh = read(SQUARE, *elements, names=[(1, 4, "Côté <b>")])
    assert mesh.set_names == ["Côté <b>", "3", "points 3", "region 3"]


def test_a_cell_in_two_groups_counts_once():
    mesh = read(SQUARE, (3, 1, 1, 1, 2, 3, 4), (3, 2, 1, 1, 2, 3, 4))
    assert (mesh.cell_count, mesh.set_names, mesh.notes) == (1, ["1", "2"], ())


def test_entities_are_the_sets_where_there_are_no_groups():
    mesh = read(SQUARE, (3, 0, 9, 1, 2, 3, 4), (1, 0, 5, 1, 2), names=[(1, 1, "lost")])
    assert mesh.set_names == ["5", "9"]
    assert noted(mesh, "SaveAll")


def test_files_that_cannot_be_read_at_all(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="does not exist"):
        read_mesh(tmp_path / "a.msh")
    with pytest.raises(InputError, match="is empty"):
        parse_mesh(b"", "a.msh")
    with pytest.raises(InputError, match=r"one of: \.msh, \.inp"):
        parse_mesh(b"solid", "a.stl")
    monkeypatch.setattr(formats, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        parse_mesh(b"0" * 11, "a.msh")
