"""The rates that decide whether multilevel sampling pays."""

from typing import Any

import panel_material_ui as pmui
import param

from scalemc import Result, paper
from scalemc.estimation.rates import PowerLaw
from scalemc.estimation.sums import STATISTICS
from scalemc_dashboard import markup
from scalemc_dashboard.plots import decay
from scalemc_dashboard.views.base import View
from scalemc_dashboard.views.cards import toolbar


class PaperView(View):
    """A view that can overlay the paper's figures on those of the femur."""

    paper = param.Boolean(True, label="Show the paper's figures")

    linked = ("paper",)

    def paper_switch(self) -> pmui.Switch:
        self.param.watch(self.redraw, "paper")
        self._switch = pmui.Switch.from_param(self.param.paper, size="small", margin=0)
        return self._switch

    def with_paper(self) -> bool:
        study = self.store.result.study
        self._switch.visible = study is not None and study.geometry.mesh == "femur"
        return bool(self.paper and self._switch.visible)


class ScreeningView(PaperView):
    """Decay of the corrections and their variances, cost per level, rates and regime."""

    title = "Screening"

    def build(self) -> list[Any]:
        self._verdict, self._charts, self._checks = self.deck(420), self.deck(), self.deck()
        switch = toolbar(self.paper_switch())
        return [self._verdict.layout, switch, self._charts.layout, self._checks.layout]

    def draw(self) -> None:
        result, with_paper = self.store.result, self.with_paper()
        if not result.hierarchy:
            return
        regimes = [f"For the {s}. {result.screening[s].regime}" for s in STATISTICS]
        self._verdict.show(
            [_rates(result, with_paper), markup.heading("Regime") + markup.notes(regimes)]
        )
        warnings = markup.notes(result.warnings, "warning") or markup.paragraph("None.")
        self._charts.show(
            [*decay.charts(result, with_paper), markup.heading("Warnings") + warnings]
        )
        self._checks.show([_checks(result)])


def _rates(result: Result, with_paper: bool) -> str:
    found = result.screening

    def cells(law: PowerLaw | None) -> list[str]:
        return [f"{law.rate:.2f}", markup.number(law.constant, 2)] if law else ["–", "–"]

    rows = [["", "α", "c", "β", "c", "γ", "c"]]
    for s in STATISTICS:
        rows.append(
            [s.capitalize(), *cells(found[s].alpha), *cells(found[s].beta), *cells(found.gamma)]
        )
    for s in STATISTICS * with_paper:
        rates = (paper.ALPHA[s], paper.BETA[s], paper.GAMMA)
        rows.append([f"The paper, {s}", *(cell for rate in rates for cell in (f"{rate:.2f}", ""))])
    caption = (
        "Fits c·2^(∓rate·level) to levels 1 and up. γ is of the cost used to allocate samples."
    )
    return markup.table("Rates", rows, caption)


def _checks(result: Result) -> str:
    found = result.screening
    rows = [["level", "samples", "kurtosis", "consistency", "fine–coarse correlation"]]
    for level, count in enumerate(found.samples):
        coupling = [f"{found.consistency[level]:.2f}", f"{found.correlation[level]:.5f}"]
        rows.append(
            [
                str(level),
                f"{count:,}",
                f"{found.kurtosis[level]:.1f}",
                *(coupling if level else ["–", "–"]),
            ]
        )
    caption = (
        "A Gaussian has kurtosis 3; above 100, variances are unreliable. Consistency is the gap "
        "in standard errors between two estimates of one level, and should stay below about 4."
    )
    return markup.table("Checks of the coupling", rows, caption)
