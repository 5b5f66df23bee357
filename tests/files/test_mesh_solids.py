"""Solids from every format, with their sets and cell arrays, and what cannot be solved by name."""

import csv
import re
from pathlib import Path

import meshio
import numpy as np
import pytest

import mesh_files
import solids
from scalemc import InputError, parse_mesh, read_mesh

FOLDER = Path(__file__).parents[3] / "shared" / "solids"
ROWS = []
if FOLDER.exists():
    ROWS = list(csv.DictReader((FOLDER / "index.csv").read_text(encoding="utf-8").splitlines()))

FORMATS = {
    "a.msh": ("gmsh22", {"binary": False}),
    "b.msh": ("gmsh22", {"binary": True}),
    "a.vtk": ("vtk", {"binary": False}),
    "a.vtu": ("vtu", {}),
    "a.xdmf": ("xdmf", {}),
    "a.med": ("med", {}),
    "a.mesh": ("medit", {}),
}
CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
NODES = "*Node\n" + mesh_files.rows(([n, *p] for n, p in enumerate(CORNERS, 1)), ", ")
CUBE = f"{NODES}*Element, type=C3D8, elset=all\n1, 1, 2, 3, 4, 5, 6, 7, 8\n"


def warped(kind):
    def warp(x, y, z):
        return np.c_[3 * x + 0.2 * y * y, 2 * y + 0.3 * z * x, z + 0.2 * x * x]

    return solids.mapped(solids.cube((2, 2, 2), kind), warp, order=2)


def quadratic_parts(mesh):
    middles = mesh.points[mesh.edges].mean(axis=1) + mesh.mid_side_offsets
    return np.vstack([mesh.points, middles]), mesh.quadratic_cells()


def assert_same_cells(read, mesh):
    np.testing.assert_allclose(read.points, mesh.points, atol=1e-12)
    np.testing.assert_allclose(read.cell_volumes, mesh.cell_volumes)
    assert read.order == mesh.order
    if mesh.order == 2:
        np.testing.assert_allclose(read.mid_side_offsets, mesh.mid_side_offsets, atol=1e-12)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("kind", ["tetrahedra", "mixed"])
def test_cells_and_a_cell_array_as_meshio_writes_them(name, kind, tmp_path):
    mesh, (file_format, options) = solids.box(kind, distortion=0.2), FORMATS[name]
    values = np.linspace(1, 2, mesh.cell_count)
    data = {"young": list(mesh.by_type(values).values())} if file_format != "medit" else {}
    blocks = [(own.name, cells) for own, cells in mesh.cells.items()]
    if file_format == "gmsh22" and not options["binary"]:
        data = {}  # Under NumPy 2, meshio writes each value's repr.
    meshio.write(
        tmp_path / name, meshio.Mesh(mesh.points, blocks, cell_data=data), file_format, **options
    )
    read = read_mesh(tmp_path / name)
    assert_same_cells(read, mesh)
    if data:
        np.testing.assert_allclose(read.cell_arrays["young"], values)


@pytest.mark.parametrize("name", ["b.msh", "a.vtu", "a.xdmf", "a.med"])
@pytest.mark.parametrize("kind", ["tetrahedra", "hexahedra"])
def test_second_order_cells_as_meshio_writes_them(name, kind, tmp_path):
    mesh, (file_format, options) = warped(kind), FORMATS[name]
    points, cells = quadratic_parts(mesh)
    blocks = [(f"{own.name}{nodes.shape[1]}", nodes) for own, nodes in cells.items()]
    meshio.write(tmp_path / name, meshio.Mesh(points, blocks), file_format, **options)
    assert_same_cells(read_mesh(tmp_path / name), mesh)


