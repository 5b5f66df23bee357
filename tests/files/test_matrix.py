"""Matrices as people paste them."""

import contextlib
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scalemc.errors import InputError
from scalemc.files.matrix import parse_matrix

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)
VALUES = [[14, 5, 1.2], [5, 22, -0.8], [1.2, -0.8, 6]]
PLAIN = "14 5 1.2\n5 22 -0.8\n1.2 -0.8 6\n"
FORMS = {
    "tabs and blank rows": "\ufeff\r\n14\t5\t1.2\r\n\t\t\r\n5\t22\t-0.8\r\n1.2\t-0.8\t6",
    "commas": "14,5,1.2,\n5,22,-0.8,\n,,,\n1.2,-0.8,6,",
    "semicolons": "sep=;\n14;5;1,2\n5;22;-0,8\n1,2;-0,8;6",
    "three decimals": "14,000;5,000;1,200\n22,000;-0,800\n6,000",
    "decimal commas": "14 5 1,2\n5 22 -0,8\n1,2 -0,8 6",
    "quoted": '"14","5","1,2"\n"5","22","-0,8"\n"1,2","-0,8","6"',
    "some quoted": '14,5,"1,2"\n5,22,"-0,8"\n"1,2","-0,8",6',
    "lower": "14\n5 22\n1.2 -0.8 6",
    "upper cells": "14,5,1.2\n,22,-0.8\n,,6",
    "zero-filled": "14 5 1.2\n0 22 -0.8\n0 0 6",
    "sym": "14 5 1.2\n- 22 -0.8\nsym. 6",
    "matlab": "C = [14 5 1.2; 5 22 -0.8; 1.2 -0.8 6]; % ply 1",
    "matlab commas": "C=[14,5,1.2;5,22,-0.8;\n1.2,-0.8,6]",
    "matlab display": "C =\n\n   1.0e+01 *\n\n 1.4 0.5 0.12\n 0.5 2.2 -0.08\n 0.12 -0.08 0.6",
    "numpy": repr(np.array(VALUES, dtype=np.float32)),
    "numpy scalars": str([list(row) for row in np.array(VALUES)]),
    "python": "C = np.array([[14, 5, 1.2], [5, 22, -.8], [1.2, -.8, 6.]], dtype=np.float64)",
    "mathematica": "{{14, 5, 1.2}, {5, 22, -0.8}, {1.2, -0.8, 6}}",
    "latex": r"\begin{bmatrix} 14 & 5 & 1.2 \\ & 22 & -0.8 \\ & & 6 \end{bmatrix}",
    "json": json.dumps(VALUES, indent=2),
    "json key": json.dumps({"ply": {"name": "T300", "angle": 0, "C": VALUES}}, indent=2),
    "flat": "14 5 1.2 5 22 -0.8 1.2 -0.8 6",
    "typeset": "1.4×10¹\xa05 1.2\n5 22 −0.8\n1.2 –0.8 6",
    "fortran": "0.14D+02 5.d0 1.2\n5 2.2D1 -8.0D-01 ! row 2\n1.2 -0.8 6",
    "title": f"3 x 3 stiffness of T300/5208 at 20 C, 1998\n# 1 2 3\n{PLAIN}Source: page 4",
    "numbered title": f"Table 3\n{PLAIN}",
    "labels": ",C1,C2,C6\nsigma_x,14,5,1.2\nsigma_y,5,22,-0.8\ntau_xy,1.2,-0.8,6",
    "labels and semicolons": "Zeile 1;14;5;1,2\nZeile 2;5;22;-0,8\nZeile 3;1,2;-0,8;6",
    "remarks": "C1,C2,C6,Remark\n14,5,1.2,checked\n5,22,-0.8,\n1.2,-0.8,6,to do",
    "indices": "   0  1  2\n0 14 5 1.2\n1 5 22 -0.8\n2 1.2 -0.8 6",
    "markdown": "| 11 | 22 | 12 |\n|--|--|--|\n|14|5|1.2|\n|5|22|-0.8|\n|1.2|-0.8|6|",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form):
    matrix = parse_matrix(FORMS[form])
    np.testing.assert_allclose(matrix.values, VALUES)
    assert matrix[1:] == (None, None)


@pytest.mark.parametrize(
    ("text", "notation", "unit"),
    [
        (f"Stiffness (GPa), Voigt\n{PLAIN}", "voigt", "GPa"),
        (f"# MANDEL notation [mpa]\n{PLAIN}", "mandel", "MPa"),
        (f"Kelvin form, N/mm²\n{PLAIN}", "mandel", "MPa"),
        (f"Spar at 293 Kelvin\n{PLAIN}", None, None),
        (f"{VALUES} ksi", None, "ksi"),
        (json.dumps({"unit": "Pa", "notation": "Mandel", "C": VALUES}), "mandel", "Pa"),
        (json.dumps({"compliance": [[1]], "stiffness_GPa": VALUES}), None, "GPa"),
    ],
)
def test_what_the_text_states_is_reported_and_not_applied(text, notation, unit):
    matrix = parse_matrix(text)
    assert (matrix.values.tolist(), *matrix[1:]) == (VALUES, notation, unit)


