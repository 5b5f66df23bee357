"""Whether the error bars are true."""

from typing import Any

import numpy as np
import param
from scipy import special

from scalemc.estimation.statistics import STATISTICS
from scalemc_dashboard import markup
from scalemc_dashboard.plots import teaching
from scalemc_dashboard.session.work.lessons import REPEATS
from scalemc_dashboard.tabs.how_it_works.lesson import STATISTIC_CHOICES, Lesson
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import html, toolbar


class RepeatsView(Lesson):
    """The intervals of 100 short runs against a reference, and how many hold it.

    >>> from scalemc.examples.option import call
    >>> store = scalemc_dashboard.ModelStore(call, nmse=1e-2, levels=1).wait()
    >>> view = scalemc_dashboard.RepeatsView(store)
    >>> store.start_repeats()
    >>> len(store.wait().repeats.runs)
    100
    """

    repeated = param.Selector(objects=STATISTIC_CHOICES, doc="The statistic that is shown.")

    title = "Are the error bars true?"
    follows = ("result", "repeats", "ticks")
    linked = ("repeated",)
    in_report = False

    def build(self) -> list[Any]:
        self.teach(
            "A 95% interval promises that 95 of 100 runs hold the true value. Test it: each repeat "
            "is a short run with another seed, and a much longer run on the same levels stands in "
            "for the truth."
        )
        self._chart, self._verdict = self.deck(), html()
        self._start = controls.button(
            f"Repeat with {REPEATS} seeds", self.store.start_repeats, main=True
        )
        self.param.watch(self.redraw, "repeated")
        actions = toolbar(self._start, controls.buttons_for(self, "repeated"))
        return [actions, self._verdict, self._chart.layout]

    def draw(self) -> None:
        repeats, statistic = self.store.repeats, STATISTICS[self.repeated]
        self._start.disabled = is_running = "repeats" in self.store.jobs
        if repeats is None:
            self._chart.show([])
            self._verdict.object = markup.notes(["Computing the reference…"] if is_running else [])
            return
        self._chart.show([teaching.repeats(repeats, statistic, self.result)])
        held, count = sum(repeats.holding(statistic)), len(repeats.runs)
        chances = special.bdtr(np.arange(count + 1), count, 0.95)
        least, most = np.searchsorted(chances, [0.025, 0.975])
        verdict = (
            f"{held} of {count} intervals hold the reference, for {self.output_at(repeats.point)}. "
            f"True intervals would give {least} to {most}, nineteen times in twenty."
        )
        self._verdict.object = markup.notes([verdict], "" if held >= least else "warning")
