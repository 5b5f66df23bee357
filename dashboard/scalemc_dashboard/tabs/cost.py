"""What accuracy costs."""

from typing import Any

from scalemc import Result
from scalemc.estimation.forecast import predict
from scalemc.estimation.methods import MULTILEVEL, PLAIN, SCREENING_SAMPLES
from scalemc_dashboard import glossary, markup
from scalemc_dashboard.plots import cost
from scalemc_dashboard.plots.chart import Chart
from scalemc_dashboard.tabs.paper import PaperView
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import toolbar


class CostView(PaperView):
    """Samples per level, cost and speed-up against the target, and the errors achieved.

    >>> store = scalemc_dashboard.Store(scalemc.Study.femur(levels=1, nmse=1e-2)).wait()
    >>> scalemc_dashboard.CostView(store, paper=False).title
    'Samples and cost'
    """

    title = "Samples and cost"
    follows = ("result", "sweep", "pilot")

    def build(self) -> list[Any]:
        self._charts, self._more = self.deck(), self.deck()
        self._drawn: list[Chart] = []
        measure = controls.button("Measure other targets", self.store.measure)
        return [toolbar(measure, *self.paper_controls()), self._charts.layout, self._more.layout]

    def draw(self) -> None:
        result = self.result
        if len(result.state.coupled_sums) <= result.finest_level:
            return
        terms = glossary.define("MLMC", "MC", "MLMC-CV", "Auto", "NMSE", "λ")
        self.introduce(markup.lead(_headline(result)) + terms)
        self._drawn = cost.charts(result, self.store.sweep, self.with_paper(), self.store.pilot)
        self._charts.show(self._drawn[:3])

    def draw_below(self) -> None:
        self._more.show(self._drawn[3:])
        self.store.need_pilot()


def _headline(result: Result) -> str:
    nmse = result.state.goal.nmse
    statistics = result.state.goal.targeted
    multilevel = predict(result.estimate, nmse, MULTILEVEL, statistics, keeps_points=False).seconds
    plain = predict(result.estimate, nmse, PLAIN, statistics, keeps_points=False)
    gain = plain.seconds / multilevel
    verdict = f"a speed-up of {gain:.3g}."
    if gain < 1:
        verdict = (
            f"{1 / gain:.3g} times as long. Here the levels do not pay. Each takes at least "
            f"{SCREENING_SAMPLES} samples, which a loose target does not need, and a level whose "
            "correction scatters nearly as much as the output saves nothing: see Screening."
        )
    return (
        f"For NMSE {markup.short(nmse)}, plain MC needs {plain.samples[-1]:,} samples on "
        f"level {result.finest_level}, about {markup.duration(plain.seconds, 1)} of one core. "
        f"MLMC needs about {markup.duration(multilevel, 2)}: {verdict}"
    )
