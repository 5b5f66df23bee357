"""Tables of samples as people save them are read right, or refused with the row at fault."""

import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sample_tables import SMALL, SMALL_MEAN, drawn
from scalemc import InputError, from_samples

HEADER, *ROWS = SMALL.splitlines()
GERMAN = SMALL.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def from_text(text, **options):
        (tmp_path / "s.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return from_samples("s.csv", nmse=10, **options)

    return from_text


@pytest.fixture
def frame():
    return pd.read_csv(io.StringIO(SMALL))


def lines(*rows):
    return "\n".join(rows) + "\n"


def with_column(heading, cell):
    return lines(f"{heading},{HEADER}", *(f"{cell.format(i)},{row}" for i, row in enumerate(ROWS)))


SAME = {
    "windows": SMALL.replace("\n", "\r\n").encode("utf-8-sig"),
    "unicode text": SMALL.replace(",", "\t").encode("utf-16"),
    "western": with_column("note", "Zürich").encode("cp1252"),
    "decimal commas": "sep=;\n" + GERMAN,
    "quoted commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', SMALL),
    "headings": lines(" LEVEL , Fine,coarse ,Seconds (s)", *ROWS),
    "title": "Samples by level, fine and coarse\nlevel and fine are needed\n\n" + SMALL,
    "title in cells": "level, fine and coarse values\n" + SMALL,
    "comment below the header": lines(HEADER, "# level, fine mesh and coarse mesh", *ROWS),
    "savetxt": "# " + SMALL.replace(",,", ",nan,").replace(",", "   "),
    "markdown": lines(
        "```", *(f"|{row}|".replace(",", "|") for row in (HEADER, "-,-,-,-", *ROWS)), "```"
    ),
    "joined files": lines(HEADER, *ROWS[4:], ",,,", "# job 2", "\ufeff" + HEADER, *ROWS[:4], ""),
    "no last line end": SMALL.rstrip(),
    "fortran": SMALL.replace("2.25", "0.225D+01"),
    "full width": SMALL.replace("2.25", "２．２５").replace("fine", "ｆｉｎｅ"),
    "levels as floats": re.sub(r"(?m)^(\d),", r"\1.0,", SMALL),
    "pandas index": with_column("", "{}"),
    "saved index": with_column("Unnamed: 0", "{}"),
    "sample id": with_column("Sample_ID", "#{}"),
    "seed": with_column("seed", "4{}"),
    "note of two lines": with_column("notes", '"one,\ntwo"'),
    **{f"coarse {cell}": SMALL.replace(",,", f",{cell},") for cell in ("NaN", "0", "-", "–", "NA")},
}


@pytest.mark.parametrize("name", SAME)
def test_another_way_to_write_a_table_gives_the_same_result(read, name):
    result = read(SAME[name])
    assert (result.mean, result.samples, result.seconds) == (SMALL_MEAN, [4, 4], 20)
    assert (result.outputs, result.state.notes) == (("output",), ())


@pytest.mark.parametrize(
    "text",
    [
        GERMAN.replace(";5;;", ";1.005,0;;"),
        GERMAN.replace(";5;;", ";1.005;;"),
        GERMAN.replace(";5;;", ";1\u202f005;;"),
        SMALL.replace(",5,,", ',"1,005",,'),
    ],
)
def test_other_cells_settle_what_groups_thousands(read, text):
    assert read(text).mean == SMALL_MEAN + 250


def test_a_file_keeps_every_digit(read):
    table = drawn([50, 20], np.random.default_rng(0))
    assert read(table.to_csv()).mean == from_samples(table).mean


def test_a_frame_may_hold_its_columns_in_other_forms(frame):
    nested = pd.concat({"u": frame[["fine", "coarse"]]}, axis=1).set_index(frame.level)
    forms = frame.set_index("level"), frame.convert_dtypes(), frame.astype(str), nested
    assert [from_samples(form).mean for form in forms] == [SMALL_MEAN] * 4


def test_a_workbook_is_read_from_the_sheet_with_samples(frame, tmp_path):
    path = tmp_path / "s.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"about": ["a test"]}).to_excel(book, sheet_name="Notes")
        frame.to_excel(book, sheet_name="Runs", startrow=2, startcol=1)
    assert from_samples(path).mean == SMALL_MEAN
    book = openpyxl.load_workbook(path)
    book.copy_worksheet(book["Runs"])["D5"] = "lost"
    book.save(path)
    with pytest.raises(InputError, match=r"sheets Runs, Runs Copy\..*s\.xlsx#Runs"):
        from_samples(path)
    assert from_samples(f"{path}#runs").mean == SMALL_MEAN
    with pytest.raises(InputError, match="sheet 'Runs Copy', row 5: 'lost' in the column 'fine'"):
        from_samples(f"{path}#Runs Copy")


@pytest.mark.parametrize(
    "headings",
    [
        "Stress_fine (MPa),stress_coarse (MPa)",
        "fine_Stress [MPa],coarse_Stress [MPa]",
        "Stress FINE (MPa),Stress  Coarse",
        "StressFine(MPa),StressCoarse(MPa)",
        "Stress (MPa),Stress.coarse",
    ],
)
def test_a_pair_of_columns_is_a_named_output(frame, headings):
    fine, coarse = headings.split(",")
    frame.insert(0, coarse, 10 * frame.coarse)
    frame.insert(1, fine, 10 * frame.fine)
    result = from_samples(frame.rename(columns={"fine": "fine (mm)"}))
    assert result.outputs == ("output", "Stress")
    assert [(result[name].mean, result[name].unit) for name in result] == [
        (SMALL_MEAN, "mm"),
        (10 * SMALL_MEAN, "MPa"),
    ]
    assert from_samples(frame.drop(columns=["fine", "coarse"])).outputs == ("Stress",)


def test_a_lone_column_is_an_output_only_where_it_needs_no_partner(frame):
    frame = frame.assign(stress=10 * frame.fine, seed=range(8), status="ok")
    several, single = from_samples(frame), from_samples(frame[:4])
    assert several.outputs == ("output",)
    assert "columns 'stress' and 'status' are not used" in several.warnings[0]
    assert "'stress_fine' and 'stress_coarse'" in several.warnings[0]
    assert (single.outputs, single["stress"].mean) == (("output", "stress"), 30)
    assert "column 'status' is not used" in single.warnings[0]


def test_the_times_of_the_two_solves_are_added(frame):
    frame = frame.rename(columns={"seconds": "fine_seconds"})
    result = from_samples(frame.assign(coarse_seconds=[None] * 4 + [1] * 4))
    assert (result.outputs, result.screening.seconds) == (("output",), [1, 5])


def test_times_may_be_missing_from_some_rows_but_not_from_a_level(read):
    assert read(SMALL.replace(",3\n", ",\n")).screening.seconds == [1, 5]
    result = read(re.sub(",,.*", ",,0", SMALL))
    assert "'seconds' is not used" in result.warnings[0]
    assert (result.seconds, result.screening.costs) == (0, [0, 0])


def test_levels_may_start_above_zero(frame):
    result = from_samples(frame.assign(level=frame.level + 1), cost=lambda level: 10**level)
    assert (result.mean, result.screening.costs) == (SMALL_MEAN, [10, 100])
    assert "starts on level 1" in result.warnings[0]
    assert re.search(r"level in the table +1 +2\n", str(result))


def test_a_coarse_value_on_level_0_is_left_out_with_a_warning(read):
    result = read(SMALL.replace("2.25,,", "2.25,7,"))
    assert result.mean == SMALL_MEAN
    assert "row 3 has a coarse value on level 0" in result.warnings[0]


def test_failed_samples_are_skipped_on_request(read):
    text = SMALL + lines("0,nan,,", "0,-inf,,900", "1,2.5,,1", "1,FAILED,#N/A,1")
    result = read(text, skip_failures=True)
    assert (result.mean, result.failures, result.seconds) == (SMALL_MEAN, [2, 2], 20)
    assert "4 samples (33.3%) failed and were skipped" in result.warnings[0]
    with pytest.raises(InputError, match=r"row 10: .*'nan'.* 3 more rows.*skip_failures=True"):
        read(text)
    with pytest.raises(InputError, match=r"row 3: '2.2S' .* is no number"):
        read(text.replace("2.25", "2.2S"), skip_failures=True)


REFUSED = [
    (SMALL.replace("2.5,2.25", "2.5,"), "s.csv, row 7: the coarse partner is missing.*level 0"),
    (SMALL.replace("\n1,", "\n2,"), "row 6 is of level 2, but no row is of level 1.*Add"),
    (lines(HEADER, *ROWS[4:]), "row 2 is of level 1 and has a coarse value, but no row is of l"),
    ("Title\n\n" + SMALL.replace("3.25", "3.25 mm"), "row 6: '3.25 mm' in the column 'fine' is no"),
    (with_column("note", '"a\nb"').replace("3.25", "?"), r"row 6: '\?'"),
    (SMALL.replace("3.25", "3_25"), "row 4: '3_25' .* is no number"),
    (SMALL.replace("3.25", "1e300"), "row 4: the sample has no usable value"),
    (SMALL.replace("0,5,", "0.5,5,"), "row 5: the level must be a whole number"),
    (SMALL.replace("0,5,", "#N/A,5,"), "row 5: the level must be a whole number"),
    (SMALL.replace("0,5,", "-1,5,"), "row 5: the level must be a whole number"),
    (SMALL.replace(",3\n", ",-3\n"), "row 6: 'seconds' is -3, but cannot be negative"),
    (SMALL + "2,1,1,1\n", "row 10 is of level 2, which has 1 sample.*at least 4"),
    (SMALL.replace("1.75", "1,75"), "row 6 has 5 cells, but there are 4 headings"),
    (SMALL.replace(",", " "), "row 2 fills 3 of the 4 columns"),
    (SMALL[:-5], "row 9 is cut short"),
    (with_column("note", "a").replace("a,1,2.5", '"a,1,2.5'), "row 7 has a quotation mark"),
    (with_column("id", "{}") + "Total,1,25.75,11.75,20\n", "row 10 is labelled 'Total'"),
    (SMALL + "level,coarse,fine,seconds\n1,1,2,3\n", "row 10: 'coarse' in the column 'fine'"),
    (GERMAN.replace("3,25", "3.25"), "row 4: '3.25' .* has a decimal point, but other"),
    ("level;fine\n0;1.250\n0;2\n0;3\n0;4\n", "row 2: '1.250' is ambiguous"),
    ("level\tfine\n0\t1\n0\t2,125\n0\t3\n0\t4\n", "row 3: '2,125' is ambiguous"),
    (SMALL.replace("coarse", "corse"), "the column 'fine', but not its partner 'coarse'"),
    (with_column("u_coarse", "1"), "the column 'u_coarse', but not its partner 'u_fine'"),
    (with_column("Fine", "1"), "columns 1 and 3, 'Fine' and 'fine', mean the same"),
    (SMALL.replace("fine,coarse", "fine (mm),coarse (m)"), "differ in unit"),
    (SMALL.replace("level", "lvl"), "needs a row of headings.*'lvl', 'fine', 'coarse'"),
    (lines(*ROWS), "needs a row of headings"),
    (HEADER, "no samples below them"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[own[1] for own in REFUSED])
def test_a_fault_is_refused_with_its_row(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_fault_in_a_frame_is_named_by_its_label_or_else_its_position(frame):
    frame.loc[5, "coarse"] = np.nan
    with pytest.raises(InputError, match="The DataFrame, row 5: the coarse partner"):
        from_samples(frame[::-1])
    with pytest.raises(InputError, match=r"row iloc\[5\]: the coarse partner"):
        from_samples(frame.set_index("level"))
    with pytest.raises(InputError, match="must be the path of a file, a pandas DataFrame or"):
        from_samples(frame.to_numpy())


def test_repeated_rows_are_reported(read):
    table = drawn([1000, 300], np.random.default_rng(0))
    once_more = read(pd.concat([table, table[7:8].assign(seconds=3)]).to_csv(index=False))
    assert "row 1302 repeats the values of row 9" in once_more.warnings[0]
    twice = read(pd.concat([table, table]).to_csv(float_format="%.6g"))
    assert re.search(r"All such repeats, 1,30\d in all", twice.warnings[0])


def test_levels_that_share_their_seeds_are_reported():
    table = drawn([100, 40], np.random.default_rng(0))
    table.loc[100:, "coarse"] = table.fine[:40].to_numpy()
    warning = from_samples(table).warnings[0]
    assert "row 100 has as its coarse value the fine value of row 0" in warning


@pytest.mark.parametrize(
    "coarsened",
    [
        *(lambda u, digits=digits: np.round(u, digits) for digits in (0, 2, 4, 6)),
        lambda u: np.maximum(u, np.pi),
        lambda u: (u + 30).astype(np.float32),
        lambda u: (u > 4) * np.exp(-0.05),
        lambda u: np.round(10 * u) / 7,
        lambda u: np.round(1e6 * u, -3),
    ],
)
def test_values_that_repeat_by_chance_are_not_reported(coarsened):
    table = drawn([3000, 1000], np.random.default_rng(0))
    table[["fine", "coarse"]] = coarsened(table[["fine", "coarse"]])
    assert from_samples(table).state.notes == ()


def test_a_heading_stays_text_in_a_page_and_in_a_spreadsheet(frame, tmp_path):
    name = "=<b>x</b>"
    result = from_samples(frame.assign(**{f"{name} fine": frame.fine, f"{name} coarse": 0.0}))
    assert "<b>x" not in result._repr_html_()
    result.save(tmp_path / "result.csv")
    assert f"'{name}," in (tmp_path / "result.csv").read_text(encoding="utf-8")
