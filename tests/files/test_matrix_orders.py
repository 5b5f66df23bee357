"""Matrices in the orders of Ansys and Abaqus: labels, titles and *ELASTIC data."""

import io
import json

import numpy as np
import openpyxl
import pytest

from scalemc import InputError, Study, parse_matrix
from scalemc.files.matrix import matrix_text

UPPER = np.triu(np.arange(1.5, 37).reshape(6, 6), 1)
SOLID = UPPER + UPPER.T + np.diag([200.0, 150, 120, 130, 145, 170])
ANSYS, ABAQUS = [0, 1, 2, 5, 3, 4], [0, 1, 2, 5, 4, 3]
XYZ = "X|Y|Z|XY|YZ|XZ"
SPELLINGS = [
    XYZ,
    "x|y|z|yx|zy|zx",
    "SX|SY|SZ|SXY|SYZ|SXZ",
    "EPELX|EPELY|EPELZ|EPELXY|EPELYZ|EPELXZ",
    "Ex|Ey|Ez|Gxy|Gyz|Gxz",
    "σx|σy|σz|τxy|τyz|τzx",
    "σ(x)|σ(y)|σ(z)|τ(xy)|τ(yz)|τ(zx)",
    "sigmax|sigmay|sigmaz|tauxy|tauyz|tauxz",
    "Normal X|Normal Y|Normal Z|Shear XY|Shear YZ|Shear XZ",
    "X (GPa)|Y (GPa)|Z (GPa)|XY (GPa)|YZ (GPa)|XZ (GPa)",
    "X|Y|Z|X-Y|Y-Z|X-Z",
    "**X**|**Y**|**Z**|**XY**|**YZ**|**XZ**",
    r"$\sigma_{x}$|$\sigma_{y}$|$\sigma_{z}$|$\tau_{xy}$|$\tau_{yz}$|$\tau_{xz}$",
    "1|2|3|12|23|13",
    "L|R|T|LR|RT|LT",
    "rr|θθ|zz|rθ|θz|rz",
]


def table(labels="", top=False, side=False, gap=" ", order=ANSYS):
    names = labels.split("|")
    lines = [gap.join([""] * side + names)] * top
    for row, values in enumerate(SOLID[np.ix_(order, order)]):
        lines.append(gap.join(names[row : row + side] + [f"{value:g}" for value in values]))
    return "\n".join(lines)


def read(text):
    return parse_matrix(text).values.tolist()


def through_workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return matrix_text(file.getvalue(), "book.xlsx")


@pytest.mark.parametrize("labels", SPELLINGS)
def test_labels_set_the_order(labels):
    for gap in (" ", ",", "\t", ";", " | "):
        for top, side in ((True, True), (True, False), (False, True)):
            assert read("Stiffness in GPa\n" + table(labels, top, side, gap)) == SOLID.tolist()


@pytest.mark.parametrize(
    "title",
    [
        "Stiffness (X, Y, Z, XY, YZ, XZ)",
        "! 6 x 6, order x,y,z,xy,yz,xz",
        "Matrix 5: X Y Z XY YZ and XZ",
        "X/Y/Z/XY/YZ/XZ",
        "order: X-Y-Z-XY-YZ-XZ",
        "Stiffness in GPa, order 11,22,33,12,23,13",
        "Stiffness in GPa (11,22,33,12,23,31)",
        "order=[11,22,33,12,23,13]",
        "order 11;22;33;12;23;13",
        "Order 11/22/33/12/23/13",
        "order 1,2,3,12,23,13",
        "order 1 2 3 6 4 5",
        "Components: 11,22,33,12,23,13",
        "1=X 2=Y 3=Z 4=XY 5=YZ 6=XZ",
        "with xy = 4, yz = 5, xz = 6",
        "Shear order: xy, yz, xz",
        "# rows 4 to 6 are 12, 23, 13",
        "Stiffness in Ansys order",
    ],
)
def test_a_title_sets_the_order(title):
    for gap in (" ", ",", "\t"):
        assert read(f"{title}\n{table(gap=gap)}") == SOLID.tolist()


@pytest.mark.parametrize(
    "title",
    [
        "x, y, z are the axes",
        "Axes x, y, z; symmetry planes xy, yz, xz",
        "Shear moduli G12, G13, G23 from tests",
        "Constants C11, C22, C33, C12, C13, C23, C44, C55 and C66",
        "Computed from E1, E2, E3, G12, G13, G23",
        "# From Ex, Ey, Ez, Gxy, Gyz, Gxz",
        "In the frame (x, y, z), 6 x 6",
    ],
)
def test_other_mentions_of_axes_set_no_order(title):
    assert read(f"{title}\n{table(order=range(6))}") == SOLID.tolist()


