"""The lesson that shows the multilevel estimate as a telescoping sum of corrections."""

from typing import Any

import numpy as np
import param

from scalemc.estimation.statistics import STATISTICS
from scalemc.frontend import raised
from scalemc.plots.content import intervals
from scalemc.results.costs import sampling_seconds
from scalemc.results.terms import TermAtPoint, terms_at
from scalemc_dashboard import markup
from scalemc_dashboard.markup import Share, number, subscript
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

    title = "The telescoping sum"
    follows = ("result", "point")
    linked = ("summed",)

    def build(self) -> list[Any]:
        self.teach(
            "The finest level's answer is the coarsest level's, plus the correction from each "
            "level to the next. Each term is sampled by itself: the large, cheap one often, and "
            "the small, expensive ones seldom."
        )
        self._cards = self.deck(480)
        self.param.watch(self.redraw, "summed")
        return [toolbar(controls.buttons_for(self, "summed")), self._cards.layout]

    def draw(self) -> None:
        result, statistic, point = self.result, STATISTICS[self.summed], self.store.picked
        terms, symbol = terms_at(result, statistic, point), "E" if self.summed == "mean" else "Var"
        unit = raised(result.unit, statistic.unit_power)
        caption = (
            f"{symbol} is the {statistic.name}, and u is {self.output_at(point)} on the level of "
            "its index. The errors are half a 95% interval, and add up in squares."
        )
        if not result.state.goal.method.is_multilevel:
            caption += " Plain Monte Carlo has one term: set the Method to MLMC to see the sum."
        other_seconds = sampling_seconds(result) - sum(term.seconds for term in terms)
        if other_seconds >= _SHORTEST_SHOWN_SECONDS:
            has_alone = any(stream.of_control for stream in result.state.sums)
            others = "Discarded pilot samples" + " and samples of the control alone" * has_alone
            caption += f" {others} took {markup.duration(other_seconds, 2)} more."
        title = f"The {statistic.name}, term by term" + (f" ({unit})" if unit else "")
        table = markup.table(title, _rows(terms, symbol), caption)
        scripts = Scripts(self.store)
        script = scripts.figure("telescope", scripts.result, statistic.name, point=point)
        self._cards.show([table, line_chart(intervals.by_level(result, statistic, point), script)])


def _rows(terms: list[TermAtPoint], symbol: str) -> list[list[object]]:
    def on(level: int) -> str:
        return f"{symbol}[{subscript(f'u{level}')}]"

    seconds, half_width = (
        sum(t.seconds for t in terms),
        float(np.linalg.norm([t.half_width for t in terms])),
    )
    rows: list[list[object]] = [["term", "value", "error", "samples", "share of the cost"]]
    for term in terms:
        name = (
            on(term.level) if term is terms[0] else f"+ ({on(term.level)} − {on(term.level - 1)})"
        )
        samples = f"{term.samples:,}" if term.samples else "exact"
        share = Share(term.seconds / seconds) if seconds else "–"
        rows.append(
            [name, number(term.value, 5), f"± {number(term.half_width, 2)}", samples, share]
        )
    total, count = sum(t.value for t in terms), sum(t.samples for t in terms)
    cost = markup.duration(seconds, 2) if seconds else "–"
    return [
        *rows,
        [
            f"= {on(terms[-1].level)}",
            number(total, 5),
            f"± {number(half_width, 2)}",
            f"{count:,}",
            cost,
        ],
    ]
