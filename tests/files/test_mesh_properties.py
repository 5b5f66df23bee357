"""What holds for every format, on meshes drawn at random."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import meshes
from mesh_files import ENCODINGS, TEXT, WRITERS, written
from scalemc import Mesh
from scalemc.errors import InputError
from scalemc.files.meshes import parse_mesh

pytestmark = pytest.mark.filterwarnings("error")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=12)
SMALL = meshes.rectangle(2, 1, "mixed")


@st.composite
def shuffled_meshes(draw):
    """Renumbered, scaled and moved, with any of the cells listed clockwise."""
    nx, ny = draw(st.integers(1, 4)), draw(st.integers(1, 3))
    mesh = meshes.square(nx, ny, draw(st.sampled_from(meshes.KINDS)), 0.2)
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    order, flipped = rng.permutation(mesh.node_count), draw(st.sampled_from([0, 0.5, 1]))
    new = np.argsort(order)
    groups = [
        np.where(rng.random((len(cells), 1)) < flipped, new[cells[:, ::-1]], new[cells])
        for cells in (mesh.triangles, mesh.quads)
    ]
    points = (mesh.points[order] + draw(st.integers(-9, 9))) * 10.0 ** draw(st.integers(-12, 12))
    return Mesh(points, *groups, edge_sets={"left": new[mesh.edge_sets["left"]]})


def members(rows):
    return sorted(np.sort(rows, axis=1).tolist())


@pytest.mark.parametrize("name", WRITERS)
@seeded
@given(mesh=shuffled_meshes())
def test_round_trip(name, mesh):
    read = parse_mesh(written(name, mesh), name)
    np.testing.assert_allclose(read.points, mesh.points, rtol=1e-10)
    assert members(read.triangles) == members(mesh.triangles)
    assert members(read.quads) == members(mesh.quads)
    assert members(read.edge_sets["1"]) == members(mesh.edge_sets["left"])
    assert (read.cell_volumes > 0).all()


@pytest.mark.parametrize("name", TEXT)
@seeded
@given(encoding=st.sampled_from(ENCODINGS), end=st.sampled_from(["\n", "\r\n", "\r", " \n"]))
def test_any_encoding_and_line_end(name, encoding, end):
    data = written(name, SMALL)
    saved = data.decode().replace("\n", end).encode(encoding)
    assert parse_mesh(saved, name.upper()).fingerprint == parse_mesh(data, name).fingerprint


@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_at_any_byte_is_named_or_leaves_the_whole_mesh(name):
    data = written(name, SMALL)
    for end in range(1, len(data)):
        try:
            read = parse_mesh(data[:end], name)
        except InputError as error:
            assert "truncated" in str(error), data[:end]
        else:
            assert (read.cell_count, read.area) == (3, pytest.approx(3000)), data[:end]


@pytest.mark.parametrize("name", WRITERS)
@settings(seeded, max_examples=40)
@given(
    place=st.floats(0, 1),
    length=st.integers(0, 8),
    junk=st.sampled_from(
        [b"", b"-1", b"9" * 12, b"nan", b"\n", b"\xff" * 4, b"\0", b"1e999", b"x"]
    ),
)
def test_damage_raises_nothing_but_an_input_error(name, place, length, junk):
    data = written(name, SMALL)
    start = int(place * len(data))
    with contextlib.suppress(InputError):
        parse_mesh(data[:start] + junk + data[start + length :], name)


@pytest.mark.parametrize("name", WRITERS)
def test_the_cell_limit_holds_and_nothing_is_printed(name, capfd):
    data = written(name, SMALL)
    capfd.readouterr()
    assert parse_mesh(data, name, max_cells=3).cell_count == 3
    with pytest.raises(InputError, match="limit of 2 cells"):
        parse_mesh(data, name, max_cells=2)
    assert capfd.readouterr() == ("", "")
