"""A click picks a node of the cell that was clicked, even where two nodes share a place."""

import numpy as np
import pytest
from bokeh.events import Tap

import meshes
import solids
from scalemc import Mesh, Study
from scalemc_dashboard.plots.bodies.camera import read_camera
from scalemc_dashboard.plots.bodies.field_map import FieldMap
from scalemc_dashboard.plots.bodies.picking import node_in_plane, node_in_solid
from scalemc_dashboard.widgets.cut_controls import cut_place


def touching(mesh):
    """The mesh and a copy to its right, which have different nodes where they meet at x = 100."""
    shift = np.eye(mesh.dimension)[0] * 100
    cells = {kind: np.r_[own, own + mesh.node_count] for kind, own in mesh.cells.items()}
    return Mesh.of(np.r_[mesh.points, mesh.points + shift], cells)


@pytest.mark.parametrize("kind", ["quads", "triangles", "mixed"])
@pytest.mark.parametrize(("y", "node_y"), [(11, 10), (-4, 0), (50, 30)])
def test_a_plane_map_picks_on_the_side_that_was_clicked(kind, y, node_y):
    left = meshes.rectangle(5, 3, kind)
    mesh, picked = touching(left), []
    field_map = FieldMap(mesh, "mm")
    field_map.on_pick(picked.append)
    for x in (99, 101):
        field_map.figure._trigger_event(Tap(field_map.figure, x=x, y=y))
    assert mesh.points[picked] == pytest.approx(np.array([[100, node_y]] * 2))
    assert picked[0] < left.node_count <= picked[1]


def test_a_click_on_a_node_picks_that_node():
    mesh = Study.femur().mesh
    assert [node_in_plane(mesh, *point) for point in mesh.points] == list(range(mesh.node_count))


@pytest.mark.parametrize("kind", ["hexahedra", "mixed"])
@pytest.mark.parametrize("refinements", [0, 1, 2])
def test_a_refined_solid_picks_a_near_node_of_the_same_body(kind, refinements):
    left = solids.box(kind, (2, 1, 1))
    mesh = shown = touching(left)
    for _ in range(refinements):
        shown = shown.refined()
    is_right = shown.bodies != shown.bodies[0]
    on_faces = [(own[0], face) for face, own in enumerate(shown.boundary)]
    for node, face in [*on_faces, *((node, -1) for node in range(shown.node_count))]:
        picked = node_in_solid(mesh, shown, node, face)
        assert (picked >= left.node_count) == is_right[node]
        distances = np.linalg.norm(mesh.points - shown.points[node], axis=1)
        if kind == "hexahedra" or distances.min() == 0:
            assert distances[picked] == pytest.approx(distances.min())


def test_a_cut_is_placed_in_the_unit_of_the_mesh():
    study = solids.block()
    assert cut_place(study, "x", 0.125) == "x = 12.5 mm"
    assert cut_place(study, "z", 1) == "z = 20.0 mm"


@pytest.mark.parametrize("text", ["", "left", "1,2", "1,0,1,0,0,0", "nan,0,1,0,0", "0,0,1e999,0,0"])
def test_a_bad_camera_is_the_first_view(text):
    assert read_camera(text) == {}


def test_a_camera_is_kept_to_what_a_gesture_can_reach():
    expected = {"turn": 1, "tilt": np.pi / 2, "zoom": 0.3, "right": 0.5, "down": -120}
    assert read_camera("1,9,0,0.5,-1e30") == expected
