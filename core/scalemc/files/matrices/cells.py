"""A row of numbers, and tables of such rows in which a blank cell stands for zero."""

from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.material.stiffness import entry_name


class Row(NamedTuple):
    line: int
    values: list[float]
    label: str
    columns: list[int]
    """The cell of each value."""
    word_columns: list[int]
    """The cells that hold a word other than a unit or "sym"."""
    width: int
    """The number of cells, blank ones included."""

    def without_first(self) -> "Row":
        return self._replace(values=self.values[1:], columns=self.columns[1:])


def used_columns(rows: list[Row]) -> range:
    """From the first to the last column with a number. Empty unless each number has its cell."""
    columns = [column for row in rows for column in row.columns]
    if not columns or any(len(set(row.columns)) < len(row.columns) for row in rows):
        return range(0)
    return range(min(columns), max(columns) + 1)


def placed(rows: list[Row]) -> Floats | None:
    """Each number in the column of its cell, and NaN for a blank; None if that is no square."""
    size, used = len(rows), used_columns(rows)
    # A table with blanks may have a blank outer column. One without them is a list of entries.
    has_blanks = any(len(row.values) < len(used) for row in rows)
    if size not in (3, 6) or len(used) not in (size, size - 1 if has_blanks else size):
        return None
    start = min(
        (used.start, used.stop - size),
        key=lambda first: sum(first + i not in row.columns for i, row in enumerate(rows)),
    )
    if any(0 <= column - start < size for row in rows for column in row.word_columns):
        return None
    values = np.full((size, size), np.nan)
    for index, row in enumerate(rows):
        values[index, [column - start for column in row.columns]] = row.values
    return values


def has_word_on_diagonal(rows: list[Row]) -> bool:
    used = used_columns(rows)
    return len(used) == len(rows) and any(
        column in row.word_columns and column not in row.columns
        for column, row in zip(used, rows, strict=True)
    )


def is_lower_corner(rows: list[Row], dropped: list[Row]) -> bool:
    """Whether three rows are the shear rows of a larger table, whose other rows were dropped."""
    start = used_columns(rows).start
    has_blanks = any(len(row.values) < len(rows) for row in rows)
    to_the_left = [
        column
        for row in dropped
        for column in row.columns
        if column < start and column not in row.word_columns
    ]
    return len(rows) == 3 and start >= 3 and has_blanks and bool(to_the_left)


def has_blank_diagonal(values: Floats) -> bool:
    return bool(np.isnan(np.diag(values)).any())


def is_packed_triangle(rows: list[Row], values: Floats) -> bool:
    """Whether rows with the lengths of a triangle ignore the columns that `placed` gave them.

    They do if their cells leave the diagonal blank, as when all rows start in the first column,
    unless a gap within a row or the symmetry of `values` shows that the columns are meant.
    """
    has_gap = any(row.columns[-1] - row.columns[0] >= len(row.columns) for row in rows)
    is_symmetric = np.array_equal(values, values.T, equal_nan=True)
    return has_blank_diagonal(values) and not has_gap and not is_symmetric


def filled(values: Floats, name: str) -> Floats:
    """A matrix in Voigt's order with zeros for its blanks, wherever they can mean zero."""
    size, is_blank = len(values), np.isnan(values)
    if has_blank_diagonal(values):
        index = int(np.diag(is_blank).argmax())
        raise InputError(
            f"{name} has a blank cell for the diagonal entry {entry_name(index, index, size)}, "
            "which must be greater than 0. Fill it in. In a table with blank cells, each number "
            "must stand in its own column."
        )
    values = np.nan_to_num(values)
    if len(unmatched := np.argwhere(is_blank & (values.T != 0))):
        i, j = unmatched[0]
        raise InputError(
            f"{name} has a blank cell for {entry_name(i, j, size)}, but {entry_name(j, i, size)} "
            f"is {values[j, i]:.10g}. Fill it in, or leave a whole triangle blank."
        )
    return values
