"""Small files that users met, where a folder of them lies beside the repository."""

import json
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).parents[3] / "shared" / "inputs"
if not (FOLDER / "index.csv").exists():
    pytest.skip("The public inputs are absent.", allow_module_level=True)

REDUCED = [[179.167, 43.333, 0], [43.333, 136.667, 0], [0, 0, 70]]


@pytest.fixture(autouse=True)
def in_the_folder(monkeypatch):
    monkeypatch.chdir(FOLDER)


@pytest.mark.parametrize(
    ("name", "stiffness", "warning"),
    [
        ("kbar.txt", REDUCED, ""),
        ("vasp_block.txt", REDUCED, ""),
        ("named_constants.txt", REDUCED, ""),
        ("matrix.xlsx", [[14, 5, 0], [5, 22, 0], [0, 0, 6]], ""),
        ("nearly_symmetric.txt", [[200, 60.25, 0], [60.25, 150, 0], [0, 0, 70]], "60.4, but"),
        ("bare_Pa.txt", [[1.4e10, 5e9, 0], [5e9, 2.2e10, 0], [0, 0, 6e9]], "Probably Pa"),
    ],
)
def test_matrices(command, name, stiffness, warning):
    shown = json.loads(command(f"material {name} --json").out)
    np.testing.assert_allclose(shown["stiffness"], stiffness, atol=1e-3)
    assert [warning in text for text in shown["warnings"]] == ([True] if warning else [])


def test_a_study_in_kilobars(command):
    shown = json.loads(command("solve kbar.toml --json").out)
    assert max(shown["value"]) == pytest.approx(1.19539e-5, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "expected", "note"),
    [
        ("overlap.msh", {"area": 2.5}, "Cells overlap at"),
        ("two_materials.inp", {"area": 2}, "2 sections"),
        ("no_end.mesh", {"nodes": 4, "triangles": 2, "area": 2}, ""),
        ("no_enddata.bdf", {"nodes": 4, "quadrilaterals": 1, "area": 2}, "no ENDDATA"),
        ("polar.bdf", {"nodes": 4, "quadrilaterals": 1, "area": 0.75}, ""),
        ("origin_node.inp", {"nodes": 4, "quadrilaterals": 1, "area": 2}, ""),
        ("surface_first.inp", {"nodes": 4, "sets": ["TOP", "TOPELEMS"]}, ""),
        ("cgx_all.msh", {"nodes": 4, "quadrilaterals": 1, "area": 2}, ""),
        ("meshio_from_gmsh41.inp", {"nodes": 75, "sets": ["fixed end", "load", "plate"]}, ""),
        ("compnames_51_0.vtk", {"nodes": 76, "sets": ["11", "12", "13"]}, ""),
        ("uchar_51_0.vtk", {"nodes": 76, "sets": ["11", "12", "13"]}, ""),
        ("t1.med", {"nodes": 75, "sets": ["load", "fixed end", "plate"]}, ""),
        ("bmio.xdmf", {"nodes": 75, "sets": ["101", "102", "103"]}, ""),
    ],
)
def test_meshes(command, name, expected, note):
    shown = json.loads(command(f"mesh {name} --json").out)
    for key, value in expected.items():
        assert shown[key] == pytest.approx(value)
    assert note in " ".join(shown["warnings"])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("material sheet_N_per_m.txt", "Divide it by the thickness"),
        ("material compliance_per_GPa.txt", "is a compliance"),
        ("solve hanging.toml --level 4", "hanging node at (1, 0.5)"),
        ("mesh t1.unv", "Convert it with Gmsh"),
    ],
)
def test_refusals(refusal, line, words):
    assert words in refusal(line)
