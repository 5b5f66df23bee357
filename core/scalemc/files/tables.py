"""Columns of numbers as CSV."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

Columns = Mapping[str, Iterable[Any]]


def to_csv(columns: Columns) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, columns))
    writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))
    return text.getvalue()


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. NaN is empty."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return value if value == value else ""
