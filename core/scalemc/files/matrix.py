"""A stiffness matrix from text as people paste or save it, or from a workbook."""

import json
import re
import unicodedata
from typing import NamedTuple

from scalemc._support.arrays import Floats
from scalemc.errors import InputError, choose
from scalemc.files.matrices import (
    constants,
    decks,
    diagnostics,
    rows,
    stated_order,
    title,
    tokens,
    workbook,
)
from scalemc.files.text import decode

MAX_CHARACTERS = 20_000

_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("\ufeff\u200b$", ""))
_SPACED_THOUSANDS = re.compile(r"(?<=\d) (?=\d{3}(?!\d))")
_COMMENT = re.compile(r"(#(?![A-Z/0]{3,6}[!?]|N/A)|%|//|(?<!\S)!).*")
_MARKUP = re.compile(r"\\(begin|end)\{\w+\}(\{[lcr|]+\})?|\\hline|dtype *= *[\w.'\"]+")
_LATEX_LABEL = re.compile(r"(?:\\(?:text|math)\w*|(?<=_))\{(\w{1,2})\}")
_TIMES_TEN = re.compile(r"(?<=\d) ?[×x·*] ?10\^\{?([-+]?\d+)\}?")
_MATLAB_FACTOR = re.compile(r"(?m)^[ \t]*(1\.0e[-+]\d\d) \*[ \t]*$")


class Matrix(NamedTuple):
    """A stiffness matrix as `scalemc.parse_matrix` has read it, which is a named tuple."""

    values: Floats
    """The 3×3 or 6×6 entries in Voigt order, with a triangle mirrored and no unit converted."""
    notation: str | None
    """The notation that the text states, "mandel" or "voigt", or None."""
    unit: str | None
    """The unit that the text states, such as "GPa", or None."""


def parse_matrix(text: str, name: str = "The matrix") -> Matrix:
    """Read a stiffness matrix from text, with any unit and notation that the text states.

    Symmetry and positive definiteness are not checked.

    Parameters
    ----------
    text : str
        A 3×3 or 6×6 matrix, one of its triangles, a list of its entries such as "C11 = 200", or
        Abaqus's `*ELASTIC` data.
    name : str, optional
        What error messages call the text.

    Returns
    -------
    Matrix
        A named tuple of `values`, the full matrix in Voigt order with no unit or notation
        converted; `notation`, "voigt" or "mandel"; and `unit`. The last two are None unless stated.

    Raises
    ------
    InputError
        If the text holds no stiffness matrix, or is ambiguous.

    Examples
    --------
    >>> matrix = scalemc.parse_matrix("Stiffness in GPa\\n13 5 0\\n22 0\\n5.6")
    >>> matrix.unit, matrix.values.tolist()
    ('GPa', [[13.0, 5.0, 0.0], [5.0, 22.0, 0.0], [0.0, 0.0, 5.6]])
    """
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{name} has over {MAX_CHARACTERS:,} characters. Give the matrix alone.")
    text = _from_json(_normalised(text), name)
    if (of_deck := decks.from_deck(_COMMENT.sub("", text), name)) is not None:
        return Matrix(of_deck, "voigt", title.stated_unit(text, name))
    factor = _MATLAB_FACTOR.search(text)
    text = _MATLAB_FACTOR.sub("", text)
    title.check_kind(text, name)
    values = _values(text, name) * (float(factor[1]) if factor else 1.0)
    return Matrix(values, title.stated_notation(text, name), title.stated_unit(text, name))


def split_sheet(name: str) -> tuple[str, str | None]:
    """The file and the sheet in a name such as "plies.xlsx#T300"."""
    match = re.fullmatch(r"(?i)(.*\.xls[xm])#(.+)", name)
    return (match[1], match[2]) if match else (name, None)


def matrix_text(data: bytes, name: str, sheet: str | None = None) -> str:
    """The text of a matrix file. A workbook gives `sheet`, or its only sheet with a matrix."""
    if not workbook.is_workbook(data):
        return decode(data, name)
    texts = workbook.sheet_texts(data, name)
    if not texts:
        raise InputError(
            f"{name} has no values in its sheets. If they are formulas, open it in a spreadsheet "
            "program and save it, which stores their values."
        )
    if sheet is not None:
        return texts[choose("sheet", sheet, texts)]
    faults = {}
    for sheet_name, text in texts.items():
        try:
            parse_matrix(text, f"{name}, sheet '{sheet_name}'")
        except InputError as error:
            faults[sheet_name] = str(error)
    found = [sheet_name for sheet_name in texts if sheet_name not in faults]
    if not found:
        raise InputError(" ".join(list(faults.values())[:3]))
    if len(found) > 1:
        raise InputError(
            f"{name} has a matrix on each of the sheets {', '.join(found)}. Paste the one that you "
            f"mean, or name it as {name}#{found[0]}."
        )
    return texts[found[0]]


def _values(text: str, name: str) -> Floats:
    text = stated_order.with_lists_as_comments(_LATEX_LABEL.sub(r"\1", text))
    comments = [match[0] for match in _COMMENT.finditer(text)]
    text = _MARKUP.sub(" ", _COMMENT.sub("", text))
    if text.count("[") > text.count("]") or text.count("{") > text.count("}"):
        raise InputError(f"{name} is truncated: a bracket is never closed. Copy all of it.")
    values = constants.from_names(text, re.findall(r"\w+", " ".join([*comments, text])), name)
    if values is not None:
        return values
    written = tokens.tokenised(text, name)
    lines = rows.sort_lines(written, comments)
    values = rows.fitted(lines, name)
    if values is None and not lines.error:
        values = constants.from_indices(lines.rows, lines.words, name)
    if values is None:
        constants.check_not_engineering_constants(text, name)
        raise InputError(f"{name}{diagnostics.explained(written, lines)}")
    return values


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
    """Rewrite a JSON object as its one matrix and a comment. Other text is returned unchanged."""
    try:
        pending = [("", json.loads(text))] if text.lstrip().startswith("{") else []
    except (ValueError, RecursionError):
        pending = []
    if not pending:
        return text
    words, found = [], {}
    for key, value in pending:
        if isinstance(value, dict):
            pending += [(f"{key} {inner}".strip(), item) for inner, item in value.items()]
        elif isinstance(value, list) and (
            len(value) in (9, 36) or any(isinstance(row, list) for row in value)
        ):
            found[key] = value
        elif isinstance(value, str | list) or value is True:
            words.append(key if value is True else str(value))
            if key.casefold().endswith(("unit", "units")):
                words[-1] = f"(unit: {_normalised(str(value))})"
    keys = [key for key in found if "stiff" in key.lower()] or list(found)
    if not keys and re.search(r'(?i)"[cdqs]_?\d\d+"', text):
        return text  # The JSON keys name single entries, such as C11.
    if len(keys) != 1:
        what = f"several matrices ({', '.join(keys)})" if keys else "no list of rows"
        raise InputError(f'{name} is JSON with {what}. Give one, as "stiffness": [[...], ...].')
    heading = " ".join(" ".join([*keys, *words]).split())
    return f"{json.dumps(found[keys[0]], ensure_ascii=False)} # {heading}"