@pytest.mark.parametrize("labels", ["a|b|c|d|e|f", "σ1|σ2|σ3|τ4|τ5|τ6", "C11|C21|C31|C41|C51|C61"])
def test_labels_that_count_set_no_order(labels):
    assert read(table(labels, top=True, side=True, order=range(6))) == SOLID.tolist()


def test_labels_in_a_workbook_in_json_and_on_the_shears_alone():
    names, rows = XYZ.split("|"), SOLID[np.ix_(ANSYS, ANSYS)].tolist()
    cells = [[None, *names], *([name, *row] for name, row in zip(names, rows, strict=True))]
    assert read(through_workbook(cells)) == SOLID.tolist()
    assert read(json.dumps({"order": names, "stiffness": rows})) == SOLID.tolist()
    for top in (True, False):
        assert read(table("|||XY|YZ|XZ", top, not top, "\t")) == SOLID.tolist()


def test_a_title_sets_the_order_of_numbered_constants():
    given = SOLID[np.ix_(ANSYS, ANSYS)]
    for line in ("D{}{} = {}", "{} {} {}"):
        lines = [line.format(i + 1, j + 1, given[i, j]) for i in range(6) for j in range(i, 6)]
        assert read("\n".join(["Order: X, Y, Z, XY, YZ, XZ", *lines])) == SOLID.tolist()


def test_a_plane_matrix_with_lone_axes():
    plane = [[14, 5, 1], [5, 22, 2], [1, 2, 6]]
    assert read("X XY Y\n14 1 5\n1 6 2\n5 2 22") == plane
    assert read("XY 6 1 2\nX 1 14 5\nY 2 5 22") == plane
    assert read("order 11,12,22\n14 1 5\n1 6 2\n5 2 22") == plane
    assert read("Stiffness in the xy plane (x, y)\n14 5 1\n5 22 2\n1 2 6") == plane


@pytest.mark.parametrize(
    "labels",
    [
        "X|Y|Z|XY|XY|XZ",
        "X|Y|Z|XY|YX|XZ",
        "X|Y|Z|S1|S2|S3",
        "X|Y|Z|RX|RY|RZ",
        "X|Y|Z|Shear|Shear|Shear",
        "xx|yy|zz|shear1|shear2|shear3",
        "σ1|σ2|σ3|τ1|τ2|τ3",
        "S11|S22|S33|S12|S21|S13",
    ],
)
def test_unclear_shears_are_refused(labels):
    for top, side in ((True, True), (True, False), (False, True)):
        with pytest.raises(InputError, match="order of its three shear components unclear"):
            parse_matrix(table(labels, top, side))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("order 11 22 33 23 13 12\n" + table(XYZ, side=True), "several orders"),
        ("Converted from Ansys order\n" + table(), "unclear whether"),
        ("Compliance\n" + table(XYZ, True, True), "compliance matrix"),
    ],
)
def test_a_doubtful_title_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_matrix(text)


# The names of the constants, as the Abaqus keyword reference lists them.
ORTHOTROPIC = "1111 1122 2222 1133 2233 3333 1212 1313 2323"
ANISOTROPIC = (
    "1111 1122 2222 1133 2233 3333 1112 2212 3312 1212 1113 2213 3313 1213 1313 1123 2223 3323 "
    "1223 1323 2323"
)
VOIGT = {"11": 0, "22": 1, "33": 2, "23": 3, "13": 4, "12": 5}


def data_lines(names, *more, gap=", "):
    values = [str(SOLID[VOIGT[name[:2]], VOIGT[name[2:]]]) for name in names.split()] + list(more)
    return "\n".join(gap.join(values[start : start + 8]) for start in range(0, len(values), 8))


def test_abaqus_matrices():
    orthotropic = np.diag(np.diag(SOLID))
    orthotropic[:3, :3] = SOLID[:3, :3]
    assert read(f"*Elastic, type=ORTHOTROPIC\n{data_lines(ORTHOTROPIC)}") == orthotropic.tolist()
    assert read(f"*ELASTIC,TYPE=ORTHO\n{data_lines(ORTHOTROPIC, '293.')},") == orthotropic.tolist()
    for gap in (",", ",\t", "\t", ";", " "):
        text = f"*Elastic,\n type = Anisotropic\n{data_lines(ANISOTROPIC, gap=gap)}"
        assert read(text) == SOLID.tolist()
    for gap, quote in ((";", ""), ("\t", ""), ('","', '"')):
        lines = data_lines(ORTHOTROPIC, gap=gap).replace(".0", ".5").replace(".", ",").split("\n")
        text = "\n".join(quote + line + quote for line in ["*Elastic, type=ORTHO", *lines])
        assert read(f"```\n{text}\n```") == (orthotropic + np.eye(6) / 2).tolist()
    cells = [list(map(float, line.split(","))) for line in data_lines(ANISOTROPIC).split("\n")]
    assert read(through_workbook([["*Elastic", "type=ANISO"], *cells])) == SOLID.tolist()
    cells[1][0] = None
    indented = [[None, *row] for row in (["*Elastic, type=ANISO"], *cells)]
    assert read(through_workbook(indented))[2][4:] == [SOLID[2, 4], 0]


