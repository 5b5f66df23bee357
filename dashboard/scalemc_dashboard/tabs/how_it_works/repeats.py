"""The lesson that counts how many 95% intervals of repeated runs hold the true value."""

from typing import Any

import param

from scalemc.estimation.estimators.methods import AUTOMATIC
from scalemc.estimation.statistics import STATISTICS
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.plots.content import teaching
from scalemc_dashboard import lesson_text, markup
from scalemc_dashboard.plots.chart import Chart
from scalemc_dashboard.plots.lines import line_chart
from scalemc_dashboard.session.python_text import ScriptVariable
from scalemc_dashboard.session.scripts import Scripts
from scalemc_dashboard.session.work.lessons import REPEATS, Repeats, repeat_effort, run_options
from scalemc_dashboard.tabs.how_it_works.lesson import STATISTIC_CHOICES, Lesson
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import html, toolbar


class RepeatsView(Lesson):
    """A test of coverage: how many intervals of 100 short runs hold a reference value.

    Parameters
    ----------
    source : Study, Result, model, Store or ModelStore, optional
        The study or model to run, the result to show, or a store that other views share. The
        default is the femur.
    repeated : {"mean", "variance"}, default "mean"
        The statistic that is shown.

    Examples
    --------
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
            f"{lesson_text.PROMISE} Test it: each repeat is a short run with another seed, and a "
            "much longer run on the same levels stands in for the truth."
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
        self._chart.show([self._chart_of(repeats, statistic)])
        self._verdict.object = self._coverage(repeats, statistic) + _unfinished(repeats, is_running)

    def _chart_of(self, repeats: Repeats, statistic: Statistic) -> Chart:
        scripts, levels, first = (
            Scripts(self.store),
            self.store.finest_level,
            self.store.goal.seed + 1,
        )
        seeds = range(first, first + len(repeats.runs))
        runs = scripts.seeded_runs("runs", seeds, levels=levels, **repeat_effort(repeats.counts))
        steps = [run_options(AUTOMATIC, nmse, levels) for nmse in repeats.reference_targets]
        longer = scripts.resumed_runs("longer", steps)
        reference = ScriptVariable("longer[-1]", lambda: [longer])
        script = scripts.figure("repeats", runs, reference, statistic.name, point=repeats.point)
        found, truth = [run[statistic] for run in repeats.runs], repeats.reference[statistic]
        return line_chart(
            teaching.repeats(found, truth, statistic, self.result, REPEATS), script, 350
        )

    def _coverage(self, repeats: Repeats, statistic: Statistic) -> str:
        """The count is a warning only if the reference's own error cannot explain it."""
        held, count = sum(repeats.holding(statistic)), len(repeats.runs)
        verdict = (
            f"{held} of {count} intervals hold the reference, for {self.output_at(repeats.point)}. "
            + lesson_text.usual_coverage(count)
        )
        fewest_held, most_held = repeats.held_range(statistic)
        if fewest_held < most_held:
            verdict += (
                " The reference has a small error too: within its own interval, the count ranges "
                f"from {fewest_held} to {most_held}."
            )
        least, _ = lesson_text.coverage_range(count)
        return markup.notes([verdict], "" if most_held >= least else "warning")


def _unfinished(repeats: Repeats, is_running: bool) -> str:
    """A note on what is still missing, if anything is."""
    if repeats.is_finished:
        return ""
    if is_running:
        return markup.notes(["The reference is still being refined, so the count may change."])
    stopped = (
        f"The test was stopped after {len(repeats.runs)} of {REPEATS} runs, before the reference "
        "had its full accuracy."
    )
    return markup.notes([stopped], "warning")
