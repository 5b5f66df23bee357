"""The lesson that shows the multilevel estimate as a telescoping sum of corrections."""

from typing import Any

import param

from scalemc.estimation.statistics import STATISTICS
from scalemc.plots.content import intervals
from scalemc.results.costs import sampling_seconds
from scalemc.results.terms import terms_at
from scalemc_dashboard import lesson_text, markup
from scalemc_dashboard.plots.lines import line_chart
from scalemc_dashboard.session.scripts import Scripts
from scalemc_dashboard.tabs.how_it_works.lesson import STATISTIC_CHOICES, Lesson
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import toolbar

_SHORTEST_SHOWN_SECONDS = 0.01


class TelescopeView(Lesson):
    """The multilevel estimate as a telescoping sum, with each term's value, error and cost.

    Parameters
    ----------
    source : Study, Result, model, Store or ModelStore, optional
        The study or model to run, the result to show, or a store that other views share. The
        default is the femur.
    summed : {"mean", "variance"}, default "mean"
        The statistic that is shown.

    Examples
    --------
    >>> store = scalemc_dashboard.Store(scalemc.Study.femur(levels=1, nmse=1e-2)).wait()
    >>> scalemc_dashboard.TelescopeView(store, summed="variance").title
    'The telescoping sum'
    """

    summed = param.Selector(objects=STATISTIC_CHOICES, doc="The statistic that is shown.")

    title = lesson_text.TELESCOPE_TITLE
    follows = ("result", "point")
    linked = ("summed",)

    def build(self) -> list[Any]:
        self.teach(lesson_text.TELESCOPE)
        self._cards = self.deck(480)
        self.param.watch(self.redraw, "summed")
        return [toolbar(controls.buttons_for(self, "summed")), self._cards.layout]

    def draw(self) -> None:
        result, statistic, point = self.result, STATISTICS[self.summed], self.store.picked
        terms = terms_at(result, statistic, point)
        caption = lesson_text.telescope_caption(statistic, self.output_at(point))
        if not result.state.goal.method.is_multilevel:
            caption += " Plain Monte Carlo has one term: set the Method to MLMC to see the sum."
        other_seconds = sampling_seconds(result) - sum(term.seconds for term in terms)
        if other_seconds >= _SHORTEST_SHOWN_SECONDS:
            has_alone = any(stream.of_control for stream in result.state.sums)
            others = "Discarded pilot samples" + " and samples of the control alone" * has_alone
            caption += f" {others} took {markup.duration(other_seconds, 2)} more."
        table = lesson_text.telescope_table(terms, statistic, result.unit, caption)
        scripts = Scripts(self.store)
        script = scripts.figure("telescope", scripts.result, statistic.name, point=point)
        self._cards.show([table, line_chart(intervals.by_level(result, statistic, point), script)])
