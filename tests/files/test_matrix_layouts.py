"""Matrices in other orders, as lists of entries and in workbooks; and what the command shows."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pytest

import scalemc
from scalemc.cli import main
from scalemc.errors import InputError
from scalemc.files.matrix import matrix_text, parse_matrix

UPPER = np.triu(np.arange(1.0, 37).reshape(6, 6) / 4, 1)
SOLID = UPPER + UPPER.T + np.diag([200.0, 150, 120, 30, 45, 70])
PLANE = np.array([[14, 5, 1.2], [5, 22, -0.8], [1.2, -0.8, 6]])
VASP, ABAQUS = [0, 1, 2, 5, 3, 4], [0, 1, 2, 5, 4, 3]
LABELS = {
    "axes": ["XX", "YY", "ZZ", "YZ", "ZX", "XY"],
    "pairs": ["11", "22", "33", "23", "13", "12"],
    "stresses": ["S11", "S22", "S33", "S23", "S13", "S12"],
    "symbols": ["sigma_x", "sigma_y", "sigma_z", "tau_yz", "tau_xz", "tau_xy"],
    "voigt": ["C1", "C2", "C3", "C4", "C5", "C6"],
}


def table(matrix, rows, columns, labels, top=True, side=True):
    lines = [" ".join(labels[j] for j in columns)] * top
    for i in rows:
        lines.append(" ".join([labels[i]] * side + [f"{matrix[i, j]:g}" for j in columns]))
    return "\n".join(lines)


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize(("top", "side"), [(True, True), (True, False), (False, True)])
def test_labels_put_rows_and_columns_in_order(labels, top, side):
    for order in (VASP, ABAQUS, [5, 4, 3, 2, 1, 0]):
        text = table(SOLID, order, order, LABELS[labels], top, side)
        assert parse_matrix(text).values.tolist() == SOLID.tolist()
    text = table(PLANE, [2, 0, 1], [2, 0, 1], [LABELS[labels][i] for i in (0, 1, 5)], top, side)
    assert parse_matrix(text).values.tolist() == PLANE.tolist()


def test_rows_and_columns_may_differ_in_order():
    text = table(SOLID, VASP, ABAQUS, LABELS["axes"])
    assert parse_matrix(text).values.tolist() == SOLID.tolist()


@pytest.mark.parametrize(
    "title", ["# order: 11, 22, 33, 12, 13, 23", "Order 11 22 33 12 13 23", "(xx,yy,zz,xy,xz,yz)"]
)
def test_a_title_may_give_the_order_of_a_triangle(title):
    rows = [row[i:] for i, row in enumerate(SOLID[np.ix_(ABAQUS, ABAQUS)])]
    text = "\n".join([title, *(" ".join(map(str, row)) for row in rows)])
    assert parse_matrix(text).values.tolist() == SOLID.tolist()


@pytest.mark.parametrize(
    ("line", "gap"),
    [
        ("C{i}{j} = {value}", "\n"),
        ("c{i}{j}: {value} GPa", "\n"),
        ("C{i}{j},{value}", "\n"),
        ("C{i}{j} (GPa)\t{value} ± 0.3", "\n"),
        ("C_{{{i}{j}}}={value}", ", "),
        ("C({i},{j}) = {value};", " "),
        ("Q{j}{i} {value}", "\n"),
        ("{i} {j} {value}", "\n"),
        ("{j},{i},{value}", "\n"),
        ("{i}{j} {value}", "\n"),
    ],
)
def test_lists_of_entries(line, gap):
    for matrix, indices in ((SOLID, "123456"), (PLANE, "126")):
        pairs = zip(*np.triu_indices(len(matrix)), strict=True)
        entries = [line.format(i=indices[a], j=indices[b], value=matrix[a, b]) for a, b in pairs]
        assert parse_matrix("Batch 7\n" + gap.join(entries)).values.tolist() == matrix.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "C11 = C22 = 10\nC12 = 2,5\nC66 = 4\ndensity = 2.7",
        "C11,C12,C22,C66\n10,2.5,10,4",
        '{"C11": 10, "C12": 2.5, "C22": 10, "C66": 4}',
        "D1111 = 10\nD1122 = 2.5\nD2222 = 10\nD1212 = 4",
        "C11 = 10\nC12 = 2.5\nC22 = 10\nC33 = 4",
        "i j Cij\n0 0 10\n0 1 2.5\n1 1 10\n2 2 4",
    ],
)
def test_other_ways_to_list_entries(text):
    assert parse_matrix(text).values.tolist() == [[10, 2.5, 0], [2.5, 10, 0], [0, 0, 4]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("C11 = 168\nC12 = 121\nC44 = 75", "lacks C13, C22, C23, C33, C55, C66"),
        ("C11 = 9\nC12 = 3\nC13 = 2\nC22 = 8\nC23 = 2\nC33 = 7", "lacks C44, C55, C66"),
        ("C11 = 9\nC12 = 3\nC22 = 8\nC66 = (C11-C12)/2", "line 4: C66 is not followed by one"),
        ("C11 = 9\nC12 = 3\nC22 = 8\nC66 = 2\nC16 = 1O", "line 5: C16"),
        ("C11 = 9\nC12 = 3\nC22 = 8\nC66 = 2\nC12 = 4", "C12 is given twice, as 3 and as 4"),
        ("C11 = 9,000\nC12 = 3\nC22 = 8\nC66 = 2", "'9,000' is ambiguous"),
        ("C11 = 9 GPa\nC12 = 3 GPa\nC22 = 8 GPa\nC66 = 2000 MPa", "GPa and MPa"),
        ("S11 = 9\nS12 = -3\nS22 = 8\nS66 = 20", "compliance"),
        ("E1 = 181\nE2 = 10.3\nG12 = 7.17\nnu12 = 0.28", "engineering constants"),
        ("1 1 9\n1 2 3\n2 2 8\n1 6 1", "lacks C66"),
    ],
)
def test_an_incomplete_or_unclear_list_is_refused(text, message):
    with pytest.raises(InputError, match=rf"^c\.txt.*{message}"):
        parse_matrix(text, "c.txt")


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, (title, matrix) in sheets.items():
        sheet = book.create_sheet(name)
        sheet["B2"] = title
        for (i, j), value in np.ndenumerate(matrix):
            sheet.cell(4 + i, 3 + j, value)
    book.save(file)
    return file.getvalue()


def shown(capsys, path, *flags):
    main(["material", str(path), *flags])
    return capsys.readouterr().out


def test_the_sheet_with_the_matrix_is_found_or_named(tmp_path, capsys):
    path = tmp_path / "plies.xlsx"
    path.write_bytes(workbook(Notes=("Measured in May", []), Ply=("C (kbar)", 10 * PLANE)))
    np.testing.assert_allclose(json.loads(shown(capsys, path, "--json"))["stiffness"], PLANE)

    path.write_bytes(workbook(Dry=("GPa", PLANE), Wet=("GPa", PLANE / 2)))
    with pytest.raises(InputError, match=r"sheets Dry, Wet.*plies\.xlsx#Dry"):
        matrix_text(path.read_bytes(), path.name)
    text = scalemc.Study.femur().to_toml().replace('preset = "cortical-bone"', "")
    study = tmp_path / "study.toml"
    study.write_text(text.replace("[material]", '[material]\nstiffness = "plies.xlsx#wet"'))
    np.testing.assert_allclose(scalemc.Study.load(study).mean_material.stiffness, 500 * PLANE)


def test_workbooks_that_cannot_be_read_are_named():
    whole, packed = workbook(Ply=("GPa", PLANE)), io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(11_000_000))
    for data, message in (
        (whole[:-200], "not a whole .xlsx"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), ".xls and .ods files are not read"),
        (packed.getvalue(), "limit of 10 MB"),
        (workbook(Ply=("=A1", [])), "formulas"),
    ):
        with pytest.raises(InputError, match=message):
            matrix_text(data, "c.xlsx")


def test_a_small_asymmetry_is_averaged_and_messages_quote_the_file(tmp_path, capsys):
    path = tmp_path / "c.txt"
    path.write_text("200 60.4 0\n60.1 150 0\n0 0 70")
    summary = json.loads(shown(capsys, path, "--json"))
    assert summary["stiffness"][0][1] == summary["stiffness"][1][0] == pytest.approx(60.25)
    assert "holds 60.4, but row 2, column 1 holds 60.1. Each entry was averaged" in shown(
        capsys, path
    )

    path.write_text("kbar, Mandel\n2000 0 604.125\n0 1500 0\n570 0 700")
    with pytest.raises(SystemExit):
        main(["material", str(path)])
    assert "holds 604.125, but row 3, column 1 holds 570." in capsys.readouterr().err


def test_the_isotropic_averages_of_a_cubic_crystal(tmp_path, capsys):
    c11, c12, c44 = 168.4, 121.4, 75.4
    path = tmp_path / "copper.txt"
    path.write_text(f"C11=C22=C33={c11}\nC12=C13=C23={c12}\nC44=C55=C66={c44}")
    summary = json.loads(shown(capsys, path, "--plane", "strain", "--json"))
    solid, plane, tetragonal = summary["solid"]["averages"], summary["averages"], (c11 - c12) / 2
    assert solid["hill"]["bulk"] == pytest.approx((c11 + 2 * c12) / 3)
    assert solid["voigt"]["shear"] == pytest.approx((2 * tetragonal + 3 * c44) / 5)
    assert solid["reuss"]["shear"] == pytest.approx(5 / (2 / tetragonal + 3 / c44))
    assert plane["voigt"]["shear"] == pytest.approx((tetragonal + c44) / 2)
    assert plane["reuss"]["shear"] == pytest.approx(2 / (1 / tetragonal + 1 / c44))
    assert shown(capsys, path).count("Reuss") == 2
