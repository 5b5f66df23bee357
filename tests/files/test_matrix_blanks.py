"""Matrices with blank cells for zeros, with rows missing, or with a bad diagonal entry."""

import io
import itertools

import numpy as np
import openpyxl
import pytest

from scalemc import InputError
from scalemc.files.matrix import matrix_text, parse_matrix
from scalemc.material.stiffness import checked

BONE = np.diag([18.0, 20.2, 27.6, 6.23, 5.61, 4.52])
BONE[[0, 0, 1], [1, 2, 2]] = BONE[[1, 2, 2], [0, 0, 1]] = 9.98, 10.1, 10.7
QUARTZ = np.diag([86.6, 86.6, 106.1, 57.8, 57.8, 39.95])
for i, j, value in [(0, 1, 6.7), (0, 2, 12.6), (1, 2, 12.6), (0, 3, -17.8), (1, 3, 17.8)]:
    QUARTZ[i, j] = QUARTZ[j, i] = value
QUARTZ[4, 5] = QUARTZ[5, 4] = -17.8
PLY = np.array([[181.8, 2.9, 0], [2.9, 10.3, 0], [0, 0, 7.17]])
SKEW = np.array([[14, 0, 1.2], [0, 22, -0.8], [1.2, -0.8, 6]])

PARTS = {"full": np.array, "upper": np.triu, "lower": np.tril}
LABELS = {
    "none": None,
    "axes": ["xx", "yy", "zz", "yz", "xz", "xy"],
    "numbers": ["1", "2", "3", "4", "5", "6"],
    "pairs": ["11", "22", "33", "23", "13", "12"],
    "stresses": ["S11", "S22", "S33", "S23", "S13", "S12"],
}


def cells(matrix, part="full", labels="none", order=None):
    order = list(order or range(len(matrix)))
    rows = [[f"{v:g}" if v else "" for v in row] for row in PARTS[part](matrix[order][:, order])]
    if LABELS[labels] is None:
        return rows
    names = [LABELS[labels][i if len(matrix) == 6 else (0, 1, 5)[i]] for i in order]
    return [["", *names], *([name, *row] for name, row in zip(names, rows, strict=True))]


def joined(rows, between, line="{}"):
    return "\n".join(line.format(between.join(row)) for row in rows)


def as_workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            book.active.cell(3 + i, 2 + j, cell or None)
    book.save(file)
    return matrix_text(file.getvalue(), "c.xlsx")


FORMS = {
    "tabs": lambda rows: joined(rows, "\t"),
    "tabs, short rows": lambda rows: "\n".join("\t".join(row).rstrip() for row in rows),
    "tabs, decimal commas": lambda rows: joined(rows, "\t").replace(".", ","),
    "commas": lambda rows: "Sample 7, dry\n" + joined(rows, ","),
    "commas and spaces": lambda rows: joined(rows, ", "),
    "quoted": lambda rows: joined([[f'"{c}"'.replace(".", ",") for c in r] for r in rows], ","),
    "semicolons": lambda rows: joined(rows, ";").replace(".", ","),
    "markdown": lambda rows: joined(rows, " | ", "| {} |"),
    "dashes": lambda rows: joined([[c or "–" for c in row] for row in rows], "\t"),
    "latex": lambda rows: r"\begin{bmatrix}" + joined(rows, " & ", r"{} \\") + r"\end{bmatrix}",
    "workbook": as_workbook,
}


@pytest.mark.parametrize("form", FORMS)
def test_blank_cells_are_zeros(form):
    for matrix, part, labels in itertools.product((BONE, QUARTZ, PLY, SKEW), PARTS, LABELS):
        text = FORMS[form](cells(matrix, part, labels))
        assert parse_matrix(text).values.tolist() == matrix.tolist(), text


@pytest.mark.parametrize("part", PARTS)
def test_labels_reorder_a_table_with_blanks(part):
    text = joined(cells(QUARTZ, part, "axes", order=[0, 1, 2, 5, 4, 3]), "\t")
    assert parse_matrix(text).values.tolist() == QUARTZ.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "14,5,1.2\n22,-0.8,\n6,,",
        "14\t5\t1.2\n\t\t22\t-0.8\n\t\t\t\t6",
        "14\t\t5\t1.2\n5\t22\t\t-0.8\n1.2\t-0.8\t6",
        "14,5,1.2\n,22,-0.8\nby symmetry,,6",
    ],
)
def test_whole_rows_and_triangles_need_not_keep_to_columns(text):
    assert parse_matrix(text).values.tolist() == [[14, 5, 1.2], [5, 22, -0.8], [1.2, -0.8, 6]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("14 5\n5 22\n    6", "left blank only in a table"),
        ("14,5,1.2\n5,22,\n,,6", "blank cell for C61, but C16 is 1.2"),
        ("14,5,\n22,,\n6,,", "its own column"),
        ("14\t\t1.2\n\t\t22\n\t\t\t6", "numbers where"),
        ("[[14,5],[22,1],[0,6]]", "numbers where"),
        ("xx,about 14,5,\nyy,5,22,\nxy,,,6", "line 1: 'about' is not a finite number"),
        ("14,5,tbd\n5,22,\n,,6", "'tbd' is not a finite number"),
        ("14,5,tbd\n5,22,\ntbd,,6", "'tbd' is not a finite number"),
    ],
)
def test_unclear_blanks_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_matrix(text)


@pytest.mark.parametrize("labels", ["none", "axes", "numbers"])
@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize(("matrix", "kept"), [(BONE, 5), (QUARTZ, 4), (BONE, 3), (PLY, 2)])
def test_missing_rows_are_counted(matrix, kept, part, labels):
    rows, size = cells(matrix, part, labels), len(matrix)
    with pytest.raises(InputError, match=f"{size - kept} rows? .*missing"):
        parse_matrix(joined(rows[: kept - size], ","))


@pytest.mark.parametrize("kept", [2, 3, 4, 5])
def test_missing_rows_between_spaces_are_counted(kept):
    for rows in (BONE, [row[i:] for i, row in enumerate(BONE)]):
        with pytest.raises(InputError, match=f"{6 - kept} rows? (is|are) missing from a 6×6"):
            parse_matrix("\n".join(" ".join(map(str, row)) for row in rows[:kept]))


@pytest.mark.parametrize("bad", ["0", "-3", "", "-", "n/a", "#REF!", "1O"])
@pytest.mark.parametrize("labels", ["none", "axes", "numbers"])
def test_a_bad_diagonal_entry_is_named(bad, labels):
    offset = int(labels != "none")
    for matrix, part in itertools.product((BONE, QUARTZ, PLY, SKEW), PARTS):
        for i, index in enumerate("123456" if len(matrix) == 6 else "126"):
            rows = cells(matrix, part, labels)
            rows[i + offset][i + offset] = bad
            name = f"diagonal entry (C{index}{index}|in row {i + 1}, column {i + 1})"
            if matrix is PLY and not bad and (part, i) in (("lower", 0), ("upper", 1)):
                name += "|1 row is missing"  # These two leave the same cells.
            with pytest.raises(InputError, match=name):
                checked(parse_matrix(joined(rows, "\t")).values)


def test_a_word_on_the_diagonal_between_spaces_is_named():
    with pytest.raises(InputError, match=r"line 3: 'x' .* diagonal entry C66"):
        parse_matrix("14 5 1.2\n22 -0.8\nx")
