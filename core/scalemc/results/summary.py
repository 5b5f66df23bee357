"""A result in a few lines, for a terminal or a notebook."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from scalemc._support.words import listed, raised, sentence_case
from scalemc.estimation.estimate import Estimate
from scalemc.estimation.points import SOBOL
from scalemc.estimation.stream import Stream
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
        levels = _levels(state.streams)
        if state.linear_level > last:
            levels += f" and linear responses up to level {state.linear_level}"
        method = state.goal.method.label
        if state.goal.points == SOBOL:
            method += " with Sobol points"
        return f"{name} by {method}: {counts} samples on {levels}, in {state.seconds:.2f} s"

    def choices(self) -> str:
        """What `auto` chose. It is empty for a method that chooses nothing."""
        state = self.estimate.state
        if not state.goal.method.chooses or not state.ready:
            return ""
        streams = state.streams
        controlled = [stream for stream in streams if state.sums[stream].controlled]
        sobol = [stream for stream in streams if stream in state.sequences]
        random = [stream for stream in streams if stream not in sobol]
        parts = [
            f"the control variate on {_levels(controlled)}" if controlled else "no control variate"
        ]
        if sobol:
            parts.append(f"Sobol points on {_levels(sobol)}")
        if random:
            parts.append(f"random points on {_levels(random)}")
        start = ""
        if coarsest := state.goal.coarsest_level:
            start = f" The sum starts on level {coarsest}, because coarser levels save no work."
        return f"Auto chose {listed(parts, 'and')}.{start}"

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
        lines = [self.headline(), self.choices(), aligned(self.table()), *warnings]
        return "\n".join(line for line in lines if line)

    def as_html(self) -> str:
        header, *rows = self.table()
        lines = ["".join(f"<th>{escape(cell)}</th>" for cell in header)]
        lines += ["".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows]
        body = "".join(f"<tr>{line}</tr>" for line in lines)
        notes = "".join(f"<p>⚠ {escape(text)}</p>" for text in self.subject.warnings(self.estimate))
        title = f"<b>{escape(self.headline())}</b> {escape(self.choices())}".strip()
        return f"<div><p>{title}</p><table>{body}</table>{notes}</div>"


def _levels(streams: Sequence[Stream]) -> str:
    """Such as "level 2", "levels 0–3" or "levels 0, 2"."""
    levels = [stream.level for stream in streams]
    if len(levels) == 1:
        return f"level {levels[0]}"
    if levels[-1] - levels[0] == len(levels) - 1:
        return f"levels {levels[0]}–{levels[-1]}"
    return f"levels {', '.join(map(str, levels))}"
