"""Pieces that hang on by an edge or a corner, or float free, as in voxel meshes from scans."""

import pickle
from dataclasses import replace

import meshio
import numpy as np
import pytest

import meshes
import scalemc
import solids
from scalemc import InputError, Study
from scalemc.elasticity.conditions.rigid_pieces import RigidPieces
from scalemc.study.sections.conditions import Support

BEAM = [(x, y, z) for x in range(5) for y in range(2) for z in range(2)]
STRIP = [(x, y) for x in range(5) for y in range(2)]
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def voxels(places):
    """Unit squares or cubes at these places, which share the nodes where they touch."""
    places = np.array(places)
    is_solid = places.shape[1] == 3
    corners = [(*corner, z) for z in (0, 1) for corner in SQUARE] if is_solid else SQUARE
    every = (places[:, None] + corners).reshape(-1, places.shape[1])
    points, cells = np.unique(every, axis=0, return_inverse=True)
    cells = {"hexahedra" if is_solid else "quads": cells.reshape(len(places), -1)}
    return scalemc.Mesh(points.astype(float), **cells)


def across(x, mesh):
    return {"box": [x, -9, -9, x, 9, 9] if mesh.is_solid else [x, -9, x, 9]}


def bent(mesh, **sections):
    tables = {
        "material": {"E": 1.0, "nu": 0.3},
        "support": [across(0, mesh)],
        "load": [across(5, mesh) | {"force": [0, -1, 0][: mesh.dimension]}],
    }
    return Study.from_dict(tables | sections, mesh)


def warnings_of(solution):
    return " ".join(solution.warnings)


@pytest.mark.parametrize(
    ("body", "loose"),
    [
        (BEAM, [(2, 2, 2)]),
        (BEAM, [(2, 3, 3)]),
        (BEAM, [(1, 2, 2), (2, 2, 2), (3, 3, 3), (2, 4, 4), (1, 5, 5), (2, -3, 0)]),
        (STRIP, [(2, 3), (3, 4), (2, 5), (1, -3)]),
        ([*STRIP, (1, 2)], [(2, 3)]),
    ],
)
def test_loose_pieces_are_left_out(body, loose):
    solution, alone = (scalemc.solve(bent(voxels(own)), 1) for own in (loose + body, body))
    np.testing.assert_array_equal(solution.nodes, alone.nodes)
    np.testing.assert_allclose(solution.value, alone.value, rtol=1e-9)
    assert "left out, because" in warnings_of(solution)
    assert f" {len(loose)} cell" in warnings_of(solution)
    assert "separate pieces" not in warnings_of(solution)


@pytest.mark.parametrize(
    "places", [[*STRIP, (1, 2), (3, 2), (2, 3)], [*BEAM, (1, 2, 0), (3, 2, 0), (2, 3, 0)]]
)
def test_a_piece_that_two_hinges_hold_is_solved(places):
    mesh = voxels(places)
    study = bent(mesh)
    assert study.mesh is mesh
    for quantity in ("displacement", "von_mises"):
        solution = scalemc.solve(study.updated(quantity=quantity), 1)
        assert np.isfinite(solution.value).all()
        assert "corners alone" in warnings_of(solution)


def stands_still(mesh, fixed):
    """For each cell, whether it stands still when bars join all corners of each cell."""
    (cells,) = mesh.cells.values()
    first, second = (cells[:, own].ravel() for own in np.triu_indices(cells.shape[1], 1))
    bars = np.zeros((len(first), *mesh.points.shape))
    spans, rows = mesh.points[first] - mesh.points[second], np.arange(len(first))
    bars[rows, first], bars[rows, second] = spans, -spans
    bars = bars[:, ~fixed]
    values, vectors = np.linalg.eigh(bars.T @ bars)
    movement = np.zeros(fixed.shape)
    movement[~fixed] = (vectors[:, values < 1e-9] ** 2).sum(axis=1)
    return movement[cells].max(axis=(1, 2)) < 1e-12


@pytest.mark.parametrize(("shape", "filled"), [((9, 9), 0.55), ((5, 4, 4), 0.3)])
@pytest.mark.parametrize("rollers", [False, True])
def test_the_held_pieces_are_those_of_a_regular_truss(shape, filled, rollers):
    def fixed_on(mesh):
        on_sides = mesh.points == 0
        return on_sides if rollers else np.repeat(on_sides[:, :1], mesh.dimension, axis=1)

    for seed in range(12):
        places = np.argwhere(np.random.default_rng(seed).random(shape) < filled)
        mesh = voxels(places)
        found = places[RigidPieces(mesh, fixed_on(mesh)).held()[mesh.pieces]]
        while len(places) and not (is_still := stands_still(mesh, fixed_on(mesh))).all():
            places = places[is_still]
            mesh = voxels(places) if len(places) else mesh
        np.testing.assert_array_equal(found, places)


def test_pieces_that_hold_only_each_other_are_solved():
    arch = [*STRIP, (0, 2), (4, 2), (1, 3), (2, 4), (3, 3), (3, 4)]
    assert bent(voxels(arch)).mesh.cell_count == len(arch)


