"""The one place where a user's file becomes bytes, and bytes become text."""

import codecs
import unicodedata
from pathlib import Path

from scalemc.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark is a prefix of this one.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)

MAX_TEXT_BYTES = 1_000_000
"""The limit on the size of a study file or a matrix file, in bytes."""
HALF_WIDTH = str.maketrans({0xFF01 + i: 0x21 + i for i in range(94)})
"""Turns the full-width letters, digits and signs of East Asian keyboards into ASCII."""


def read_bytes(path: str | Path, kind: str, limit: int) -> bytes:
    """The file's content, if it has at most `limit` bytes. `kind` names it in messages."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"The {kind} {path} is a folder, not a file.")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"The {kind} {path} does not exist.") from None
    except OSError as error:
        raise InputError(f"Cannot read the {kind} {path}: {error.strerror}.") from error
    check_size(len(data), f"The {kind} {path}", limit)
    return data


def check_size(size: int, what: str, limit: int) -> None:
    if size > limit:
        raise InputError(f"{what} is larger than the limit of {limit / 1e6:g} MB.")
    if not size:
        raise InputError(f"{what} is empty.")


def wide_encoding(data: bytes) -> str | None:
    """The UTF-16 or UTF-32 encoding of `data`, from its byte-order mark or zero bytes, or None."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked:
        return None if marked == "utf-8-sig" else marked
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and not letters.count(0):
            return name
    return None


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("scalemc-western", _as_western)


def decode(data: bytes, name: str) -> str:
    """Text with plain line ends. Bytes that are not Unicode are read as Windows-1252.

    Only names and comments depend on that guess, and a name that it spoils is then reported as
    unknown, with the names that there are.
    """
    if wide := wide_encoding(data):
        try:
            text = data.decode(wide)
        except UnicodeDecodeError:
            raise InputError(
                f"{name} is {wide.upper()} text that is truncated or damaged."
            ) from None
    else:
        text = data.decode("utf-8", errors="scalemc-western")
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)
