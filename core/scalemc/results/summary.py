"""A result in a few lines, for a terminal or a notebook."""

from html import escape
from typing import TYPE_CHECKING

import numpy as np

from scalemc.estimation.sums import STATISTICS, Statistic

if TYPE_CHECKING:
    from scalemc.results.result import Result


def unit_of(result: "Result", statistic: Statistic) -> str:
    return f"{result.unit}²" if result.unit and statistic == "variance" else result.unit


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def headline(result: "Result") -> str:
    what = result.study.quantity.label if result.study else "output"
    counts = " / ".join(f"{count:,}" for count in result.samples if count) or "no"
    last = result.finest_level
    levels = f"level {last}" if len(result.streams) == 1 else f"levels 0–{last}"
    if result.linear_level > last:
        levels += f" and linear responses up to level {result.linear_level}"
    name, method = result.model or sentence_case(what), result.settings.method.upper()
    return f"{name} by {method}: {counts} samples on {levels}, in {result.seconds:.2f} s"


def table(result: "Result") -> list[list[str]]:
    """A header and a row for each statistic. A field is shown at its largest value."""
    if not result.ready:
        return [["No estimate yet"]]
    field = np.ndim(result.mean) > 0
    rows = [["", "largest value" if field else "value", "standard error", "NMSE", "bias NMSE"]]
    for statistic in STATISTICS:
        values, unit = np.ravel(getattr(result, statistic)), unit_of(result, statistic)
        point = np.argmax(np.abs(values))
        rows.append(
            [
                statistic,
                f"{values[point]:.6g} {unit}".strip(),
                f"{np.ravel(result.standard_error[statistic])[point]:.2g} {unit}".strip(),
                f"{result.nmse[statistic]:.2e}",
                f"{result.bias_nmse[statistic]:.2e}",
            ]
        )
    return rows


def aligned(rows: list[list[str]]) -> str:
    """Rows as text: the first column flush left, the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "   ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    )


def as_text(result: "Result") -> str:
    warnings = [f"Warning: {warning}" for warning in result.warnings]
    return "\n".join([headline(result), aligned(table(result)), *warnings])


def as_html(result: "Result") -> str:
    header, *rows = table(result)
    lines = ["".join(f"<th>{escape(cell)}</th>" for cell in header)]
    lines += ["".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows]
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    warnings = "".join(f"<p>⚠ {escape(warning)}</p>" for warning in result.warnings)
    return f"<div><p><b>{escape(headline(result))}</b></p><table>{body}</table>{warnings}</div>"
