"""HTML for text and tables. Panel's text panes run any script in them, so all text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

STYLE = """
.note { margin: 0 0 6px; padding: 6px 12px; border-radius: 6px; font-size: 13px;
        line-height: 1.45; overflow-wrap: anywhere;
        border-left: 4px solid #0072B2; background: rgba(0, 114, 178, .10); }
.note.warning { border-color: #E69F00; background: rgba(230, 159, 0, .12); }
p.note.error { color: inherit; border-width: 0 0 0 4px;  /* Panel styles .error too. */
               border-color: #D55E00; background: rgba(213, 94, 0, .14); }
.caption { margin: 0; font-size: 12.5px; line-height: 1.35; opacity: .78; }
.help { margin: 0; font-size: 11.5px; line-height: 1.3; opacity: .72; }
h3 { margin: 0 0 4px; font-size: 15px; font-weight: 600; overflow-wrap: anywhere; }
.alert { background: var(--mui-palette-background-paper); }
.scroll { overflow-x: auto; }
table.figures { border-collapse: collapse; width: 100%; font-size: 13px;
                font-variant-numeric: tabular-nums; }
table.figures th, table.figures td { padding: 4px 6px; text-align: right;
                                     border-bottom: 1px solid rgba(128, 128, 128, .25); }
table.figures td { white-space: nowrap; }
table.figures th { font-weight: 600; opacity: .8; vertical-align: bottom; }
table.figures :is(th, td):first-child { text-align: left; padding-left: 0; }
"""


def short(value: float, digits: int = 2) -> str:
    """2.0e-4: compact, and the way it is typed on the command line."""
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def number(value: float, digits: int = 4) -> str:
    return f"{value:.{digits}g}" if 1e-3 <= abs(value) < 10**digits else short(value, digits)


def duration(seconds: float, decimals: int = 0) -> str:
    if seconds < 100:
        return f"{seconds:.{decimals}f} s"
    if seconds < 6000:
        return f"{seconds / 60:.{decimals}f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 48 * 3600 else f"{seconds / 86400:,.0f} days"


def paragraph(text: str, kind: str = "caption") -> str:
    return f'<p class="{kind}">{escape(text)}</p>'


def notes(texts: Iterable[str], kind: str = "") -> str:
    return "".join(paragraph(text, f"note {kind}") for text in texts)


def heading(text: str) -> str:
    return f"<h3>{escape(text)}</h3>"


def table(title: str, rows: Sequence[Sequence[object]], caption: str = "") -> str:
    """The first row is the header."""
    lines = [
        "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in row)
        for tag, row in zip(["th", *["td"] * (len(rows) - 1)], rows, strict=True)
    ]
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    below = f'<div style="margin-top: 6px">{paragraph(caption)}</div>' if caption else ""
    return f'{heading(title)}<div class="scroll"><table class="figures">{body}</table></div>{below}'
