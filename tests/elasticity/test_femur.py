"""The femur mesh: its counts, the quality of its cells and its anatomy."""

import numpy as np
import pytest

from released_cases import RELEASES
from scalemc import Result, Study
from scalemc._support.arrays import Floats
from scalemc.mesh.mesh import Mesh


@pytest.fixture(scope="module")
def mesh() -> Mesh:
    return Study.femur().mesh


def head_circle(mesh: Mesh) -> tuple[Floats, float]:
    """Centre and radius of the least-squares circle through the nodes of the load cap."""
    cap = mesh.points[np.unique(mesh.edge_sets["top"])]
    fit = np.linalg.lstsq(np.c_[2 * cap, np.ones(len(cap))], (cap**2).sum(axis=1))[0]
    return fit[:2], float(np.sqrt(fit[2] + fit[:2] @ fit[:2]))


def neck_waist(mesh: Mesh) -> Floats:
    """The closest pair of outline nodes on opposite sides of the neck."""
    centre, radius = head_circle(mesh)
    offsets = mesh.points[mesh.boundary[:, 0]] - centre
    near = offsets[(np.linalg.norm(offsets, axis=1) < 2 * radius) & (offsets[:, 0] < 0)]
    above = near[:, 1] > near[:, 0]
    pairs = [(upper, lower) for upper in near[above] for lower in near[~above]]
    return np.array(centre + min(pairs, key=lambda pair: np.hypot(*(pair[0] - pair[1]))))


@pytest.mark.parametrize(
    ("level", "cells", "nodes", "unknowns"),
    [(0, 171, 206, 396), (1, 684, 753, 1476), (2, 2736, 2873, 5688), (3, 10944, 11217, 22320)],
)
def test_counts(mesh: Mesh, level: int, cells: int, nodes: int, unknowns: int) -> None:
    for _ in range(level):
        mesh = mesh.refined()
    clamped = np.unique(mesh.edge_sets["bottom"])
    assert (len(mesh.quads), len(mesh.points)) == (cells, nodes)
    assert 2 * (len(mesh.points) - len(clamped)) == unknowns


def test_size(mesh: Mesh) -> None:
    assert np.ptp(mesh.points, axis=0) == pytest.approx([7.0, 21.7], abs=0.05)


def test_the_file_has_the_very_nodes_and_cells_of_the_release(mesh: Mesh) -> None:
    released = Result.load(RELEASES["cba037d"] / "mlmc.nc").study.mesh
    assert np.array_equal(released.points, mesh.points)
    assert np.array_equal(released.quads, mesh.quads)
    assert released.matches(mesh)


def test_edge_sets_lie_on_the_outline(mesh: Mesh) -> None:
    outline = set(mesh.edge_keys(mesh.boundary))
    assert len(outline) == 68
    for edges in mesh.edge_sets.values():
        assert set(mesh.edge_keys(edges)) <= outline


def test_bottom_is_the_whole_cut(mesh: Mesh) -> None:
    assert len(mesh.edge_sets["bottom"]) == 7
    on_cut = np.flatnonzero(mesh.points[:, 1] == 0)
    assert np.array_equal(np.unique(mesh.edge_sets["bottom"]), on_cut)


def test_load_cap_is_centred_on_top_of_the_head(mesh: Mesh) -> None:
    centre, radius = head_circle(mesh)
    x, y = (mesh.points[mesh.edge_sets["top"].ravel()] - centre).T
    assert x.mean() == pytest.approx(0, abs=1e-6)
    assert y.min() > radius / 2


def test_cells_are_convex_and_well_shaped(mesh: Mesh) -> None:
    corners = (mesh.points @ [1, 1j])[mesh.quads]
    ahead, behind = (np.roll(corners, shift, axis=1) - corners for shift in (-1, 1))
    angles = np.angle(behind / ahead, deg=True)
    assert 40 < angles.min() < angles.max() < 135
    assert (abs(ahead).max(axis=1) / abs(ahead).min(axis=1)).max() < 4.4


def test_cells_sharing_an_edge_have_similar_areas(mesh: Mesh) -> None:
    areas = mesh.cell_volumes.repeat(4)
    keys = mesh.edge_keys(mesh.sides)
    assert (areas[:, None] / areas)[keys[:, None] == keys].max() < 2.5


def test_head_is_two_thirds_of_a_circle(mesh: Mesh) -> None:
    centre, radius = head_circle(mesh)
    offsets = (mesh.points[mesh.boundary] - centre) @ [1, 1j]
    on_circle = offsets[np.all(abs(abs(offsets) / radius - 1) < 0.01, axis=1)]
    arcs = np.angle(on_circle[:, 1] / on_circle[:, 0], deg=True)
    assert 225 < arcs.sum() < 270
    assert arcs.max() < 18


def test_neck_is_waisted_and_meets_the_shaft_at_130_degrees(mesh: Mesh) -> None:
    centre, radius = head_circle(mesh)
    waist = neck_waist(mesh)
    assert 0.55 < np.linalg.norm(waist[0] - waist[1]) / (2 * radius) < 0.75

    outline = mesh.points[mesh.boundary[:, 0]] @ [1, 1j]
    shaft = outline[outline.imag < 12]
    down = shaft[shaft.imag == 0].mean() - shaft[shaft.imag > 6].mean()
    neck = (centre - waist.mean(axis=0)) @ [1, 1j]
    assert np.angle(neck / down, deg=True) == pytest.approx(130, abs=4)
