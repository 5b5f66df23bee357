"""An error handler for encodings that lack Greek letters and mathematical signs."""

import codecs
import unicodedata

SPELLED_OUT = "scalemc-spelled-out"

_SIGNS = {"−": "-", "–": "-", "×": "x", "·": "*", "…": "...", "≈": "~", "≥": ">=", "≤": "<="}
_SIGNS |= {"√": "sqrt", "±": "+/-", "∞": "inf", "°": " deg", "→": "->", "′": "'", "⚠": "!"}
_SIGNS |= {"λ": "lambda", "µ": "u", "²": "^2", "³": "^3", "⁴": "^4"}


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(letter: str) -> str:
    name = unicodedata.name(letter, "")
    if letter in _SIGNS:
        return _SIGNS[letter]
    if name.startswith("GREEK") and "LETTER" in name:
        word = name.split("LETTER ")[1].split()[0]
        return word.capitalize() if "CAPITAL" in name else word.lower()
    plain = unicodedata.normalize("NFKD", letter).replace("−", "-")
    return plain.encode("ascii", "ignore").decode() or "?"


codecs.register_error(SPELLED_OUT, _spelled_out)
