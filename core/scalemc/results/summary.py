"""A result in a few lines, for a terminal or a notebook."""

from dataclasses import dataclass
from html import escape

import numpy as np

from scalemc._support.words import raised, sentence_case
from scalemc.estimation.estimate import Estimate
from scalemc.files.tables import aligned
from scalemc.results.subject import Subject


@dataclass(frozen=True)
class Summary:
    estimate: Estimate
    subject: Subject

    def headline(self) -> str:
        state, study = self.estimate.state, self.subject.study
        name = self.subject.model or sentence_case(study.quantity.label if study else "output")
        counts = " / ".join(f"{count:,}" for count in state.samples if count) or "no"
        last = state.goal.finest_level
        levels = f"level {last}" if len(state.streams) == 1 else f"levels 0–{last}"
        if state.linear_level > last:
            levels += f" and linear responses up to level {state.linear_level}"
        method = state.goal.method.label
        return f"{name} by {method}: {counts} samples on {levels}, in {state.seconds:.2f} s"

    def table(self) -> list[list[str]]:
        """A header and a row for each statistic. A field is shown at its largest value."""
        estimate = self.estimate
        if not estimate.state.ready:
            return [["No estimate yet"]]
        heading = "largest value" if estimate.state.shape else "value"
        rows = [["", heading, "standard error", "NMSE", "bias NMSE"]]
        for statistic in estimate.statistics:
            values = np.ravel(estimate.value(statistic))
            errors = np.ravel(estimate.standard_error(statistic))
            point = np.argmax(np.abs(values))
            unit = raised(self.subject.unit, statistic.unit_power)
            rows.append(
                [
                    statistic.name,
                    f"{values[point]:.6g} {unit}".strip(),
                    f"{errors[point]:.2g} {unit}".strip(),
                    f"{estimate.nmse[statistic]:.2e}",
                    f"{estimate.bias[statistic].nmse:.2e}",
                ]
            )
        return rows

    def as_text(self) -> str:
        warnings = [f"Warning: {warning}" for warning in self.subject.warnings(self.estimate)]
        return "\n".join([self.headline(), aligned(self.table()), *warnings])

    def as_html(self) -> str:
        header, *rows = self.table()
        lines = ["".join(f"<th>{escape(cell)}</th>" for cell in header)]
        lines += ["".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows]
        body = "".join(f"<tr>{line}</tr>" for line in lines)
        notes = "".join(f"<p>⚠ {escape(text)}</p>" for text in self.subject.warnings(self.estimate))
        return f"<div><p><b>{escape(self.headline())}</b></p><table>{body}</table>{notes}</div>"