@pytest.mark.parametrize("kind", ["tetrahedra", "mixed"])
def test_second_order_cells_of_nastran_and_abaqus(kind):
    mesh = warped(kind)
    points, cells = quadratic_parts(mesh)
    bulk = "".join(
        f"GRID,{n},,{x:.16e},{y:.16e},{z:.16e}\n" for n, (x, y, z) in enumerate(points, 1)
    )
    deck, label = (
        "*Node\n" + mesh_files.rows(([n, *p] for n, p in enumerate(points.tolist(), 1)), ", "),
        0,
    )
    for nodes in cells.values():
        size = nodes.shape[1]
        deck += f"*Element, type=C3D{size}\n"
        for row in (nodes + 1).tolist():
            label += 1
            deck += mesh_files.rows([[label, *row[:8]], row[8:]], ", ")
            rim = (size - 10) // 5 + 2  # Nastran lists the upright edges before the top ones.
            row = row if size == 10 else [*row[: 3 * rim], *row[4 * rim :], *row[3 * rim : 4 * rim]]
            fields = [f"{value:<8}" for value in (label, 7, *row)]
            lines = ["".join(fields[start : start + 8]) for start in range(0, len(fields), 8)]
            bulk += (
                f"{ {10: 'CTETRA', 15: 'CPENTA', 20: 'CHEXA'}[size]:<8}"
                + "\n+       ".join(lines)
                + "\n"
            )
    read = parse_mesh(f"{bulk}PSOLID,7,3\nMAT1,3,2.1+5,,0.3\nENDDATA\n".encode(), "a.bdf")
    assert_same_cells(read, mesh)
    assert (
        len(read.cell_sets["7"]) == mesh.cell_count
        and (read.cell_arrays["sections"] == 2.1e5).all()
    )
    assert_same_cells(parse_mesh(deck.encode(), "a.inp"), mesh)


@pytest.mark.parametrize(
    ("element", "normals"),
    [
        (
            "C3D8\n1, 1, 2, 3, 4, 5, 6, 7, 8",
            [(0, 0, -1), (0, 0, 1), (0, -1, 0), (1, 0, 0), (0, 1, 0), (-1, 0, 0)],
        ),
        ("C3D6\n1, 1, 2, 4, 5, 6, 8", [(0, 0, -1), (0, 0, 1), (0, -1, 0), (1, 1, 0), (-1, 0, 0)]),
        ("C3D4\n1, 1, 2, 4, 5", [(0, 0, -1), (0, -1, 0), (1, 1, 1), (-1, 0, 0)]),
    ],
)
def test_the_faces_of_a_surface_have_abaqus_s_numbers(element, normals):
    surfaces = "".join(f"*Surface, name=F{n}\n1, S{n}\n" for n in range(1, len(normals) + 1))
    text = f"{NODES}*Element, type={element}\n{surfaces}*Surface, name=free\n1,\n"
    mesh = parse_mesh(text.encode(), "a.inp")
    found = [np.sign(mesh.normals(mesh.face_sets[f"F{n + 1}"])[0]) for n in range(len(normals))]
    assert np.array_equal(found, normals) and len(mesh.face_sets["free"]) == len(normals)


def test_gmsh_groups_become_sets_of_faces_nodes_and_cells():
    elements = [
        (5, 1, 1, *range(1, 9)),
        (3, 1, 1, 4, 3, 2, 1),
        (1, 1, 1, 5, 6),
        (5, 2, 1, *range(1, 9)),
    ]
    names = [(3, 1, "bone"), (2, 1, "bottom"), (1, 1, "rim"), (3, 2, "all")]
    data = mesh_files.gmsh2(CORNERS, elements, names)
    data += b'$ElementData\n1\n"E"\n1\n0.0\n3\n0\n1\n1\n4 17.5\n$EndElementData\n'
    mesh = parse_mesh(data, "a.msh")
    assert {name: cells.tolist() for name, cells in mesh.cell_sets.items()} == {
        "bone": [0],
        "all": [0],
    }
    assert mesh.node_sets["rim"].tolist() == [4, 5] and len(mesh.face_sets["bottom"]) == 1
    assert mesh.cell_arrays["E"].tolist() == [17.5] and not mesh.notes


def test_regions_of_a_plane_mesh_follow_their_cells():
    points = [(0, 0), (1, 0), (1, 1), (0, 1), (2, 0)]
    elements = [(3, 1, 1, 1, 2, 3, 4), (2, 2, 2, 2, 5, 3)]
    mesh = parse_mesh(mesh_files.gmsh2(points, elements, [(2, 1, "square")]), "a.msh")
    assert mesh.cell_volumes[mesh.cell_sets["square"]].tolist() == [1]


