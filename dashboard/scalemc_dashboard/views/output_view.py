"""The estimates of a user's own model: a scalar, or a curve."""

from typing import Any

import numpy as np

from scalemc.estimation.sums import STATISTICS
from scalemc.results import summary
from scalemc_dashboard import markup
from scalemc_dashboard.plots import intervals
from scalemc_dashboard.views.base import View


class OutputView(View):
    """A scalar level by level, or a curve point by point, with confidence intervals."""

    title = "Estimates"

    def build(self) -> list[Any]:
        self._text, self._charts = self.deck(420), self.deck(420)
        return [self._text.layout, self._charts.layout]

    def draw(self) -> None:
        result = self.store.result
        checks = markup.notes(result.warnings, "warning") or markup.paragraph("No warnings.")
        overview = markup.table(
            self.store.study.label, summary.table(result), summary.headline(result)
        )
        self._text.show([overview, markup.heading("Checks") + checks])
        plot = intervals.along if np.size(result.mean) > 1 else intervals.by_level
        self._charts.show([plot(result, statistic) for statistic in STATISTICS])
