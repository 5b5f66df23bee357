"""The moduli of the materials in Abaqus and Nastran files, and notes on what is dropped."""

import numpy as np
import pytest

import scalemc
from scalemc.errors import InputError
from scalemc.files.meshes import parse_mesh

POINTS = [(x, y, z) for z in range(3) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]]
NODES = "*Node, nset=Every\n" + "".join(
    f"{n}, {x}, {y}, {z}\n" for n, (x, y, z) in enumerate(POINTS, 1)
)
SECTION = "*Solid Section, elset=All, material=Bone\n"
COLUMN = (
    f"{NODES}*Element, type=C3D8, elset=All\n1, 1, 2, 3, 4, 5, 6, 7, 8\n"
    "2, 5, 6, 7, 8, 9, 10, 11, 12\n*Elset, elset=Upper\n2\n*Nset, nset=Bottom, generate\n1, 4\n"
    f"*Nset, nset=Top, generate\n9, 12\n{SECTION}"
)
PLATE = f"{NODES}*Element, type=CPS4, elset=All\n1, 1, 2, 3, 4\n{SECTION}"
GRIDS = "".join(f"GRID,{n},,{x}.,{y}.,{z}.\n" for n, (x, y, z) in enumerate(POINTS[:8], 1))
HEXAHEDRON = f"{GRIDS}CHEXA,1,1,1,2,3,4,5,6\n,7,8\nPSOLID,1,4\n"
QUAD = f"{GRIDS}CQUAD4,1,1,1,2,3,4\nPSHELL,1,4,1.\n"

COMPLIANCE = np.diag(1 / np.array([120.0, 150, 200, 40, 50, 60])) - 4e-4 * (1 - np.eye(6))
"""Young's moduli are 120, 150 and 200, and every strain is coupled with every other."""
STIFFNESS = np.linalg.inv(COMPLIANCE)
ORTHOTROPIC = np.linalg.inv(COMPLIANCE[:3, :3])
BY_COLUMNS = [STIFFNESS[row, column] for column in range(6) for row in range(column + 1)]
BY_ROWS = [STIFFNESS[row, column] for row in range(6) for column in range(row, 6)]
NINE = [ORTHOTROPIC[row, column] for column in range(3) for row in range(column + 1)] + [4, 5, 6]
PLANE = np.linalg.inv(COMPLIANCE[np.ix_([0, 1, 5], [0, 1, 5])])[np.triu_indices(3)]
ENGINEERING = [120, 150, 200, 0.2, 0.2, 0.2, 40, 50, 60]


def lines(values, start=""):
    rows = [values[first : first + 8] for first in range(0, len(values), 8)]
    return f"\n{start}".join(", ".join(map(str, row)) for row in rows) + "\n"


def abaqus(material, body=COLUMN, files=None):
    return parse_mesh(f"{body}*Material, name=Bone\n{material}".encode(), "a.inp", files=files)


def nastran(cards, body=HEXAHEDRON):
    return parse_mesh(f"{body}{cards}ENDDATA\n".encode(), "a.bdf")


def moduli(mesh):
    return pytest.approx(mesh.cell_arrays["sections"].tolist(), nan_ok=True)


def noted(mesh, *words):
    return any(all(word in note for word in words) for note in mesh.notes)


def pulled(mesh):
    tables = {
        "geometry": {"unit": "mm"},
        "material": {"unit": "MPa", "E": 1, "nu": 0.0, "modulus": "sections"},
        "support": [{"on": "Bottom"}],
        "load": [{"on": "Top", "force": [0, 0, 1]}],
    }
    return scalemc.solve(scalemc.Study.from_dict(tables, mesh))


TYPES = [
    ("ENGINEERING CONSTANTS", ENGINEERING),
    ("ORTHOTROPIC", NINE),
    ("ORTHO", NINE),
    ("ANISOTROPIC", BY_COLUMNS),
    ("TRANSVERSELY ISOTROPIC", [200, 150, 0.2, 0.3, 40]),
]


