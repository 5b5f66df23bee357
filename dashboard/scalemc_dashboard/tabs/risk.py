"""How likely the output is to pass a threshold."""

from typing import Any

import numpy as np
import param

from scalemc import Distribution, InputError, Result
from scalemc._support.words import raised
from scalemc.results.phrases import probability_text
from scalemc_dashboard import markup
from scalemc_dashboard.plots import risk
from scalemc_dashboard.plots.colour_bar import round_values
from scalemc_dashboard.plots.intervals import axis_label
from scalemc_dashboard.session.run_store import RunStore
from scalemc_dashboard.session.study_store import Store
from scalemc_dashboard.session.typed_text import read, spell
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.accuracy import checks
from scalemc_dashboard.widgets.cards import html, toolbar
from scalemc_dashboard.widgets.cut_controls import CutControls
from scalemc_dashboard.widgets.introduction import key_to_stress_marks
from scalemc_dashboard.widgets.map_row import MapRow
from scalemc_dashboard.widgets.node_tables import node_title
from scalemc_dashboard.widgets.view import View

_QUANTILES = {"10–90%": 0.9, "5–95%": 0.95, "1–99%": 0.99}
_STEPS_PER_TICK = 100
_NOT_ASKED = "This run has no distribution. Estimating one starts it again, with new samples."
_PEAK = (
    "The peak is the largest value of each sample, so its chance is that of passing the threshold "
    "anywhere."
)
_LIMITS = "Intervals hold 95%, and cover the sampling error on the finest level, not the bias."


class RiskView(View[RunStore]):
    """Histograms, a threshold that needs no new run, and maps of its chance and of quantiles.

    Showing it turns the distribution on, unless that would replace a stored result.

    >>> store = scalemc_dashboard.Store(scalemc.Study.femur(levels=1, nmse=1e-2))
    >>> scalemc_dashboard.RiskView(store).title, store.wait().result.state.goal.distribution
    ('Risk', True)
    """

    quantile = param.Selector(default=0.95, objects=_QUANTILES, doc="The highest that is mapped.")

    title = "Risk"
    follows = ("result", "point", "threshold", "study")
    linked = ("quantile",)

    def __init__(self, *arguments: Any, **params: Any) -> None:
        self._dragged: float | None = None
        """The threshold under the slider, which the store gets only when that is let go."""
        super().__init__(*arguments, **params)
        self.param.watch(self._shown, "active")
        self._shown()

    @classmethod
    def is_reported(cls, result: Result) -> bool:
        return result.state.goal.distribution

    def build(self) -> list[Any]:
        self._charts, self._below, self._details = self.deck(300), self.deck(420), self.deck(480)
        rows = [deck.layout for deck in self.decks]
        if isinstance(self.store, Store):
            self._maps = MapRow(self.store, self._below, height=370)
            self._cut = CutControls(self.store, lambda: self._maps.scenes)
            rows.insert(1, self._cut.layout)
        self._start = controls.button("Estimate the distribution", self._turn_on, main=True)
        self._slider = controls.slider("Threshold", key="threshold", width=24, show_value=False)
        self._slider.param.watch(self._drag, "value")
        self._slider.param.watch(self._let_go, "value_throttled")
        self._box = controls.text_box("", key="threshold-box", width=7.5)
        self._box.param.watch(self._typed, "value")
        self._unit, self._is_drawing = html(sizing_mode=None), False
        self.param.watch(self.redraw, "quantile")
        label = html(markup.paragraph("Quantile maps"), sizing_mode=None)
        choice = controls.buttons_for(self, "quantile")
        self._quantile_tools = toolbar(label, choice, margin=0, sizing_mode=None)
        self._tools = toolbar(self._slider, self._box, self._unit, self._quantile_tools)
        return [self._start, self._tools, *rows]

    def draw(self) -> None:
        store, is_there = self.store, self.result.state.goal.distribution
        self._start.visible = not (is_there or store.goal.distribution)
        self._tools.visible = is_there
        if not is_there:
            text = "Estimating the distribution…" if store.goal.distribution else _NOT_ASKED
            self.introduce(markup.notes([text]))
            for deck in self.decks:
                deck.show([])
            return
        result, point = store.with_questions(self.result), store.picked
        if self._dragged is not None:
            result = result.asking(result.subject.questions.quantiles, [self._dragged])
        threshold = result.subject.questions.thresholds[0]
        self.introduce(_verdict(result, threshold))
        self._show_controls(result, threshold)
        self._charts.show(_charts(result, point, threshold))
        probabilities = [round(1 - self.quantile, 6), 0.5, self.quantile]
        if result.study:
            quantiles = risk.quantile_maps(result, probabilities)
            self._maps.show([risk.exceedance_map(result, threshold), *quantiles])
            self._cut.apply()
        elif np.size(result.mean) > 1:
            self._below.show(risk.along(result, threshold, probabilities))
        title = node_title(result.study, point) if result.study else "The distribution"
        table = markup.table(title, result.summary.risk_table(point))
        self._details.show([table, checks(result)])

    def _show_controls(self, result: Result, threshold: float) -> None:
        ranges = (risk.usual_range(one) for one in _distributions(result, self.store.picked))
        low, *_, high = sorted([threshold, *(limit for pair in ranges for limit in pair)])
        first, second, *_ = round_values(low, high)
        step = float(f"{(second - first) / _STEPS_PER_TICK:.1g}")
        self._is_drawing = True
        try:
            if self._dragged is None:
                start = step * np.floor(low / step)
                self._slider.param.update(start=start, end=high, step=step, value=threshold)
            self._box.value = spell(threshold)
        finally:
            self._is_drawing = False
        self._unit.object = markup.paragraph(raised(result.unit))
        self._quantile_tools.visible = np.size(result.mean) > 1

    def _shown(self, *events: Any) -> None:
        if self.active and not self.store.is_stored:
            self._turn_on()

    def _turn_on(self) -> None:
        self.store.change({"risk": True})

    def _drag(self, event: Any) -> None:
        if not self._is_drawing:
            self._dragged = _rounded(event.new)
            self.redraw()

    def _let_go(self, event: Any) -> None:
        if not self._is_drawing:
            self._dragged, self.store.threshold = None, _rounded(event.new)

    def _typed(self, event: Any) -> None:
        if self._is_drawing:
            return
        try:
            typed = read(self.store.param.threshold, event.new)
        except InputError as error:
            self.store.message = str(error)
        else:
            self._dragged = None
            self.store.param.update(
                threshold=typed, message=self.store.message if self.store.invalid else ""
            )


