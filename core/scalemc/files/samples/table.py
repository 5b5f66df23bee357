"""A table of samples as it was written, with the row numbers that its author sees."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.files.samples.headings import Heading, level_column

Cells = list[str] | Floats
"""A column, as text, or as floats if its source holds numbers."""
Row = tuple[int, list[str]]
"""The number of a row, from 1, and its cells."""

_COMMENT = re.compile(r"#(?![A-Z/0]{3,6}[!?]|N/A)|%|//|```")
"""A spreadsheet's errors, such as #N/A and #REF!, begin no comment."""
_RULE = re.compile(r"[-=:+\s]*")


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    """What messages call the table."""
    headings: Sequence[Heading]
    columns: Sequence[Cells]
    rows: Any
    """Each row's number in its file, or its label in the index of a data frame."""
    separator: str = ""
    """What separates the cells of a text file."""

    def place(self, row: int) -> str:
        """Return the words for the row at this position, as in "samples.csv, row 12"."""
        return f"{self.name}, row {self.rows[row]}"

    def cell(self, row: int, column: int) -> str:
        """Return a cell as it was written, cut to a length that suits a message."""
        return shortened(str(self.columns[column][row]))


def shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 60 else f"{text[:59]}…"


def from_rows(name: str, header: list[str], rows: Iterable[Row], separator: str = "") -> Table:
    """Collect the rows below a header, without blank rows, comments and repeats of the header."""
    headings = list(map(Heading.of, header))
    # One flat list, because a list for each row would keep the garbage collector busy.
    numbers, cells = [], []
    for number, own in _sample_rows(name, headings, rows, separator):
        numbers.append(number)
        cells += own
    if not numbers:
        raise InputError(f"{name} has headings, but no samples below them.")
    columns = [cells[column :: len(header)] for column in range(len(header))]
    return Table(name, headings, columns, numbers, separator)


def _sample_rows(
    name: str, headings: list[Heading], rows: Iterable[Row], separator: str
) -> Iterator[Row]:
    """Yield the rows that hold samples, each with one cell for each heading."""
    width, level = len(headings), level_column(headings)
    for number, cells in rows:
        has_level = len(cells) > level and cells[level].strip()[:1].isdigit()
        if has_level and len(cells) == width:
            yield number, cells
        elif has_level or not _holds_no_sample(cells, headings):
            yield number, _fitted(cells, headings, separator, f"{name}, row {number}")


def _holds_no_sample(cells: list[str], headings: list[Heading]) -> bool:
    """Files that were joined end to end repeat their header, which must not change its order."""
    text = "".join(cells).strip()
    if _RULE.fullmatch(text) or _COMMENT.match(text):
        return True
    return list(map(Heading.of, cells[: len(headings)])) == headings


def _fitted(cells: list[str], headings: list[Heading], separator: str, place: str) -> list[str]:
    """Add or drop empty cells at the end of a row, where that cannot shift a value."""
    width = len(headings)
    if any(cell.strip() for cell in cells[width:]):
        advice = "Give each column a heading."
        if separator == ",":
            advice += " If the numbers have decimal commas, separate the cells with semicolons."
        raise InputError(
            f"{place} has {len(cells)} cells, but there are {width} headings. {advice}"
        )
    if separator == " " and any(heading.side != "coarse" for heading in headings[len(cells) :]):
        raise InputError(
            f"{place} fills {len(cells)} of the {width} columns, and spaces do not show which are "
            "empty. Write nan in each empty cell, or remove the row."
        )
    return cells[:width] + [""] * (width - len(cells))
