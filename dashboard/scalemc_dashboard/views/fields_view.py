"""The mean and variance fields."""

from typing import Any

import numpy as np
import panel_material_ui as pmui

from scalemc import FirstOrder, Result
from scalemc.estimation.statistics import BOTH
from scalemc_dashboard import markup
from scalemc_dashboard.plots import maps
from scalemc_dashboard.state.polling import can_poll
from scalemc_dashboard.state.study_store import study_of
from scalemc_dashboard.views.base import StudyView
from scalemc_dashboard.views.cards import html, toolbar
from scalemc_dashboard.views.map_row import MapRow
from scalemc_dashboard.views.node_tables import point_table, preview_table

_COMPARE = "Runs the other method to the same target on independent samples; maps appear below."
_ANY_DISPERSION = 0.1
"""A preview's image is the same for all."""
_PREVIEW = (
    "The maps show the linear response to the material, which needs no samples. It is close for "
    "small dispersions, and understates the mean and the scatter for large ones."
)


class FieldsView(StudyView):
    """Contours of the mean and the scatter, the picked point, and plain MC for comparison.

    >>> store = scalemc_dashboard.Store(scalemc.Study.femur(levels=1, nmse=1e-2)).wait()
    >>> scalemc_dashboard.FieldsView(store).title
    'Fields'
    """

    title = "Fields"
    follows = ("result", "point", "comparison", "preview", "linear", "study")
    live = True

    def build(self) -> list[Any]:
        top, self._details = self.deck(), self.deck(420)
        self._maps = MapRow(self.store, top)
        compared = [self.deck() for _ in BOTH]
        self._compared = [MapRow(self.store, deck, 400) for deck in compared]
        self._compare = pmui.Button(
            variant="outlined", size="small", margin=0, on_click=lambda event: self.store.compare()
        )
        actions = toolbar(self._compare, html(markup.paragraph(_COMPARE), sizing_mode=None))
        return [top.layout, self._details.layout, actions, *(deck.layout for deck in compared)]

    @property
    def current(self) -> bool:
        return super().current or self.store.preview is not None

    @property
    def drawable(self) -> bool:
        """The empty maps come with the page, so that the first samples only have to fill them."""
        return True

    def draw(self) -> None:
        store, result = self.store, self.store.result
        plain = not (result.state.goal if result else store.goal).method.is_multilevel
        self._compare.label = f"Compare with {'MLMC' if plain else 'plain MC'}"
        if result is None:
            self._draw_empty()
        elif store.preview is not None and store.linear is not None:
            self._draw_preview(store.linear, store.preview)
        else:
            self._draw_result(result)
        for row, statistic in zip(self._compared, BOTH, strict=True):
            if result is None or store.comparison is None or store.preview is not None:
                row.show([])
            elif plain:
                row.show(maps.comparison(store.comparison, result, statistic))
            else:
                row.show(maps.comparison(result, store.comparison, statistic))

    def _draw_empty(self) -> None:
        study = self.store.study
        unknown = np.full(study.mesh.node_count, np.nan)
        self._maps.show(maps.statistics(unknown, unknown, study.unit, study.quantity.label))
        waiting = markup.paragraph("Waiting for the first samples…")
        self._details.show([waiting, markup.heading("Checks") + waiting])

    def _draw_preview(self, linear: FirstOrder, dispersion: float) -> None:
        self._maps.show(maps.preview(linear, dispersion, linear.study.quantity.label))
        about = markup.heading("First-order preview") + markup.paragraph(_PREVIEW)
        self._details.show([preview_table(linear, dispersion, self.store.picked), about])

    def _draw_result(self, result: Result) -> None:
        quantity, linear = study_of(result).quantity.label, self.store.linear
        self._maps.show(maps.statistics(result.mean, result.variance, result.unit, quantity))
        if linear is not None and can_poll():
            self._maps.send_ahead(maps.preview(linear, _ANY_DISPERSION, quantity))
        # The samples of a run's first seconds would raise warnings that pass by themselves.
        is_young = result.status == "running" and result.seconds < 5
        warnings = result.state.notes if is_young else result.warnings
        verdict = markup.notes(warnings, "warning") or markup.paragraph(
            "Still sampling." if result.status == "running" else "No warnings."
        )
        self._details.show(
            [point_table(result, self.store.picked), markup.heading("Checks") + verdict]
        )
