"""The rows of numbers in a text, and the square matrix that they make."""

import itertools
import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.files.matrices.labels import Order, is_label, order_in_words, order_of
from scalemc.files.matrices.title import UNIT

NUMBER = re.compile(r"(?ai)[-+]?(\d+(\.\d*)?|\.\d+)([ed][-+]?\d+)?")
_WORD = re.compile(r"(?<![\w.])[^\W\d][\w./]*")
_WITH_COMMAS = re.compile(r"(?i)[-+]?\d[\d.]*,[\d.,]*([ed][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_BLANK = re.compile(r"(?i)sym(m|metric|metrical|metry)?\.?|[-.*·:]+|null|none")
_INDICES = {0, 1, 2, 3, 4, 5, 6, 11, 22, 33, 23, 32, 13, 31, 12, 21}


class Row(NamedTuple):
    line: int
    values: list[float]
    label: str


@dataclass
class Lines:
    """A text, sorted into rows of numbers and the rest."""

    rows: list[Row] = field(default_factory=list)
    headings: list[list[str]] = field(default_factory=list)
    """The labels on each line that has no numbers."""
    words: list[str] = field(default_factory=list)
    """Of the titles and comments."""
    doubt: str = ""
    """What is wrong with the first line that is nearly a row."""


def as_number(token: str) -> float:
    return float(re.sub("[dD]", "e", token).replace(",", "."))


def sort_lines(text: str, comments: list[str], name: str) -> Lines:
    lines = Lines(words=re.findall(r"\w+", " ".join(comments)))
    for line, tokens in _tokens(text, name):
        numbers = [token for token in tokens if _is_number(token)]
        others = [t for t in tokens if not _is_number(t) and not _BLANK.fullmatch(t)]
        wrong = [t for t in others if re.match(r"(?i)[-+.]?\d|[-+]?(nan|inf|infinity)$|#", t)]
        if _is_row(tokens) and not wrong:
            values = [as_number(token) for token in numbers]
            wrong = [t for t, v in zip(numbers, values, strict=True) if not math.isfinite(v)]
            if not wrong:
                label = " ".join(word for word in others if not UNIT.fullmatch(word))
                lines.rows.append(Row(line, values, label or " ".join(others)))
                continue
        lines.words += tokens
        if not numbers:
            lines.headings.append([token for token in tokens if is_label(token)])
        elif len(numbers) >= len(others) and not lines.doubt:
            token = (wrong or others)[-1][:40]
            lines.doubt = f", line {line}: '{token}' is not a finite number. Correct it."
    return lines


def fitted(lines: Lines, name: str) -> Floats | None:
    """Drops titles that hold a number, and rows and columns of indices, until the rest fits."""
    rows = lines.rows
    bare = [row for row in rows if not row.label]
    choices = [rows, bare] if len(rows) - len(bare) < 3 else [rows]
    titles = len(list(itertools.takewhile(lambda row: row.label and len(row.values) < 3, rows)))
    for choice in choices + [rows[skip:] for skip in (1, 2) if skip <= titles]:
        headings = lines.headings
        if len(choice) in (4, 7) and _are_indices(choice[0].values):
            headings, choice = [_as_labels(choice[0].values), *headings], choice[1:]
        values, column = _square([row.values for row in choice]), [row.values[0] for row in choice]
        labels = [row.label for row in choice]
        if values is None and _are_indices(column):
            values, labels = _square([row.values[1:] for row in choice]), _as_labels(column)
        if values is None:
            continue
        across = [order_of(heading, name) for heading in headings if len(heading) == len(values)]
        of_columns, of_rows = next(filter(None, across), None), order_of(labels, name)
        if not (of_columns or of_rows):
            dropped = [row for row in rows if row not in choice]
            words = lines.words + [label for row in dropped for label in _as_labels(row.values)]
            of_columns = order_in_words(words, len(values), name)
        return _in_voigt_order(values, of_rows or of_columns, of_columns or of_rows)
    return None


def _as_labels(indices: list[float]) -> list[str]:
    return [f"{index:g}" for index in indices]


def _in_voigt_order(values: Floats, rows: Order | None, columns: Order | None) -> Floats:
    if rows == columns:
        values = _mirrored(values)
    return values[np.ix_(rows, columns)] if rows and columns else values


def _tokens(text: str, name: str) -> list[tuple[int, list[str]]]:
    """The words and numbers of each row, with its line."""
    if re.search(r"\[\s*\[", text):  # NumPy wraps long rows.
        text = re.sub(
            r"\[[^][;]*\]", lambda m: m[0].replace("\n", " ") + "\n" * m[0].count("\n"), text
        )
    for number, line in enumerate(text.split("\n"), 1):
        found = re.search(r"(?<![\w)])\(\d+([.,]\d+)?\)", line)
        if found and len(re.findall(r"\d[\d.]*", line.replace(found[0], ""))) > len(
            _WORD.findall(line)
        ):
            raise InputError(
                f"{name}, line {number}: '{found[0]}' is ambiguous, as brackets may mean a "
                "negative number. Write it with a minus sign, or without the brackets."
            )
    numeric = "\n".join(
        _WORD.sub("_", line)
        for line in text.split("\n")
        if len(NUMBER.findall(_WORD.sub("_", line))) > len(_WORD.findall(line))
    )
    semicolon_rows = bool(re.search(r"[\d.],? +[-+]?\.?\d|\d,[-+\d.e]+,[-+.\d]", numeric))
    semicolon_cells = not semicolon_rows and bool(re.search(r"; *\"?[-+.\d]", numeric))
    if quoted := bool(re.search(r'"[-+]?\d[\d.]*,[\d.,]+([eE][-+]?\d+)?"', text)):
        text = re.sub(r'("[^"\n]*")|,', lambda m: m[1] or " ", text)
    spaced = bool(re.search(r"\d[ \t|&]+[-+]?\d", numeric))
    decimal_commas = semicolon_cells or quoted or spaced
    ends = r"[]}]|\\\\" + ("" if semicolon_cells else "|;")
    gaps = r"[\s;|&=:()[{\"'“”]+|" + (r"(?<!\d),|,(?!\d)" if decimal_commas else ",")
    rows = [
        (number, [token for token in re.split(gaps, piece) if token])
        for number, line in enumerate(text.split("\n"), 1)
        for piece in re.split(ends, line)
    ]
    if decimal_commas:
        _check_marks(rows, name, semicolon_cells)
    return [(number, tokens) for number, tokens in rows if tokens]


def _check_marks(rows: list[tuple[int, list[str]]], name: str, semicolons: bool) -> None:
    """Refuses commas and points that may group thousands."""
    tokens = [(n, token) for n, row in rows if _is_row(row) for token in row]
    commas = [(n, token) for n, token in tokens if _WITH_COMMAS.fullmatch(token)]
    points = [(n, token) for n, token in tokens if "." in token and NUMBER.fullmatch(token)]
    unclear = [(n, token) for n, token in commas if "." in token or token.count(",") > 1]
    if commas and points:
        unclear += commas
    usual_for_thousands = points if semicolons else commas
    if all(_GROUPED.fullmatch(token) for _, token in usual_for_thousands):
        unclear += usual_for_thousands
    if unclear:
        line, token = unclear[0]
        raise InputError(
            f"{name}, line {line}: '{token}' is ambiguous, as its mark may be a decimal mark or "
            "group thousands. Write the numbers with a decimal point and no thousands separator, "
            "and put spaces between them."
        )


def _is_number(token: str) -> bool:
    return bool(NUMBER.fullmatch(token) or _WITH_COMMAS.fullmatch(token))


def _is_row(tokens: list[str]) -> bool:
    """Numbers, with words only before or after them."""
    kinds = [_is_number(t) for t in tokens if not _BLANK.fullmatch(t) and not UNIT.fullmatch(t)]
    return sum(kind for kind, _ in itertools.groupby(kinds)) == 1


def _are_indices(values: list[float]) -> bool:
    return len(values) in (3, 6) and len(_INDICES.intersection(values)) == len(values)


def _square(table: list[list[float]]) -> Floats | None:
    """The numbers in their places, with zeros for a triangle that is left out."""
    lengths = [len(row) for row in table]
    flat = [value for row in table for value in row]
    for size in (3, 6):
        rising, values = list(range(1, size + 1)), np.zeros((size, size))
        if lengths in ([size] * size, [size * size]):
            values[:] = np.reshape(flat, values.shape)
        elif lengths == rising:
            values[np.tril_indices(size)] = flat
        elif lengths == rising[::-1]:
            values[np.triu_indices(size)] = flat
        else:
            continue
        return values
    return None


def _mirrored(values: Floats) -> Floats:
    upper, lower = np.triu(values, 1), np.tril(values, -1)
    return values if upper.any() and lower.any() else values + upper.T + lower.T


def misshapen(rows: list[Row]) -> str:
    mend = "Give 3×3 or 6×6 numbers, a row per line, in full with zeros as 0 or as one triangle."
    if not rows:
        return f" has no rows of numbers. {mend}"
    size, lengths = len(rows), [len(row.values) for row in rows]
    if size not in (3, 6):
        counts = ", ".join(map(str, lengths[:8])) + (", ..." if size > 8 else "")
        counted = f"{size} rows" if size > 1 else "one row"
        return f" has {counted} from line {rows[0].line}, of {counts} numbers. {mend}"
    shapes = np.array([[size] * size, range(1, size + 1), range(size, 0, -1)])
    nearest = shapes[(shapes != lengths).sum(axis=1).argmin() if len(set(lengths)) > 1 else 0]
    index = int((nearest != lengths).argmax())
    row = rows[index]
    return (
        f", line {row.line}: the row '{' '.join(f'{value:g}' for value in row.values[:12])}' has "
        f"{lengths[index]} numbers where {nearest[index]} are expected. {mend}"
    )
