"""The numbers in a table's cells, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.files.matrices.tokens import NUMBER, as_number
from scalemc.files.samples.table import Table
from scalemc.files.text import HALF_WIDTH

_NO_VALUE = re.compile(
    r"(?i)[-.]*|[-+]?(nan(\(\w*\))?|inf(inity)?|∞)|<?na>?|#?n/a|none|null|missing|fail(ed)?|error"
    r"|#[a-z/0]{3,6}[!?]"
)
"""What programs and people write for a value that does not exist, or whose job failed."""
_USUAL_BLANKS = {"", "-", "NA"}
_TRUTH = {"true": 1.0, "false": 0.0}
_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑‒", "-") | {"\u200b": ""}) | HALF_WIDTH
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
}
"""By mark, the numbers in which that mark may group thousands."""
_OTHER = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
_CELLS_AT_ONCE = 10_000


def read_numbers(table: Table, columns: Sequence[int]) -> dict[int, Floats]:
    """Convert some columns, which share one decimal mark. A cell without a value becomes NaN."""
    mark = _decimal_mark(table, columns)
    return {column: _column(table, column, mark) for column in columns}


def _decimal_mark(table: Table, columns: Sequence[int]) -> str:
    """Return the mark of the first number that can be read in one way only."""
    unclear: dict[str, tuple[int, int]] = {}
    for row, column, text in _cells_with_marks(table, columns):
        mark = max(".,", key=text.rfind)
        if text.count(mark) > 1 and _GROUPED[mark].fullmatch(text):
            return _OTHER[mark]
        if _GROUPED[mark].fullmatch(text):
            unclear.setdefault(mark, (row, column))
        elif _number(text, mark) is not None:
            return mark
    usual = "," if table.separator == ";" else "."
    if _OTHER[usual] not in unclear:
        return usual
    row, column = unclear[_OTHER[usual]]
    raise InputError(
        f"{table.place(row)}: '{table.cell(row, column)}' is ambiguous, as its "
        f"{_MARK_NAMES[_OTHER[usual]]} may be a decimal mark or group thousands. Write the numbers "
        "with a decimal point and no thousands separator, and put commas between them."
    )


def _cells_with_marks(table: Table, columns: Sequence[int]) -> Iterator[tuple[int, int, str]]:
    for column in columns:
        cells = table.columns[column]
        for row, cell in enumerate(cells if isinstance(cells, list) else ()):
            if ("." in cell or "," in cell) and re.search(r"\d", cell):
                yield row, column, _tidied(cell)


def _column(table: Table, column: int, mark: str) -> Floats:
    cells = table.columns[column]
    if not isinstance(cells, list):
        return cells
    values = np.empty(len(cells))
    for start in range(0, len(cells), _CELLS_AT_ONCE):
        part = cells[start : start + _CELLS_AT_ONCE]
        if (plain := _plain_numbers(part, mark)) is not None:
            values[start : start + len(part)] = plain
            continue
        for row, cell in enumerate(part, start):
            if (value := _number(_tidied(cell), mark)) is None:
                raise _no_number(table, row, column, mark)
            values[row] = value
    return values


def _plain_numbers(cells: list[str], mark: str) -> list[float] | None:
    """Convert cells all at once, or return None if some need a closer look."""
    text = "".join(cells)
    if "_" in text or _OTHER[mark] in text:  # Python would read 1_000 as a number.
        return None
    with suppress(ValueError):
        return [
            math.nan if cell in _USUAL_BLANKS else float(cell.replace(mark, ".")) for cell in cells
        ]
    return None


def _tidied(cell: str) -> str:
    """Remove the apostrophe that marks text in a spreadsheet, and spaces between thousands."""
    return _SPACED_THOUSANDS.sub("", cell.translate(_SIGNS).strip().removeprefix("'"))


def _number(text: str, mark: str) -> float | None:
    """Return a cell's value, NaN if it says that it has none, or None if it cannot be read."""
    if _NO_VALUE.fullmatch(text):
        return math.nan
    if _OTHER[mark] in text:
        if not _GROUPED[_OTHER[mark]].fullmatch(text):
            return None
        text = text.replace(_OTHER[mark], "")
    text = text.replace(",", ".")
    return as_number(text) if NUMBER.fullmatch(text) else _TRUTH.get(text.casefold())


def _no_number(table: Table, row: int, column: int, mark: str) -> InputError:
    cell = table.cell(row, column)
    found = f"{table.place(row)}: '{cell}' in the column '{table.headings[column].written}'"
    if _number(_tidied(cell), _OTHER[mark]) is not None:
        return InputError(
            f"{found} has a decimal {_MARK_NAMES[_OTHER[mark]]}, but other numbers have a decimal "
            f"{_MARK_NAMES[mark]}. Use one mark throughout."
        )
    return InputError(
        f"{found} is no number. Correct it, or remove the row. Write nan for a sample that failed, "
        "and put a unit in the heading, as in 'fine (mm)'."
    )
