"""Public meshes with known counts, where a folder of them lies beside the repository."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest

import scalemc
from scalemc.errors import InputError
from scalemc.files.meshes import read_mesh

FOLDER = Path(__file__).parents[3] / "shared" / "meshes"
if not (FOLDER / "index.csv").exists():
    pytest.skip("The public meshes are absent.", allow_module_level=True)
ROWS = list(csv.DictReader((FOLDER / "index.csv").read_text(encoding="utf-8").splitlines()))
PLANE = pytest.mark.parametrize(
    "row", [pytest.param(row, id=row["file"]) for row in ROWS if row["area"]]
)


@PLANE
def test_counts_area_and_sets(row):
    mesh = read_mesh(FOLDER / row["file"])
    for kind, cells in (("triangle", mesh.triangles), ("quad", mesh.quads)):
        assert len(cells) == sum(map(int, re.findall(rf"{kind}\d*:(\d+)", row["cells"])))
    assert mesh.node_count == int(row["corner_nodes"])
    assert mesh.area == pytest.approx(float(row["area"]), rel=1e-8)
    sets = dict(re.findall(r"(\w+)\((.*?)\)", row["named_sets"]))
    named = {name for name in mesh.set_names if not name.split()[-1].isdigit()}
    # The index does not list a set that is named only on an *Element line.
    text = (FOLDER / row["file"]).read_text(encoding="latin-1")
    assert named - set(re.findall(r"(?i)\*element,.*elset=(\w+)", text)) <= set(sets) <= named
    for name, kind in sets.items():
        assert name in (mesh.edge_sets if kind == "edge" else mesh.node_sets)
        if kind.endswith("nodes"):
            assert len(mesh.node_sets[name]) == int(kind.split()[0])


@PLANE
def test_each_is_solved_unless_its_nodes_hang(row):
    mesh = read_mesh(FOLDER / row["file"])
    (left, low), (right, high) = mesh.points.min(axis=0), mesh.points.max(axis=0)
    third = (right - left) / 3
    last_edge = mesh.points[mesh.boundary, 0].min(axis=1).max()
    tables = {
        "material": {"unit": "GPa", "E": 200.0, "nu": 0.3},
        "support": [{"box": [left, low, left + third, high]}],
        "load": [{"box": [min(right - third, last_edge), low, right, high], "force": [0, 100]}],
    }
    study = scalemc.Study.from_dict(tables, mesh)
    assert not any("overlap" in note for note in mesh.notes)
    if "hanging" in row["quirk"]:
        with pytest.raises(InputError, match=r"hanging node at \(0.2, 0.04\).*4 such nodes"):
            scalemc.solve(study)
        return
    value = scalemc.solve(study).value
    assert np.isfinite(value).all()
    assert value.max() > 0


@pytest.mark.parametrize("name", [row["file"] for row in ROWS if not row["area"]])
def test_a_solid_is_not_taken_for_its_boundary_triangles(name):
    mesh = read_mesh(FOLDER / name)
    assert (mesh.node_count, len(mesh.tetrahedra), len(mesh.face_sets["fixed"])) == (289, 851, 8)
