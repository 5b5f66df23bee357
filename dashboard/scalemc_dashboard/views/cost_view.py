"""What accuracy costs."""

from typing import Any

import panel_material_ui as pmui

from scalemc import Result
from scalemc.estimation import forecast
from scalemc_dashboard import markup
from scalemc_dashboard.plots import cost
from scalemc_dashboard.views.cards import html, toolbar
from scalemc_dashboard.views.screening_view import PaperView


class CostView(PaperView):
    """Samples per level, cost and speed-up against the target, and the errors achieved."""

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
        result = self.store.result
        if len(result.hierarchy) <= result.finest_level:
            return
        self._headline.object = markup.notes([_headline(result)])
        controlled = result
        if result.settings.method != "mlmc-cv":
            self.store.need_pilot()
            controlled = self.store.pilot
        self._charts.show(cost.charts(result, self.store.sweep, self.with_paper(), controlled))


def _headline(result: Result) -> str:
    wanted = result.settings
    multilevel = forecast.multilevel(result, wanted.nmse, wanted.statistics).seconds
    plain = forecast.plain(result, wanted.nmse)
    return (
        f"For NMSE {markup.short(wanted.nmse)}, plain MC needs {plain.samples[-1]:,} samples on "
        f"level {result.finest_level}, about {markup.duration(plain.seconds, 1)} of one core. "
        f"MLMC needs about {markup.duration(multilevel, 2)}: "
        f"a speed-up of {plain.seconds / multilevel:.3g}."
    )
