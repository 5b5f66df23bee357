"""The part of the tab Risk that goes on from the histogram into the far tail."""

from functools import partial
from typing import Any

import numpy as np

from scalemc.analysis.failure import LikelyFailure, most_likely_failure
from scalemc.plots.content import failure as failure_maps
from scalemc.plots.content import far_tail
from scalemc_dashboard import markup
from scalemc_dashboard.plots.bars import bar_chart
from scalemc_dashboard.plots.chart import Chart
from scalemc_dashboard.plots.lines import line_chart
from scalemc_dashboard.session.computations import FAILURE
from scalemc_dashboard.session.run_store import RunStore
from scalemc_dashboard.session.scripts import Scripts
from scalemc_dashboard.session.study_store import Store
from scalemc_dashboard.session.work.far_tail import FarTail
from scalemc_dashboard.tabs.risk import tail_words
from scalemc_dashboard.tabs.risk.tail_controls import TailControls
from scalemc_dashboard.tabs.risk.verdict import event_of
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import html, toolbar
from scalemc_dashboard.widgets.cut_controls import CutControls
from scalemc_dashboard.widgets.map_row import MapRow
from scalemc_dashboard.widgets.view import View
from scalemc_dashboard.wording import in_page_words

_SOLVING = "Solving the most likely failure…"
_HEIGHT = 300
_LARGE_CHANCE = 0.01


class FarTailView(View[RunStore]):
    """The small chance of passing the threshold, its verdict, and the failure behind it."""

    title = "The far tail"
    follows = ("result", "far_tail", "target", "ticks", "stale", "invalid", "unrun", FAILURE.name)

    @property
    def current(self) -> bool:
        """Always True: an outdated far tail is dropped, and the tab dims all that it holds."""
        return True

    def build(self) -> list[Any]:
        self._drawn: object = None
        self._failure: LikelyFailure | None = None
        self._shares: list[Chart] = []
        self._curves, self._words, self._mapped = self.deck(340), self.deck(420), self.deck(420)
        self._solving = html(visible=False)
        rows = [self._curves.layout, self._words.layout, self._solving]
        if isinstance(self.store, Store):
            self._maps = MapRow(self.store, self._mapped, height=370)
            self._cut = CutControls(self.store, lambda: self._maps.scenes)
            self.cut_button = controls.button(
                "Cut through the failure", self._cut_through, key="cut-there"
            )
            self._cut_there = toolbar(self.cut_button, visible=False)
            rows += [self._cut_there, self._cut.layout]
        return [*rows, self._mapped.layout]

    def build_tools(self) -> list[Any]:
        self.controls = TailControls(self.store)
        return [self.controls.layout]

    def draw(self) -> None:
        store, found = self.store, self.store.far_tail
        self.controls.show()
        if found is None or found.chance is None or store.stale:
            self._drawn, self._shares = None, []
            self.introduce("")
            self._curves.show([])
            self._words.show([])
            self._show_failure(None)
            return
        unit = self.result.unit
        # Progress comes twice a second, and changes nothing but the controls.
        drawn = found.chance, found.at_target, unit, store.target, store.result
        if is_new := self._drawn != drawn:
            self._drawn, self._tail = drawn, found.in_unit(unit)
            self._show_answers(self._tail)
        risk, failure = self._tail.chance, None
        assert risk is not None
        if has_maps := bool(risk.study and risk.ways):
            work = partial(most_likely_failure, risk)
            failure = store.value_of(FAILURE, work, found.chance, unit)
        if is_new or failure is not self._failure:
            self._show_failure(failure)
        if has_maps and failure is None:
            error = markup.alert(in_page_words(store.tasks.error(FAILURE.name)))
            self._solving.param.update(object=error or markup.notes([_SOLVING]), visible=True)

    def _show_answers(self, tail: FarTail) -> None:
        risk, target, scripts = tail.chance, self.store.target, Scripts(self.store)
        assert risk is not None and tail.limit is not None
        self.introduce(tail_words.answer(tail, event_of(self.result, tail.limit), target))
        run = self._run = scripts.reliability("risk", risk)
        runs = {risk: run}
        if tail.at_target:
            runs[tail.at_target] = scripts.reliability("at_target", tail.at_target)
        # The curve of a bound would not join the histogram's, nor that of a large chance pass it.
        is_apart = risk.tail.is_lowered or risk.probability.value > _LARGE_CHANCE
        traced = tail.at_target if tail.at_target and is_apart else risk
        script = scripts.figure("tail", runs[traced], target=target, result=scripts.result)
        curves = [line_chart(far_tail.far_tail(traced, target, self.result), script, _HEIGHT)]
        if tail.has_load(target) and (of_load := tail.run_for_load(target)):
            asked: dict[str, Any] = {"target": target, "limit": tail.limit}
            script = scripts.figure("allowable_load", runs[of_load], **asked)
            curves.append(line_chart(far_tail.allowable_load(of_load, **asked), script, _HEIGHT))
        self._curves.show(curves)
        self._words.show([tail_words.numbers(tail, target), tail_words.on_failure(risk)])
        self._shares = []
        if len(risk.importance) > 1 and any(risk.importance.values()):
            self._shares = [bar_chart(far_tail.importance(risk), scripts.figure("importance", run))]

    def _show_failure(self, failure: LikelyFailure | None) -> None:
        """Show the weak material beside what it causes, and then the shares of the inputs."""
        store, self._failure, self._solving.visible = self.store, failure, False
        if not isinstance(store, Store):
            self._mapped.show(self._shares)
            return
        fields = list(failure_maps.fields(failure).items())[:2] if failure else []
        shown = [(own, Scripts(store).of_body("failure", self._run, name)) for name, own in fields]
        self._maps.show(shown, *self._shares, node=failure.node if failure else None)
        self._cut_there.visible = failure is not None and store.study.mesh.is_solid
        self._cut.apply()

    def _cut_through(self) -> None:
        store = self.store
        assert isinstance(store, Store) and self._failure
        axis, place = failure_maps.cut_through(store.study.mesh, self._failure.node)
        along = store.study.mesh.points[:, "xyz".index(axis)]
        store.param.update(cut=axis, cut_at=round(float((place - along.min()) / np.ptp(along)), 6))
