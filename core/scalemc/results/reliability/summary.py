"""A small chance in a few lines, for a terminal or a notebook."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from html import escape

from scalemc._support.words import counted, number, raised, sentence_case
from scalemc.estimation.distribution.band import Band
from scalemc.files.tables import aligned
from scalemc.results.phrases import band_text
from scalemc.results.reliability.answers import WayToFail
from scalemc.results.reliability.assessment import USUAL_TARGET, Assessment
from scalemc.results.reliability.phrases import chance_number, chance_text
from scalemc.results.reliability.plain_data import bands_of
from scalemc.results.summary import Table, html_table

_MOST_INPUTS, _MOST_WAYS = 8, 3


@dataclass(frozen=True)
class TailSummary:
    risk: Assessment
    target: float = USUAL_TARGET
    """The largest chance that the verdict allows."""

    def headline(self) -> str:
        """Say what was asked."""
        risk, relation = self.risk, self.risk.extreme.relation
        of = f"{risk.label} of {risk.subject.model}" if risk.subject.model else risk.label
        if risk.question.probability is not None:
            chance = chance_number(risk.question.probability)
            return f"Threshold for a chance of {chance} that the {of} is {relation} it"
        limit = f"{risk.limit:.10g} {raised(risk.unit)}".strip()
        anywhere = " anywhere" if risk.output and risk.output.shape else ""
        return f"Chance that the {of} is {relation} {limit}{anywhere}"

    def in_brief(self) -> str:
        risk = self.risk
        if not risk.ready:
            return f"{risk.status}, with no estimate yet"
        if risk.question.probability is None:
            return f"chance {chance_text(risk.probability)}"
        return f"threshold {band_text(risk.threshold)} {raised(risk.unit)}".strip()

    def table(self) -> Table:
        """Return the answers, on the finest level and, where that is known, with the bias."""
        risk, bands = self.risk, bands_of(self.risk)
        shown: dict[str, tuple[str, Callable[[Band], str]]] = {
            "probability": ("chance", chance_text),
            "index": ("reliability index β", _index_text),
        }
        if risk.question.probability is not None:
            unit = f" ({raised(risk.unit)})" if risk.unit else ""
            shown = {
                "threshold": (f"threshold{unit}", band_text),
                "allowable_load": ("allowable factor on the loads", band_text),
            }
        columns = {"": f"on level {risk.finest_level} (95% interval)"}
        if risk.study or risk.finest_level or risk.knows_bias:
            columns["converged_"] = "converged (with the bias)"
        else:
            columns[""] = "estimate (95% interval)"
        missing = "none: " + (
            "the bias is unknown" if risk.bias is None else "it does not converge"
        )
        rows = [["", *columns.values()]]
        for name, (label, as_text) in shown.items():
            if bands[name]:
                each = (bands[prefix + name] for prefix in columns)
                rows.append([label, *(as_text(band) if band else missing for band in each)])
        return rows

    def on_ways(self) -> list[str]:
        """Say where and how the threshold is passed, if there is more to say than the inputs."""
        ways = self.risk.ways
        if len(ways) == 1:
            return [f"It most likely fails {where}." for where in map(_where, ways) if where]
        if not any(map(_where, ways)):
            return [f"Of {len(ways)} ways to fail, the likeliest has {ways[0].share:.0%}."]
        lines = [f"{way.share:.0%} of the failures are {_where(way)}." for way in ways[:_MOST_WAYS]]
        if others := ways[_MOST_WAYS:]:
            share = sum(way.share for way in others)
            lines.append(f"{share:.0%} are in {counted(len(others), 'other way')}.")
        return lines

    def input_table(self) -> Table:
        """Return the inputs with the largest shares, and their values in the likeliest failure."""
        shares, values = list(self.risk.importance.items()), self.risk.ways[0].inputs
        count = len(shares) if len(shares) <= _MOST_INPUTS + 1 else _MOST_INPUTS
        kind = "factor or degrees" if self.risk.study else "value"
        rows = [["input", "share", f"{kind} in the likeliest failure"]]
        for name, share in shares[:count]:
            rows.append([name, f"{share:.0%}", number(values[name]) if name in values else ""])
        if others := shares[count:]:
            rows.append([f"{len(others):,} others", f"{sum(own for _, own in others):.0%}", ""])
        return rows if any(row[2] for row in rows[1:]) else [row[:2] for row in rows]

    def on_run(self) -> str:
        counts = self.risk.evaluations
        levels = f"levels 0–{len(counts) - 1}" if len(counts) > 1 else "level 0"
        work = f"{' / '.join(f'{count:,}' for count in counts)} evaluations on {levels}"
        return f"{sentence_case(self.risk.method)}: {work}, in {self.risk.seconds:.2f} s"

    def _parts(self) -> list[str | Table]:
        risk = self.risk
        if not risk.ready:
            return ["No estimate yet", self.on_run()]
        verdict = [] if risk.limit is None else [risk.verdict(self.target).text]
        if risk.study and risk.study.strengths and risk.output and not risk.output.strength_radii:
            verdict.append("This is no check of the strengths, whose output is the utilisation.")
        causes: list[str | Table] = [*self.on_ways(), self.input_table()] if risk.ways else []
        if causes and risk.tail.is_lowered:
            causes.insert(0, "What follows is of the furthest threshold that was sampled.")
        return [self.table(), *verdict, *causes, self.on_run()]

    def as_text(self) -> str:
        lines = [self.headline()]
        for part in self._parts():
            lines += [part] if isinstance(part, str) else ["", *aligned(part).split("\n"), ""]
        lines += [f"Warning: {warning}" for warning in self.risk.warnings]
        return "\n".join(line.rstrip() for line in lines).replace("\n\n\n", "\n\n")

    def as_html(self) -> str:
        parts = [*self._parts(), *(f"⚠ {warning}" for warning in self.risk.warnings)]
        body = (
            f"<p>{escape(own)}</p>" if isinstance(own, str) else html_table(own) for own in parts
        )
        return f"<div><p><b>{escape(self.headline())}</b></p>{''.join(body)}</div>"


def _where(way: WayToFail) -> str:
    words = way.place and f"at {way.place}", way.mode and f"by {way.mode}"
    return ", ".join(filter(None, words))


def _index_text(band: Band) -> str:
    value, lower, upper = map(float, band)
    if math.isinf(lower) and math.isinf(upper):
        return "no bounds"
    if math.isinf(lower) or math.isinf(upper):
        return f"at least {lower:.2f}" if math.isinf(upper) else f"at most {upper:.2f}"
    return f"{value:.2f} ({lower:.2f} to {upper:.2f})"
