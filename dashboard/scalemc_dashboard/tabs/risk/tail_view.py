"""The part of the tab Risk that goes on from the histogram into the far tail."""

from functools import partial
from typing import Any

import numpy as np

from scalemc.analysis.failure import most_likely_failure
from scalemc.plots.content import failure as failure_maps
from scalemc.plots.content import far_tail
from scalemc_dashboard import markup
from scalemc_dashboard.plots.bars import bar_chart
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

_HEIGHT = 300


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
        self._failure: Any = None
        self._curves, self._words, self._mapped = self.deck(340), self.deck(420), self.deck(420)
        self._shares = self.deck(420)
        self._solving = html(visible=False)
        rows = [self._curves.layout, self._words.layout, self._solving]
        if isinstance(self.store, Store):
            self._maps = MapRow(self.store, self._mapped, height=370)
            self._cut = CutControls(self.store, lambda: self._maps.scenes)
            button = controls.button("Cut through the failure", self._cut_through, key="cut-there")
            self._cut_there = toolbar(button, visible=False)
            rows += [self._cut_there, self._cut.layout]
        return [*rows, self._mapped.layout, self._shares.layout]

    def build_tools(self) -> list[Any]:
        self.controls = TailControls(self.store)
        return [self.controls.layout]

    def draw(self) -> None:
        store, found = self.store, self.store.far_tail
        self.controls.show()
        if found is None or found.chance is None or store.stale:
            self._drawn = self._failure = None
            self.introduce("")
            self._show_failure(None)
            for deck in self.decks:
                deck.show([])
            return
        unit = self.result.unit
        if self._drawn != (
            drawn := (found.chance, found.at_target, unit, store.target, store.result)
        ):
            self._drawn, self._tail = drawn, found.in_unit(unit)
            self._show_answers(self._tail)
        risk, failure = self._tail.chance, None
        if risk and risk.study and risk.ways:
            work = partial(most_likely_failure, risk)
            failure = store.value_of(FAILURE, work, found.chance, unit)
        self._show_failure(failure, is_awaited=bool(risk and risk.study and risk.ways))

    def _show_answers(self, tail: FarTail) -> None:
        risk, target, scripts = tail.chance, self.store.target, Scripts(self.store)
        assert risk is not None and tail.limit is not None
        self.introduce(tail_words.answer(tail, event_of(self.result, tail.limit), target))
        run = self._run = scripts.reliability("risk", risk)
        runs = {risk: run}
        if tail.at_target:
            runs[tail.at_target] = scripts.reliability("at_target", tail.at_target)
        # The samples of a bound lie so far out that their curve would not join the histogram's.
        nearer = tail.at_target if tail.at_target and risk.tail.is_lowered else risk
        script = scripts.figure("tail", runs[nearer], target=target, result=scripts.result)
        curves = [line_chart(far_tail.far_tail(nearer, target, self.result), script, _HEIGHT)]
        if tail.has_load(target) and (of_load := tail.run_for_load(target)):
            asked: dict[str, Any] = {"target": target, "limit": tail.limit}
            script = scripts.figure("allowable_load", runs[of_load], **asked)
            curves.append(line_chart(far_tail.allowable_load(of_load, **asked), script, _HEIGHT))
        self._curves.show(curves)
        self._words.show([tail_words.numbers(tail, target), tail_words.on_failure(risk)])
        shares = []
        if len(risk.importance) > 1 and any(risk.importance.values()):
            shares.append(bar_chart(far_tail.importance(risk), scripts.figure("importance", run)))
        self._shares.show(shares)

    def _show_failure(self, failure: Any, is_awaited: bool = False) -> None:
        store = self.store
        if not isinstance(store, Store):
            return
        error = in_page_words(store.tasks.error(FAILURE.name))
        note = markup.alert(error) or markup.notes(["Solving the most likely failure…"])
        self._solving.param.update(object=note, visible=is_awaited and failure is None)
        self._cut_there.visible = failure is not None and store.study.mesh.is_solid
        if failure is None:
            self._maps.show([])
        elif failure is not self._failure:
            scripts = Scripts(store)
            shown = [
                (field, scripts.of_body("failure", self._run, name))
                for name, field in failure_maps.fields(failure).items()
            ]
            self._maps.show(shown, node=failure.node)
        self._failure = failure
        self._cut.apply()

    def _cut_through(self) -> None:
        store = self.store
        assert isinstance(store, Store)
        axis, place = failure_maps.cut_through(store.study.mesh, self._failure.node)
        along = store.study.mesh.points[:, "xyz".index(axis)]
        store.param.update(cut=axis, cut_at=round(float((place - along.min()) / np.ptp(along)), 6))
