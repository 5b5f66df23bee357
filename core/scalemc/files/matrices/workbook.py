"""The sheets of an Excel workbook as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from scalemc.errors import InputError

_MAX_UNPACKED_BYTES = 10_000_000
_ROWS, _COLUMNS, _SHEETS = 200, 50, 50
"""Limits on the rows, columns and sheets of a workbook that are searched for a matrix."""


def is_workbook(data: bytes) -> bool:
    """Whether `data` is a ZIP or old Office file, including kinds that are then refused by name."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheet_texts(data: bytes, name: str) -> dict[str, str]:
    """The text of each non-empty sheet by name, with a line per row and tabs between cells."""
    advice = "Copy the matrix into a workbook of its own."
    with opened(data, name, _MAX_UNPACKED_BYTES, advice) as book:
        return {sheet.title: text for sheet in book.worksheets[:_SHEETS] if (text := _text(sheet))}


@contextmanager
def opened(data: bytes, name: str, limit: int, advice: str) -> Iterator[Any]:
    """Open a workbook for its values. One that unpacks to over `limit` bytes gets `advice`."""
    import openpyxl  # Slow to import, and seldom needed.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > limit:
            raise InputError(
                f"{name} unpacks to more than the limit of {limit / 1e6:g} MB. {advice}"
            )
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles and extensions.
            yield openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # A faulty archive or XML part raises errors of many kinds.
        raise InputError(
            f"{name} is not a whole .xlsx workbook; .xls and .ods files are not read. Save the "
            "sheet as .xlsx or CSV, or paste its cells."
        ) from error


def _text(sheet: Any) -> str:
    """A sheet as text, ending in a comment with its name and any units in its number formats."""
    lines, remarks = [], {sheet.title}
    for row in sheet.iter_rows(min_row=1, max_row=_ROWS, max_col=_COLUMNS):
        texts = ["" if cell.value is None else " ".join(str(cell.value).split()) for cell in row]
        lines.append("\t".join(texts).rstrip())
        for cell in row:
            if cell.value is not None:
                remarks.update(re.findall(r'"([^"]*)"', cell.number_format))
    text = "\n".join(lines).rstrip()
    return f"{text}\n# {' '.join(sorted(remarks))}" if text else ""