def _rounded(place: float) -> float:
    """A slider's steps do not add up to round numbers by themselves."""
    return float(f"{place:.10g}")


def _distributions(result: Result, point: int) -> list[Distribution]:
    return [result.distribution.at(point), result.peak.distribution]


def _verdict(result: Result, threshold: float) -> str:
    study, limit = result.study, f"{threshold:.10g} {raised(result.unit)}".strip()
    name = study.quantity_label if study else "output"
    where = " somewhere in the body" if study else " at some point" * (np.size(result.mean) > 1)
    chance = probability_text(result.peak.distribution.exceedance(threshold))
    sentence = f"The chance that the {name} exceeds {limit}{where} is {chance}."
    marks = key_to_stress_marks(study, bool(result.singular)) if study else ""
    if result.singular:
        sentence += " That leaves out the singular nodes, where it has no finite value."
    peak = _PEAK if np.size(result.mean) > 1 else ""
    return markup.lead(sentence) + markup.paragraph(f"{peak} {_LIMITS} {marks}", "caption terms")


def _charts(result: Result, point: int, threshold: float) -> list[Any]:
    label = axis_label(result.study.quantity.label if result.study else "output", result.unit)
    own, peak = _distributions(result, point)
    if np.size(result.mean) == 1:
        return [
            risk.histogram("Histogram", own, threshold, label),
            risk.tail("Upper tail", own, threshold, label),
        ]
    return [
        risk.histogram(f"At {'node' if result.study else 'point'} {point}", own, threshold, label),
        risk.histogram("The peak", peak, threshold, label),
        risk.tail("Upper tail of the peak", peak, threshold, label),
    ]
