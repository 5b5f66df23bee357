"""What accuracy costs."""

from typing import Any

import panel_material_ui as pmui

from scalemc import Result
from scalemc.estimation.methods import MULTILEVEL, PLAIN
from scalemc_dashboard import markup
from scalemc_dashboard.plots import cost
from scalemc_dashboard.views.cards import html, toolbar
from scalemc_dashboard.views.paper_view import PaperView


class CostView(PaperView):
    """Samples per level, cost and speed-up against the target, and the errors achieved.

    >>> store = scalemc_dashboard.Store(scalemc.Study.femur(levels=1, nmse=1e-2)).wait()
    >>> scalemc_dashboard.CostView(store, paper=False).title
    'Samples and cost'
    """

    title = "Samples and cost"
    follows = ("result", "sweep", "pilot")

    def build(self) -> list[Any]:
        self._charts, self._headline = self.deck(), html()
        measure = pmui.Button(
            label="Measure other targets",
            variant="outlined",
            size="small",
            margin=0,
            on_click=lambda event: self.store.measure(),
        )
        return [self._headline, toolbar(measure, self.paper_switch()), self._charts.layout]

    def draw(self) -> None:
        result = self.result
        if len(result.state.coupled_sums) <= result.finest_level:
            return
        self._headline.object = markup.notes([_headline(result)])
        controlled: Result | None = result
        if not result.state.goal.method.uses_control:
            self.store.need_pilot()
            controlled = self.store.pilot
        self._charts.show(cost.charts(result, self.store.sweep, self.with_paper(), controlled))


def _headline(result: Result) -> str:
    nmse = result.state.goal.nmse
    multilevel = result.forecast(nmse, MULTILEVEL.name).seconds
    plain = result.forecast(nmse, PLAIN.name)
    return (
        f"For NMSE {markup.short(nmse)}, plain MC needs {plain.samples[-1]:,} samples on "
        f"level {result.finest_level}, about {markup.duration(plain.seconds, 1)} of one core. "
        f"MLMC needs about {markup.duration(multilevel, 2)}: "
        f"a speed-up of {plain.seconds / multilevel:.3g}."
    )