@pytest.mark.parametrize(
    ("nodes", "kind", "volume"),
    [
        ("5, 6, 7, 8, 1, 2, 3, 4", "hexahedra", 1),
        ("1, 2, 4, 4, 5, 6, 8, 8", "wedges", 1 / 2),
        ("1, 2, 3, 4, 5, 5, 8, 8", "wedges", 1 / 2),
        ("1, 2, 4, 4, 5, 5, 5, 5", "tetrahedra", 1 / 6),
    ],
)
def test_a_hexahedron_that_is_inside_out_or_collapsed(nodes, kind, volume):
    mesh = parse_mesh(f"{NODES}*Element, type=C3D8\n1, {nodes}\n".encode(), "a.inp")
    assert len(getattr(mesh, kind)) == 1 and mesh.volume == pytest.approx(volume)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("*Element, type=S4R\n2, 5, 6, 7, 8\n", r"Shell elements \(S4R\) cannot be solved"),
        (
            "*Node\n9, 3, 3, 3\n*Element, type=S3\n2, 7, 8, 9\n",
            "no face of the body are left out: 1",
        ),
        ("*Node\n9, 3, 3, 3\n*Element, type=B31\n2, 7, 9\n", r"Beam or bar elements \(B31\)"),
        ("*Contact Pair, interaction=a\nA, B\n", r"contact or constraints \(\*Contact Pair\)"),
        ("*Tie, name=a\nA, B\n", r"\(\*Tie\)"),
        (
            "*Node\n9, 3, 0, 0\n10, 4, 0, 0\n11, 3, 1, 0\n12, 3, 0, 1\n"
            "*Element, type=C3D4\n2, 9, 10, 11, 12\n",
            r"2 separate pieces.*around \(3.25, 0.25, 0.25\)",
        ),
    ],
)
def test_what_cannot_be_solved_is_named(more, words):
    assert re.search(words, " ".join(parse_mesh((CUBE + more).encode(), "a.inp").notes))


@pytest.mark.parametrize(
    ("element", "message"),
    [
        ("C3D5\n1, 1, 2, 3, 4, 5", "has pyramids"),
        ("C3D8\n1, 1, 2, 3, 4, 5, 5, 5, 5", "left with 5 corners"),
        ("AC3D8\n1, 1, 2, 3, 4, 5, 6, 7, 8", "acoustic elements"),
        ("C3D8\n7, 1, 2, 4, 3, 5, 6, 8, 7", r"cell 7 near \(0.5, 0.5, 0.5\) is inverted in part"),
        ("C3D4\n1, 1, 2, 4, 5\n2, 1, 2, 4, 6", "folded over its neighbours"),
        ("S4\n1, 1, 2, 3, 4\n2, 1, 2, 6, 5", "A shell cannot be solved"),
    ],
)
def test_refusals(element, message):
    with pytest.raises(InputError, match=message):
        parse_mesh(f"{NODES}*Element, type={element}\n".encode(), "a.inp")


def test_a_node_that_hangs_on_an_edge_is_named():
    more = "*Node\n9, 1, .5, 0\n10, 2, 0, 0\n*Element, type=C3D4\n2, 2, 10, 9, 6\n"
    assert "hanging node at (1, 0.5, 0)" in parse_mesh((CUBE + more).encode(), "a.inp").notes[0]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_a_public_solid_gives_what_its_index_says(row):
    mesh, counts = read_mesh(FOLDER / row["file"]), row["counts"]
    nodes, volume, bodies = (
        float(re.search(rf"{key} ([\d.]+)", counts)[1]) for key in ("nodes", "volume", "bodies")
    )
    cells, size = re.search(r"(?:tetra|hexahedron)(10)? (\d+)", counts).group(2, 1)
    assert (mesh.cell_count, mesh.order) == (int(cells), 2 if size else 1)
    assert (mesh.nodes_at(0, mesh.order), mesh.bodies.max() + 1) == (nodes, bodies)
    assert mesh.volume == pytest.approx(volume, rel=5e-6)
    for listed in re.findall(r"(?:sets|meshio\)|groups|medit:ref) ([^;]*?)(?:;| \[[a-z])", counts):
        assert set(re.findall(r"[\w-]+", re.sub(r"\(\d+\)", "", listed))) <= set(mesh.set_names)
    if "HU" in counts:
        assert mesh.cell_arrays["HU"].mean() == pytest.approx(175.85, abs=0.005)
        assert not mesh.set_names
