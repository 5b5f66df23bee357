"""The lesson on why two levels must be solved for the same random input."""

from functools import partial
from typing import Any

import param

from scalemc.plots.content import teaching
from scalemc_dashboard import lesson_text, markup
from scalemc_dashboard.plots.lines import line_chart
from scalemc_dashboard.session.scripts import Scripts
from scalemc_dashboard.tabs.how_it_works.lesson import Lesson
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import html, toolbar


class CouplingView(Lesson):
    """A plot of fine against coarse outputs, and of how little their difference scatters.

    Parameters
    ----------
    source : Study, Result, model, Store or ModelStore, optional
        The study or model to run, the result to show, or a store that other views share. The
        default is the femur.
    level : int, default 1
        The finer of the two levels.
    broken : bool, default False
        Whether to pair outputs of unrelated inputs, to show what the coupling saves.

    Examples
    --------
    >>> view = scalemc_dashboard.CouplingView(scalemc.Study.femur(levels=1, nmse=1e-2), level=1)
    >>> pairs = view.store.wait().pairs
    >>> bool(np.var(pairs.fine - pairs.coarse) < np.var(pairs.fine) / 5)
    True
    """

    level = param.Integer(1, bounds=(1, 40), doc="The finer of the two levels.")
    broken = param.Boolean(False, doc="Whether fine and coarse outputs are of unrelated inputs.")

    title = lesson_text.COUPLING_TITLE
    follows = ("result", "pairs", "point")
    linked = ("level", "broken")

    def build(self) -> list[Any]:
        self.teach(lesson_text.COUPLING)
        self._verdict, self._charts = html(), self.deck(270)
        self._levels = controls.button_group({}, key="level")
        self._levels.param.watch(lambda event: setattr(self, "level", event.new or 1), "value")
        switch = controls.tied(controls.switch("Break the coupling"), self, "broken")
        self.param.watch(self.redraw, ["level", "broken"])
        return [toolbar(self._levels, switch), self._charts.layout, self._verdict]

    def draw(self) -> None:
        store, deepest = self.store, max(self.store.finest_level, 1)
        level = min(self.level, deepest)
        choices = {
            f"Levels {n - 1} and {n}" if n == 1 else f"{n - 1} and {n}": n
            for n in range(1, deepest + 1)
        }
        self._levels.param.update(options=choices, value=level)
        store.need_pairs(level)
        pairs = store.pairs
        if pairs is None:
            waiting = store.tasks.error("pairs") or "Drawing pairs of samples…"
            self._verdict.object = markup.notes([waiting])
            if store.tasks.error("pairs"):
                self._charts.show([])
            return
        coarse = teaching.unrelated(pairs.coarse) if self.broken else pairs.coarse
        fine, coarse = (self.result.estimate.scale * values for values in (pairs.fine, coarse))
        figures = teaching.coupling(fine, coarse, pairs.level, self.result.unit, self.broken)
        scripts, options = Scripts(store), store.study.options
        draw = partial(scripts.figure, "coupling", scripts.subject, pairs.level)
        given = {"output": scripts.output, "point": pairs.point, "count": pairs.count}
        given |= {"seed": options.goal().seed, "skip_failures": options.skip_failures or None}
        given |= {"broken": self.broken or None}
        self._charts.show(
            [line_chart(figure, draw(panel, **given), 320) for panel, figure in figures.items()]
        )
        about = f"{len(fine)} samples of {self.output_at(pairs.point)}. "
        verdict = about + lesson_text.coupling_verdict(fine, coarse, self.broken)
        self._verdict.object = markup.notes([verdict], "warning" if self.broken else "")