@pytest.mark.parametrize(("kind", "constants"), TYPES)
def test_an_anisotropic_material_gives_its_largest_modulus_and_a_note(kind, constants):
    mesh = abaqus(f"*Elastic, type={kind.lower()}\n{lines(constants)}")
    assert moduli(mesh) == [200, 200] and noted(mesh, f"TYPE={kind}", "anisotropy", "dropped")


def test_a_plane_body_has_the_moduli_in_its_plane_and_a_note_on_orientation():
    turned = PLATE.replace("material=Bone", "material=Bone, orientation=Ply")
    mesh = abaqus(f"*Elastic, type=ENGINEERING CONSTANTS\n{lines(ENGINEERING)}", turned)
    assert moduli(mesh) == [150] and noted(mesh, "orientations are not read")


TABLE = "*Elastic\n100., 0., 10.\n300., 0., 30.\n700., 0., 50.\n"
INITIAL = "*Initial Conditions, type=TEMPERATURE\nEvery, 20.\nTop, 60.\n"
STEP = "*Step\n*Static\n*Temperature\nEvery, 90.\n*End Step\n"


@pytest.mark.parametrize(
    ("material", "expected"),
    [
        (TABLE + INITIAL, [200, 500]),
        (TABLE + INITIAL + STEP, [700, 700]),
        (TABLE + "*Initial Conditions, type=TEMPERATURE, input=t.txt\n", [100, 400]),
        (TABLE, [100, 100]),
        (
            "*Elastic, dependencies=2\n100., 0., , , 0.\n300., 0., , , 1.\n"
            f"{INITIAL}*Initial Conditions, type=FIELD, variable=2\n1, 1.\nTop, .5\n",
            [125, 150],
        ),
        (
            "*Elastic, dependencies=6\n100., 0.\n0.\n300., 0.\n1.\n"
            "*Step\n*Field, variable=6\nEvery, .5\n*End Step\n",
            [200, 200],
        ),
        (
            f"*Elastic, type=ORTHO\n{lines([*NINE, 0])}"
            f"{lines([*(2 * np.array(NINE)), 40])}{INITIAL}",
            [300, 400],
        ),
    ],
    ids=range(7),
)
def test_a_table_is_read_at_each_cells_temperature_or_field(material, expected):
    mesh = abaqus(material, files={"t.txt": b"** Nodes\nTop, 70.\n"})
    assert moduli(mesh) == expected and noted(mesh, "*ELASTIC table by")


def test_cells_in_series_stretch_by_their_own_moduli():
    solution = pulled(abaqus(TABLE + INITIAL))
    assert solution.value.max() == pytest.approx(1 / 200 + 1 / 500)
    assert any("table by temperature" in warning for warning in solution.warnings)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("\n, 1000., 0.3\n1, 500., 0.3\n2, 15000., 0.3\n", [500, 15000]),
        ("\n, 1000., 0.3\nupper, 7., 0.3\n", [1000, 7]),
        ("\nAll, 3., 0.3\n1, 4., 0.3,\n", [4, 3]),
        ("\n2, 4., 0.3\n", [np.nan, 4]),
        (", input=ct.csv\n", [8, 9]),
    ],
    ids=range(5),
)
def test_a_distribution_gives_each_cell_its_modulus(data, expected):
    body = f"{COLUMN}*Distribution, name=CT, location=ELEMENT, table=T{data}"
    assert moduli(abaqus("*Elastic\nct\n", body, {"ct.csv": b",8.,.3\r\n2,9.,.3\r\n"})) == expected


@pytest.mark.parametrize(("kind", "constants"), TYPES)
def test_a_distribution_of_anisotropic_constants(kind, constants):
    doubled = 2 * np.array(constants)
    body = f"{COLUMN}*Distribution, name=D\n{lines(['', *constants])}{lines([2, *doubled])}"
    assert moduli(abaqus(f"*Elastic, type={kind}\nD\n", body)) == [200, 400]