def test_spaces_group_thousands_between_semicolons():
    values = parse_matrix("13 080,5;4\xa0852;0\n21\u202f800;0\n5 610").values
    assert values.tolist() == [[13080.5, 4852, 0], [4852, 21800, 0], [0, 0, 5610]]


def test_an_unsymmetric_matrix_stays_as_written():
    assert parse_matrix("1 2 3\n4 5 6\n7 8 9").values[2, 0] == 7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("C\n900 0 0\n0 1,234 0\n0 0 500", "line 3: '1,234' is ambiguous.*decimal point"),
        ('"1,234.5",0,0\n0,9,0\n0,0,5', "line 1: '1,234.5' is ambiguous"),
        ("1.234;0;0\n0;900;0\n0;0;500", "'1.234' is ambiguous"),
        ("14 5 1.2\n5 22\n1.2 -0.8 6", "line 2: the row '5 22' has 2 numbers where 3"),
        ("14 5 1.2\n5 2O -0.8\n1.2 -0.8 6", "line 2: '2O' is not a finite number"),
        ("14 5 1.2\nnan 22 -0.8\n1.2 -0.8 6", "line 2: 'nan'"),
        ("14 5 1.2\n5 #REF! -0.8\n1.2 -0.8 6", "line 2: '#REF!'"),
        ("14 5 1e999\n5 22 -0.8\n1.2 -0.8 6", "line 1: '1e999'"),
        ("1 2\n2 1", "2 rows.*3×3 or 6×6"),
        ("14,5,1.2\n5,22,(0.8)\n1.2,(0.8),6", r"line 2: '\(0.8\)' is ambiguous"),
        (f"xx yy zz\n{PLAIN}", "labelled xx, yy, zz.*11, 22 and 12"),
        ("a 1 0 0\nb 0 1 0\nc 0 0 1\nd 0 0 1", "4 rows"),
        ("", "no rows"),
        (str(VALUES)[:-2], "truncated"),
        (f"Compliance matrix\n{PLAIN}", "compliance.*inverse"),
        (f"S in GPa⁻¹\n{PLAIN}", "compliance"),
        (f"Voigt or Mandel\n{PLAIN}", "both"),
        (f"MPa or GPa\n{PLAIN}", "MPa and GPa"),
        (f"C (10⁹ Pa)\n{PLAIN}", "factor"),
        (f"1e9 * {VALUES}", "factor"),
        (json.dumps({"A": VALUES, "B": VALUES}), r"several matrices \(A, B\)"),
        ("0 " * 20_000, "characters"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=rf"^c\.txt.*{message}"):
        parse_matrix(text, "c.txt")


@st.composite
def matrices(draw):
    size, rng = draw(st.sampled_from([3, 6])), np.random.default_rng(draw(st.integers(0, 999)))
    upper = np.triu(rng.normal(size=(size, size)) * (rng.random((size, size)) < 0.7), 1)
    return (upper + upper.T + np.diag(rng.uniform(1, 9, size))) * 10.0 ** draw(st.integers(-6, 12))


@seeded
@given(
    values=matrices(),
    part=st.sampled_from(["full", "upper", "lower", "zeros"]),
    marks=st.sampled_from([" .", "\t.", ",.", ", .", ";.", ";,", "; ,", "\t,", " ,"]),
    row=st.sampled_from(["{}", "[{}]", "( {} )", "  {} # note", "C: {}"]),
    end=st.sampled_from(["\n", "\r\n", "\n\n"]),
    title=st.sampled_from(["", "Ply 7, batch 2\n"]),
    minus=st.sampled_from("-−"),
)
def test_round_trip(values, part, marks, row, end, title, minus):
    rows = np.tril(values) if part == "zeros" else values
    rows = [
        r[i:] if part == "upper" else r[: i + 1] if part == "lower" else r
        for i, r in enumerate(rows)
    ]
    lines = [marks[:-1].join(f"{v:.17g}".replace(".", marks[-1]) for v in r) for r in rows]
    text = title + end.join(map(row.format, lines)).replace("-", minus)
    np.testing.assert_array_equal(parse_matrix(text).values, values)


@settings(seeded, max_examples=40)
@given(values=matrices(), printer=st.sampled_from([str, repr]))
def test_numpy_printouts_with_wrapped_rows(values, printer):
    read = parse_matrix(printer(values)).values
    np.testing.assert_allclose(read, values, atol=1e-4 * np.abs(values).max())


def test_a_cut_in_brackets_is_refused():
    text = json.dumps({"C": VALUES})
    for end in range(len(text)):
        with pytest.raises(InputError):
            parse_matrix(text[:end])


@seeded
@given(st.text('0123456789 \n,;.-+eE[]{}":#x', max_size=60) | st.text(max_size=20))
def test_any_text_gives_a_matrix_or_an_input_error(text):
    with contextlib.suppress(InputError):
        assert np.isfinite(parse_matrix(text).values).all()
