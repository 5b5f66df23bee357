"""A Sphinx extension that sets LaTeX formulas as MathML, so that a page needs no MathJax."""

import re
from importlib.resources import files
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

from typography import mathml

FONT = "STIXTwoMath-Regular.ttf"
_TOKENS = re.compile(r"\\[A-Za-z]+|\\.|[{}]")
_DEPTH = {"{": 1, r"\left": 1, r"\begin": 1, "}": -1, r"\right": -1, r"\end": -1}
_LONG = 24
"""Characters of LaTeX from which a formula within a sentence may be wider than a phone."""


def clauses(latex: str) -> list[str]:
    r"""The parts of a formula between its outermost `\qquad`s, where a narrow page may break it."""
    parts, start, depth = [], 0, 0
    for token in _TOKENS.finditer(latex):
        depth += _DEPTH.get(token[0], 0)
        if token[0] == r"\qquad" and depth == 0:
            parts.append(latex[start : token.start()])
            start = token.end()
    return [part.strip() for part in [*parts, latex[start:]] if part.strip()]


def _set(latex: str, display: str, node: nodes.Element) -> str:
    try:
        return mathml(latex, display)
    except Exception as error:  # The converter's own errors have no common base.
        logging.getLogger(__name__).warning("Cannot set %s: %r", latex, error, location=node)
        return ""


def _visit_inline(writer: HTML5Translator, node: nodes.math) -> None:
    kind = "math long" if len(node.astext()) > _LONG else "math"
    writer.body.append(f'<span class="{kind}">{_set(node.astext(), "inline", node)}</span>')
    raise nodes.SkipNode


def _visit_block(writer: HTML5Translator, node: nodes.math_block) -> None:
    parts = "".join(_set(part, "block", node) for part in clauses(node.astext()))
    writer.body.append(f"{writer.starttag(node, 'div', CLASS='formula')}{parts}</div>\n")
    raise nodes.SkipNode


def _copy_font(app: Sphinx) -> None:
    target = Path(app.outdir, "_static", FONT)
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(files("ziamath.fonts").joinpath(FONT).read_bytes())


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_visit_inline, None), (_visit_block, None))
    app.connect("builder-inited", _copy_font)
    return {"parallel_read_safe": True}
