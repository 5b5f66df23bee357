"""From a text file, a workbook or a data frame to a table of samples."""

import csv
import itertools
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from scalemc.errors import InputError, choose
from scalemc.files.matrices import workbook
from scalemc.files.matrix import split_sheet
from scalemc.files.samples.headings import Heading, is_header, no_header
from scalemc.files.samples.table import Cells, Row, Table, from_rows
from scalemc.files.text import decode, read_bytes

MAX_BYTES = 1_000_000_000
"""The limit on a file of samples, and on what a workbook unpacks to."""

_SEPARATORS = "\t;,| "
"""A space comes last, since a heading or a title may hold one."""
_COMMENT_SIGNS = ("#", "%")
_TITLE_ROWS = 200
"""The header is looked for in so many rows."""
_USE_PANDAS = "Save it as CSV, or load it with pandas and pass the DataFrame."


def read_table(source: object) -> Table:
    """Read a path, a DataFrame, or a dict of columns. "book.xlsx#name" chooses a sheet."""
    if not isinstance(source, str | os.PathLike):
        return _from_frame(source)
    path, sheet = split_sheet(os.fspath(source))
    data = read_bytes(path, "file of samples", MAX_BYTES)
    if workbook.is_workbook(data):
        return _from_workbook(data, path, sheet)
    return _from_text(decode(data, path), path)


def _from_text(text: str, name: str) -> Table:
    # Files that were joined end to end keep their byte-order marks.
    lines = text.replace("\ufeff", "").split("\n")
    tried = []
    for separator in _SEPARATORS:
        for number, line in enumerate(lines[:_TITLE_ROWS], 1):
            tried.append(header := _header_cells(line, separator))
            if is_header(header) and not _is_title(lines, number, separator):
                rows = _text_rows(lines, number, separator, name)
                return from_rows(name, header, rows, separator)
    if "\0" in text:
        raise InputError(f"{name} is neither text nor an .xlsx workbook. {_USE_PANDAS}")
    raise no_header(name, max(tried, key=_likeness))


def _header_cells(line: str, separator: str) -> list[str]:
    """Split a line that may be the header. NumPy writes that as a comment."""
    line = line[:100_000].lstrip("".join(_COMMENT_SIGNS))
    if separator == " ":
        # A unit in brackets stays with the heading before it.
        words = re.findall(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]])?', line)
        return [word.strip('"') for word in words]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _is_title(lines: list[str], number: int, separator: str) -> bool:
    """Whether a line with the words of a header is only a title, since the header comes next."""
    is_comment = lines[number - 1].startswith(_COMMENT_SIGNS)
    for line in lines[number : number + _TITLE_ROWS]:
        if line.startswith(_COMMENT_SIGNS) and not is_comment:
            continue
        cells = _header_cells(line, separator)
        if is_header(cells):
            return True
        if any(cell[:1].isdigit() for cell in cells) and not line.startswith(_COMMENT_SIGNS):
            return False
    return False


def _likeness(cells: list[str]) -> tuple[int, int]:
    """Rank rows by how much they look like the header, for the message that there is none."""
    headings = list(map(Heading.of, cells))
    return sum(own.key == "level" or bool(own.side) for own in headings), len(cells) > 1


def _text_rows(lines: list[str], header: int, separator: str, name: str) -> Iterator[Row]:
    """Yield the rows below the line `header`, each with the number of its first line."""
    below: Iterable[str] = itertools.islice(lines, header, None)
    if separator == " ":
        below = (" ".join(line.split()) for line in below)
    reader = csv.reader(below, delimiter=separator, skipinitialspace=True, strict=True)
    number, width = header + 1, 0
    try:
        for cells in reader:
            if number == len(lines) and 0 < len(cells) < width and cells[0][:1].isdigit():
                raise InputError(
                    f"{name}, row {number} is cut short, as if the file were still being written. "
                    "Complete the row, or remove it."
                )
            yield number, cells
            number, width = header + reader.line_num + 1, len(cells)
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number} has a quotation mark that does not enclose a whole cell "
            f"({error}). Remove the mark, or close it."
        ) from None


def _from_workbook(data: bytes, name: str, sheet: str | None) -> Table:
    with workbook.opened(data, name, MAX_BYTES, _USE_PANDAS) as book:
        sheets = {own.title: own for own in book.worksheets}
        titles = list(sheets) if sheet is None else [choose("sheet", sheet, sheets)]
        found, tried = {}, []
        for title in titles:
            rows = _sheet_rows(sheets[title])
            for _, cells in itertools.islice(rows, _TITLE_ROWS):
                tried.append(cells)
                if is_header(cells):
                    found[title] = cells, rows
                    break
        if not found:
            raise no_header(name, max(tried, key=_likeness, default=[]))
        title, *others = found
        if others:
            raise InputError(
                f"{name} has samples on each of the sheets {', '.join(found)}. Put them all on one "
                f"sheet, or name the one that you mean, as in {name}#{title}."
            )
        header, rows = found[title]
        # A sheet's cells cannot shift, so remarks beside the table do no harm.
        within = ((number, cells[: len(header)]) for number, cells in rows)
        return from_rows(f"{name}, sheet '{title}'" if len(sheets) > 1 else name, header, within)


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state too small a size, which would hide rows.
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        yield number, ["" if value is None else str(value) for value in values]


def _from_frame(source: object) -> Table:
    import pandas as pd  # Slow to import, and not needed for a file.

    if not isinstance(source, pd.DataFrame | Mapping):
        raise InputError(
            "The samples must be the path of a file, a pandas DataFrame or a dict of columns, not "
            f"a {type(source).__name__}. To join several files, use pandas.concat."
        )
    try:
        frame = pd.DataFrame(source)
    except (ValueError, TypeError) as error:
        raise InputError(f"The columns do not make a table: {error}.") from error
    columns = [column for _, column in frame.items()]
    if not is_header([_label(column.name) for column in columns]):
        columns += [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    name, header = "The DataFrame", [_label(column.name) for column in columns]
    if not is_header(header):
        raise no_header(name, [cell for cell in header if cell])
    if frame.empty:
        raise InputError(f"{name} has headings, but no samples below them.")
    # Frames that were joined repeat their labels, which then name no row.
    rows = frame.index if frame.index.is_unique else _Positions()
    return Table(name, list(map(Heading.of, header)), list(map(_cells, columns)), rows)


class _Positions:
    """Names each row of a data frame by its position."""

    def __getitem__(self, row: int) -> str:
        return f"iloc[{row}]"


def _label(label: object) -> str:
    """Return a column's label as text. That of a MultiIndex, ("stress", "fine"), is joined."""
    parts = label if isinstance(label, tuple) else [label]
    return " ".join(str(part) for part in parts if part is not None)


def _cells(column: Any) -> Cells:
    if column.dtype.kind in "fiub":
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    return [str(value) for value in column]