@pytest.mark.parametrize(
    ("in_part", "in_assembly", "expected"),
    [
        ("*Distribution, name=D\n, 1., .3\n2, 2., .3\n", "", [1, 2, 1, 2]),
        ("", "*Distribution, name=D\n, 1., .3\nA.1, 2., .3\nB.Upper, 3., .3\n", [2, 1, 1, 3]),
    ],
    ids=["part", "assembly"],
)
def test_a_distribution_follows_the_instances(in_part, in_assembly, expected):
    body = (
        f"*Part, name=P\n{COLUMN}{in_part}*End Part\n*Assembly\n*Instance, name=A, part=P\n"
        "*End Instance\n*Instance, name=B, part=P\n5., 0., 0.\n*End Instance\n"
        f"{in_assembly}*End Assembly\n"
    )
    assert moduli(abaqus("*Elastic\nD\n", body)) == expected


@pytest.mark.parametrize(
    ("material", "cause"),
    [
        ("*Hyperelastic, neo hooke\n1., 0.\n", "Hyperelastic"),
        ("*Elastic, type=TRACTION\n1., 1., 1.\n", "TYPE=TRACTION"),
        ("*Elastic\n<E>, 0.3\n", "parameter"),
        ("*Elastic\nCT\n", "'CT' in"),
        ("*Elastic\nCT\n*Distribution, name=CT, input=gone.csv\n", "gone.csv"),
        ("*Elastic\nCT\n*Distribution, name=CT\n1, 5., 0.\n", "lacks some cells"),
        ("*Elastic, type=ORTHO\n1., 5., 1., 0., 0., 1., 1., 1.\n1.\n", "not positive definite"),
        ("*Elastic, dependencies=1\n1., 0., 0., 0.\n2., 0., 1., 1.\n", "one temperature or field"),
        ("*Elastic, dependencies=1\n1., 0.\n2., 0., 0., 1.\n*User Defined Field\n", "USER DEFINED"),
        (TABLE + STEP + STEP, "by step"),
        (TABLE + "*Initial Conditions, type=TEMPERATURE, file=heat\n", "cannot be followed"),
    ],
    ids=range(11),
)
def test_a_modulus_that_cannot_be_read_is_named_in_a_note_and_in_the_error(material, cause):
    mesh = abaqus(material)
    assert noted(mesh, "'Bone'", cause)
    with pytest.raises(InputError, match=cause):
        pulled(mesh)


def test_layers_and_nonlinear_behaviour_are_noted():
    assert noted(abaqus("*Elastic\n1., 0.\n*Plastic\n1., 0.\n"), "*PLASTIC", "linear elastic")
    assert noted(abaqus("", COLUMN.replace("material=Bone", "composite")), "has layers")
    assert noted(nastran("MAT1,4,1.\nMATS1,4,,PLASTIC\n"), "MATS1", "linear elastic")
    assert not abaqus("*Elastic\n1., 0., 20.\n*Density\n1.\n").notes


@pytest.mark.parametrize(
    ("name", "constants", "body", "expected"),
    [
        *((name, ENGINEERING, HEXAHEDRON, 200) for name in ("MAT11", "MAT12", "MAT9OR", "MATORT")),
        ("MAT9", BY_ROWS, HEXAHEDRON, 200),
        ("MAT8", [120, 150, 0.2, 400], QUAD, 150),
        ("MAT2", PLANE, QUAD, 150),
    ],
    ids=range(7),
)
def test_anisotropic_materials_of_nastran(name, constants, body, expected):
    mesh = nastran(f"{name},{lines([4, *constants], ',')}", body)
    assert moduli(mesh) == [expected] and noted(mesh, f"({name})", "anisotropy")


def test_tables_and_other_materials_of_nastran_are_named():
    by_temperature = "MAT1,4,70.,,.3\nMATT1,4,9\n"
    assert moduli(nastran(by_temperature)) == [70] and noted(nastran(by_temperature), "MATT1")
    assert not nastran("MAT1,4,70.,,.3\nMATT1,4,,,,,9\nMAT4,4,1.\nTEMPD,1,300.\n").notes
    for cards, name in [(f"{by_temperature}TEMPD,1,300.\n", "MATT1"), ("MAT3,4,1.\n", "MAT3")]:
        assert not nastran(cards).cell_arrays and noted(nastran(cards), name, "missing")