def test_a_hinge_with_rounded_coordinates_is_still_a_hinge():
    mesh = voxels([*BEAM, (1, 2, 2), (2, 2, 2), (3, 2, 2)])
    ends = {"root": np.flatnonzero(mesh.points[:, 0] == 0)}
    ends["tip"] = np.flatnonzero(mesh.points[:, 0] == 5)
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    points = (mesh.points @ turn * np.linalg.det(turn) + 100).round(3)
    places = {"support": [{"on": "root"}], "load": [{"on": "tip", "pressure": 1}]}
    assert bent(replace(mesh, points=points, node_sets=ends), **places).mesh.cell_count == len(BEAM)


def test_thousands_of_pieces():
    chain = [(2 + step % 2, 3 + step) for step in range(3000)]
    assert bent(voxels([*STRIP, (1, 2), *chain])).mesh.cell_count == len(STRIP) + 1
    board = [(x, y) for x in range(5) for y in range(-400, 400) if (x + y) % 2]
    held = bent(voxels(board), support=[{"box": [0, -400, 0, 400]}])
    assert len(board) - 10 < held.mesh.cell_count < len(board)
    assert np.isfinite(scalemc.solve(held).value).all()


@pytest.mark.parametrize(
    ("loose", "message"),
    [
        ([(4, 2, 2)], r"\(4.5, 2.5, 2.5\) is free to rotate about x. It has 1 cell and carries"),
        ([(4, 4, 4)], r"\(4.5, 4.5, 4.5\).*free to move along x.*shares no node"),
        ([(3, 2, 2), (4, 3, 3)], r"\(4.5, 3.5, 3.5\).*loose themselves"),
        ([(4, 2, 2), (4, -1, -1)], "1 more loose piece"),
    ],
)
def test_a_loaded_piece_that_can_move_is_refused(loose, message):
    with pytest.raises(InputError, match=message) as refusal:
        scalemc.solve(bent(voxels(BEAM + loose)))
    assert "merge" not in str(refusal.value)


def test_separate_nodes_at_one_place_are_to_be_merged():
    near, far = voxels(STRIP[:4]), voxels(STRIP[4:])
    quads = np.r_[near.quads, far.quads + near.node_count]
    with pytest.raises(InputError, match="merge the separate nodes"):
        scalemc.solve(bent(scalemc.Mesh(np.r_[near.points, far.points], quads=quads)))


def test_rollers_do_not_keep_an_island_unless_they_are_its_own():
    mesh = voxels([*STRIP, (0, 4)])
    pin = {"box": [0, 0, 0, 0]}
    assert bent(mesh, support=[across(0, mesh) | {"fix": "x"}, pin]).mesh.cell_count == len(STRIP)
    own = [{"box": [0, 0, 0, 2]}, {"box": [0, 4, 0, 5], "fix": "x"}]
    with pytest.raises(InputError, match=r"\(0.5, 4.5\).*move along y.*too few supports"):
        scalemc.solve(bent(mesh, support=own))


def described(places):
    """With sets, an array and curved edges that depend on the place alone."""
    mesh = solids.mapped(voxels(places), lambda x, y, z: np.c_[x, y, z + 0.01 * x * x], order=2)
    x, y, _ = mesh.cell_centres.T
    return replace(
        mesh,
        face_sets={"top": mesh.boundary[(mesh.points[mesh.boundary, 0] == 5).all(axis=1)]},
        node_sets={"root": np.flatnonzero(mesh.points[:, 0] == 0)},
        cell_sets={"far": np.flatnonzero((x > 2) & (y < 3)), "dust": np.flatnonzero(y > 3)},
        cell_arrays={"E": np.where(y > 2, np.nan, 1 + x)},
    )


def test_sets_arrays_and_files_follow_the_solved_mesh(tmp_path):
    sections = {
        "material": {"E": 1.0, "nu": 0.3, "modulus": "E"},
        "region": [{"on": "far", "E": 9.0, "nu": 0.2}, {"on": "dust", "E": 2.0, "nu": 0.2}],
        "support": [{"on": "root"}],
        "load": [{"on": "top", "pressure": 1}],
        "estimate": {"method": "mc", "samples": [8], "workers": 1, "solver": "reference"},
    }
    study, alone = (
        bent(described(own), **sections) for own in ([(1, 4, 0), (2, 2, 2), *BEAM], BEAM)
    )
    assert study.mesh.fingerprint == alone.mesh.fingerprint
    result = scalemc.run(study)
    for suffix in ("nc", "vtu", "csv"):
        result.save(tmp_path / f"result.{suffix}")
    loaded = scalemc.Result.load(tmp_path / "result.nc")
    assert loaded.study.differences(study) == []
    assert any("2 pieces are left out" in warning for warning in loaded.warnings)
    assert any("'dust' has no effect" in warning for warning in loaded.warnings)
    np.testing.assert_array_equal(meshio.read(tmp_path / "result.vtu").points, alone.mesh.points)
    assert len((tmp_path / "result.csv").read_text().splitlines()) == alone.mesh.node_count + 1


def test_a_copy_with_another_support_gets_the_piece_back():
    mesh = voxels([*STRIP, (2, 4)])
    study = bent(mesh)
    assert study.whole_mesh is mesh
    assert study.updated(dispersion=0.2).mesh is study.mesh
    supports = (*study.supports, Support(box=(2, 4, 3, 4)))
    for own in (study, pickle.loads(pickle.dumps(study))):
        assert replace(own, supports=supports).mesh.matches(mesh)
    other = meshes.square(2, 2)
    assert replace(study, mesh=other).whole_mesh is other