def test_abaqus_engineering_constants():
    deck = (
        "** Moduli in MPa\n*Material, name=Bone\n*Density\n1.9e-9,\n"
        "*Elastic, type=ENGINEERING CONSTANTS\n** E1, E2\n12., 13., 20., .37, .22, .24, 4., 5.\n"
        "6.,\n*Plastic\n100., 0.\n120., 0.1"
    )
    compliance = np.diag(1 / np.array([12, 13, 20, 6, 5, 4]))
    compliance[[0, 0, 1], [1, 2, 2]] = compliance[[1, 2, 2], [0, 0, 1]] = [
        -0.37 / 12,
        -0.22 / 12,
        -0.24 / 13,
    ]
    matrix = parse_matrix(deck)
    assert matrix.unit == "MPa"
    np.testing.assert_allclose(matrix.values @ compliance, np.eye(6), atol=1e-12)


def test_abaqus_isotropic_and_lamina(tmp_path):
    lame = np.diag([2.0, 2, 2, 1, 1, 1]) + np.pad(np.ones((3, 3)), (0, 3))
    for data in ("10., 0.25", "10., 0.25, 20.", "10;0,25"):
        np.testing.assert_allclose(read(f"*Elastic\n{data}"), 4 * lame, atol=1e-12)
    ply = np.array([[140, 3, 0], [3, 10, 0], [0, 0, 0]]) / (1 - 0.09 / 14) + np.diag([0, 0, 5])
    np.testing.assert_allclose(read("*Elastic, type=LAMINA\n140., 10., 0.3, 5., 4., 3."), ply)

    (tmp_path / "study.toml").write_text(
        '[geometry]\nmesh = "plate"\n[material]\nstiffness = """\n*Elastic\n10., 0.25\n"""\n'
        "[[support]]\nbox = [0, 0, 1, 1]\n[[load]]\nbox = [0, 0, 1, 1]\npressure = 1\n"
    )
    stiffness = Study.load(tmp_path / "study.toml").material.stiffness
    np.testing.assert_allclose(stiffness, 4 * lame, atol=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("*Elastic, type=TRACTION\n1., 2., 3.", "TYPE=TRACTION, which is not read"),
        ("*Elastic, type=COUPLED TRACTION\n1., 2., 3., 0., 0., 0.", "TYPE=COUPLED TRACTION"),
        ("*Elastic, type=SHEAR\n80.", "TYPE=SHEAR"),
        ("*Elastic, compression factor=0.5\n210., 0.3", "COMPRESSIONFACTOR=0.5"),
        ("*Elastic\n210., 0.3, 20.\n200., 0.3, 100.\n190., 0.3, 200.", "table by temperature"),
        ("*Elastic, type=ORTHOTROPIC\n" + f"{data_lines(ORTHOTROPIC, '20')}\n" * 2, "temperature"),
        (f"*Elastic, type=ANISOTROPIC\n{data_lines(ORTHOTROPIC)}", "9 numbers .* takes 21"),
        ("*Elastic\nDist-1", r"\*DISTRIBUTION"),
        ("*Elastic\n210., 0.5", "Poisson's ratio is 0.5"),
        ("*Elastic\n0., 0.3", "A modulus is 0"),
        ("*Elastic\n210., 0.3\n*Elastic\n70., 0.3", "lines 1 and 3"),
        ("*User Material, constants=9\n9, 2, 1\n2, 9, 1\n1, 1, 5", r"\*USER MATERIAL"),
        ("*Hyperelastic, neo hooke\n1., 0.", r"\*HYPERELASTIC"),
        ("*Shell General Section, elset=a\n1, 2", r"\*SHELL GENERAL SECTION"),
        ("TB,ANEL,1\nTBDATA,1,18,9,10,0,0,0", "TB,ANEL"),
        ("MAT9,1,18.,9.,10.,0.,0.,0.,20.", "MAT9"),
        ("*MAT_ANISOTROPIC_ELASTIC\n1, 2, 3", "MAT_ANISOTROPIC"),
        (data_lines(ORTHOTROPIC), "keyword line"),
    ],
)
def test_other_data_of_a_deck_are_refused_by_name(text, message):
    with pytest.raises(InputError, match=message):
        parse_matrix(text)
