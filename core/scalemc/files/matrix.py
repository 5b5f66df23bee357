"""A stiffness matrix from text as people paste or save it."""

import itertools
import json
import math
import re
import unicodedata
from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.files.matrix_title import UNIT, check_labels, check_title, stated_notation, stated_unit

MAX_CHARACTERS = 20_000

_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("\ufeff\u200b$", ""))
_NUMBER = re.compile(r"(?ai)[-+]?(\d+(\.\d*)?|\.\d+)([ed][-+]?\d+)?")
_WORD = re.compile(r"(?<![\w.])[^\W\d][\w./]*")
_WITH_COMMAS = re.compile(r"(?i)[-+]?\d[\d.]*,[\d.,]*([ed][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED_THOUSANDS = re.compile(r"(?<=\d) (?=\d{3}(?!\d))")
_BLANK = re.compile(r"(?i)sym(m|metric|metrical|metry)?\.?|[-.*·:]+|null|none")
_COMMENT = re.compile(r"(#(?![A-Z/0]{3,6}[!?]|N/A)|%|//|(?<!\S)!).*")
_MARKUP = re.compile(r"\\(begin|end)\{\w+\}(\{[lcr|]+\})?|\\hline|dtype *= *[\w.'\"]+")
_TIMES_TEN = re.compile(r"(?<=\d) ?[×x·*] ?10\^\{?([-+]?\d+)\}?")
_MATLAB_FACTOR = re.compile(r"(?m)^[ \t]*(1\.0e[-+]\d\d) \*[ \t]*$")
_FACTOR = re.compile(r"(?i)\b10 ?(\^|\*\*)\S+|[×*] ?1(0+|(\.0*)?e\S+)|\b1(0+|(\.0*)?e\S+) ?[×*]")
_INDICES = {0, 1, 2, 3, 4, 5, 6, 11, 22, 33, 23, 13, 31, 12}


class Matrix(NamedTuple):
    values: Floats
    """3×3 or 6×6, as written: a triangle is mirrored, and nothing is converted."""
    notation: str | None
    """Either "mandel" or "voigt", where the text says so."""
    unit: str | None
    """A key of `units.STRESSES`, where the text states one."""


class _Row(NamedTuple):
    line: int
    values: list[float]
    label: str


def parse_matrix(text: str, name: str = "The matrix") -> Matrix:
    """A stiffness matrix, or either triangle of one, with the unit and notation that it states.

    `name` begins the messages. Symmetry and definiteness are left to the caller.

    >>> matrix = scalemc.parse_matrix("Stiffness in GPa\\n13 5 0\\n22 0\\n5.6")
    >>> matrix.unit, matrix.values.tolist()
    ('GPa', [[13.0, 5.0, 0.0], [5.0, 22.0, 0.0], [0.0, 0.0, 5.6]])
    """
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{name} has over {MAX_CHARACTERS:,} characters. Give the matrix alone.")
    text = _from_json(_normalised(text), name)
    factor = _MATLAB_FACTOR.search(text)
    text = _MATLAB_FACTOR.sub("", text)
    words = [match[0] for match in _COMMENT.finditer(text)]
    text = _MARKUP.sub(" ", _COMMENT.sub("", text))
    if found := _FACTOR.search(" ".join([text, *words])):
        raise InputError(
            f"{name} has the factor '{found[0]}'. Remove it, and multiply the numbers by it or "
            "state the unit that includes it, such as GPa."
        )
    if text.count("[") > text.count("]") or text.count("{") > text.count("}"):
        raise InputError(f"{name} is truncated: a bracket is never closed. Copy all of it.")
    rows, doubt = _rows(_tokens(text, name), words, name)
    values = _fitted(rows, name)
    if values is None:
        raise InputError(f"{name}{doubt or _misshapen(rows)}")
    title = " ".join(words)
    check_title(title, name)
    values *= float(factor[1]) if factor else 1.0
    return Matrix(values, stated_notation(title, name), stated_unit(title, name))


def _normalised(text: str) -> str:
    text = re.sub("[⁻⁺⁰¹²³⁴-⁹]+", r"^\g<0>", text)
    text = re.sub(r"(?<=\d)[\u202f\u2009'’](?=\d{3}(?!\d))", "", text)
    text = re.sub(r"np\.\w+\(([-+.\w]+)\)", r"\1", text)
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    ungrouped = _SPACED_THOUSANDS.sub("", text)
    if ";" in text and not re.search(r"\[|\d +[-+]?\d", ungrouped) and text.count(";") > 2:
        text = ungrouped
    return _TIMES_TEN.sub(r"e\1", "\n".join(text.splitlines()))


def _from_json(text: str, name: str) -> str:
    """A JSON object as a title and the one matrix in it. Any other text stays as it is."""
    try:
        pending = [("", json.loads(text))] if text.lstrip().startswith("{") else []
    except (ValueError, RecursionError):
        pending = []
    if not pending:
        return text
    title, found = [], {}
    for key, value in pending:
        if isinstance(value, dict):
            pending += [(f"{key} {inner}".strip(), item) for inner, item in value.items()]
        elif isinstance(value, list) and (
            len(value) in (9, 36) or any(isinstance(row, list) for row in value)
        ):
            found[key] = value
        elif isinstance(value, str | list) or value is True:
            title.append(key if value is True else str(value))
    keys = [key for key in found if "stiff" in key.lower()] or list(found)
    if len(keys) != 1:
        what = f"several matrices ({', '.join(keys)})" if keys else "no list of rows"
        raise InputError(f'{name} is JSON with {what}. Give one, as "stiffness": [[...], ...].')
    heading = " ".join(" ".join([*keys, *title]).split())
    return f"{json.dumps(found[keys[0]], ensure_ascii=False)} # {heading}"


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
        if len(_NUMBER.findall(_WORD.sub("_", line))) > len(_WORD.findall(line))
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
    points = [(n, token) for n, token in tokens if "." in token and _NUMBER.fullmatch(token)]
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
    return bool(_NUMBER.fullmatch(token) or _WITH_COMMAS.fullmatch(token))


def _is_row(tokens: list[str]) -> bool:
    """Numbers, with words only before or after them."""
    kinds = [_is_number(t) for t in tokens if not _BLANK.fullmatch(t) and not UNIT.fullmatch(t)]
    return sum(kind for kind, _ in itertools.groupby(kinds)) == 1


def _rows(
    lines: list[tuple[int, list[str]]], words: list[str], name: str
) -> tuple[list[_Row], str]:
    """The rows of numbers, and what is wrong with the first line that is nearly one."""
    rows, doubts = [], []
    for line, tokens in lines:
        numbers = [token for token in tokens if _is_number(token)]
        others = [t for t in tokens if not _is_number(t) and not _BLANK.fullmatch(t)]
        wrong = [t for t in others if re.match(r"(?i)[-+.]?\d|[-+]?(nan|inf|infinity)$|#", t)]
        if _is_row(tokens) and not wrong:
            values = [float(re.sub("[dD]", "e", t).replace(",", ".")) for t in numbers]
            wrong = [t for t, v in zip(numbers, values, strict=True) if not math.isfinite(v)]
            if not wrong:
                rows.append(_Row(line, values, " ".join(others)))
                words += tokens if len(values) < 3 else others
                continue
        words += tokens
        if not numbers:
            check_labels([t for t in tokens if t[-1] in "0123456789xyzXYZ"], name)
        elif len(numbers) >= len(others):
            token = (wrong or others)[-1][:40]
            doubts.append(f", line {line}: '{token}' is not a finite number. Correct it.")
    return rows, doubts[0] if doubts else ""


def _fitted(rows: list[_Row], name: str) -> Floats | None:
    """Drops titles that hold a number, and rows and columns of indices, until the rest fits."""
    bare = [row for row in rows if not row.label]
    choices = [rows, bare] if len(rows) - len(bare) < 3 else [rows]
    titles = len(list(itertools.takewhile(lambda row: row.label and len(row.values) < 3, rows)))
    for choice in choices + [rows[skip:] for skip in (1, 2) if skip <= titles]:
        header: list[float] = []
        if len(choice) in (4, 7) and _are_indices(choice[0].values):
            header, choice = choice[0].values, choice[1:]
        values, column = _square([row.values for row in choice]), [row.values[0] for row in choice]
        labels = [row.label for row in choice]
        if values is None and _are_indices(column):
            values, labels = _square([row.values[1:] for row in choice]), [f"{i:g}" for i in column]
        if values is not None:
            check_labels([f"{index:g}" for index in header], name)
            check_labels(labels, name)
            return values
    return None


def _are_indices(values: list[float]) -> bool:
    return len(values) in (3, 6) and len(_INDICES.intersection(values)) == len(values)


def _square(table: list[list[float]]) -> Floats | None:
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
        upper, lower = np.triu(values, 1), np.tril(values, -1)
        return values if upper.any() and lower.any() else values + upper.T + lower.T
    return None


def _misshapen(rows: list[_Row]) -> str:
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
