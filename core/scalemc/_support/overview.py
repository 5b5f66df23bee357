"""The short table beside a picture as which an object shows itself in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape

_MOST_ITEMS = 8


def overview(title: str, rows: Iterable[tuple[str, Sequence[str]]], picture: str) -> str:
    """HTML with a row for each name that has items. All but the HTML `picture` stays plain text."""
    cells = [(escape(name), "<br>".join(map(escape, _few(items)))) for name, items in rows if items]
    left = 'style="text-align: left; vertical-align: top"'
    lines = [f"<tr><th {left}>{name}</th><td {left}>{text}</td></tr>" for name, text in cells]
    # The two classes keep MathJax from reading a pair of dollar signs in a name as a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore" '
        'style="display: flex; flex-wrap: wrap; gap: 1em 2em; align-items: center">'
        f"<div><p><b>{escape(title)}</b></p><table>{''.join(lines)}</table></div>{picture}</div>"
    )


def _few(items: Sequence[str]) -> list[str]:
    if len(items) <= _MOST_ITEMS:
        return list(items)
    return [*items[: _MOST_ITEMS - 1], f"and {len(items) - _MOST_ITEMS + 1:,} more"]
