"""The mean and variance fields."""

from typing import Any

import numpy as np
import panel_material_ui as pmui
from bokeh.events import Tap

from scalemc import FirstOrder, Result, Study
from scalemc.estimation.sums import STATISTICS
from scalemc_dashboard import markup
from scalemc_dashboard.markup import number
from scalemc_dashboard.plots import maps
from scalemc_dashboard.plots.body import is_tall
from scalemc_dashboard.state.run_store import can_poll
from scalemc_dashboard.state.stores import Store
from scalemc_dashboard.views.base import View
from scalemc_dashboard.views.cards import Deck, html, toolbar

_COMPARE = "Runs the other method to the same target on independent samples; maps appear below."
_ANY_DISPERSION = 0.1
"""A preview's image is the same for all."""
_PREVIEW = (
    "The maps show the linear response to the material, which needs no samples. It is close for "
    "small dispersions, and understates the mean and the scatter for large ones."
)


class Maps:
    """Field maps that are kept while the mesh stays, and pick a node when clicked."""

    def __init__(self, store: Store, deck: Deck, height: int | None = None) -> None:
        self._store, self._deck, self._height = store, deck, height
        self._maps: list[maps.FieldMap] = []

    def show(self, shown: list[maps.Field], *others: Any) -> None:
        mesh, unit = self._store.study.mesh, self._store.study.geometry.unit
        if len(shown) != len(self._maps) or any(m.body is not mesh for m in self._maps):
            height = self._height if is_tall(mesh) else None
            self._maps = [maps.FieldMap(mesh, unit, height) for _ in shown]
            for field_map in self._maps:
                field_map.figure.on_event(Tap, lambda tap: self._store.pick(tap.x, tap.y))
        charts = []
        for field_map, field in zip(self._maps, shown, strict=True):
            field_map.mark(self._store.picked)
            charts.append(field_map.show(field))
        self._deck.show([*charts, *others], map_width(mesh))

    def send_ahead(self, previews: list[maps.Field]) -> None:
        for field_map, preview in zip(self._maps, previews, strict=True):
            field_map.send_ahead(preview)


def map_width(mesh: Any) -> int:
    """The narrowest card in which a map of this body is still legible."""
    return 225 if is_tall(mesh) else 420


class FieldsView(View):
    """Contours of the mean and the scatter, the picked point, and plain MC for comparison."""

    title = "Fields"
    follows = ("result", "point", "comparison", "preview", "linear", "study")
    live = True

    def build(self) -> list[Any]:
        top, self._details = self.deck(), self.deck(420)
        self._maps = Maps(self.store, top)
        compared = [self.deck() for _ in STATISTICS]
        self._compared = [Maps(self.store, deck, 400) for deck in compared]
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
        plain = (result.settings if result else store.wanted).method == "mc"
        self._compare.label = f"Compare with {'MLMC' if plain else 'plain MC'}"
        if result is None:
            self._draw_empty()
        elif store.preview is not None:
            self._draw_preview()
        else:
            self._draw_result(result)
        for row, statistic in zip(self._compared, STATISTICS, strict=True):
            if result is None or store.comparison is None or store.preview is not None:
                row.show([])
            elif plain:
                row.show(maps.comparison(store.comparison, result, statistic))
            else:
                row.show(maps.comparison(result, store.comparison, statistic))

    def _draw_empty(self) -> None:
        study = self.store.study
        unknown = np.full(study.mesh.node_count, np.nan)
        self._maps.show(maps.statistics(unknown, unknown, study.unit, _quantity(study)))
        waiting = markup.paragraph("Waiting for the first samples…")
        self._details.show([waiting, markup.heading("Checks") + waiting])

    def _draw_preview(self) -> None:
        linear, dispersion = self.store.linear, self.store.preview
        self._maps.show(maps.preview(linear, dispersion, _quantity(linear.study)))
        about = markup.heading("First-order preview") + markup.paragraph(_PREVIEW)
        self._details.show([preview_table(linear, dispersion, self.store.picked), about])

    def _draw_result(self, result: Result) -> None:
        assert result.study is not None
        quantity, linear = _quantity(result.study), self.store.linear
        self._maps.show(maps.statistics(result.mean, result.variance, result.unit, quantity))
        if linear is not None and can_poll():
            self._maps.send_ahead(maps.preview(linear, _ANY_DISPERSION, quantity))
        warnings = (
            result.notes if result.status == "running" and result.seconds < 5 else result.warnings
        )
        verdict = markup.notes(warnings, "warning") or markup.paragraph(
            "Still sampling." if result.status == "running" else "No warnings."
        )
        self._details.show(
            [point_table(result, self.store.picked), markup.heading("Checks") + verdict]
        )


def _quantity(study: Study) -> str:
    return study.quantity.label


def point_table(result: Result, node: int) -> str:
    assert result.study is not None
    triples = [np.array([getattr(result, s), *result.interval(s)])[:, node] for s in STATISTICS]
    cells = [
        [number(value, 5), f"{number(low, 5)} to {number(high, 5)}"]
        for value, low, high in (*triples, np.sqrt(triples[1].clip(0)))
    ]
    return _node_table(result.study, node, "estimate", cells)


def preview_table(linear: FirstOrder, dispersion: float, node: int) -> str:
    variance = linear.unit_variance[node] * dispersion**2
    values = (linear.mean[node], variance, np.sqrt(variance))
    cells = [[number(value, 5), "needs samples"] for value in values]
    return _node_table(linear.study, node, "first order", cells)


def _node_table(study: Study, node: int, kind: str, cells: list[list[str]]) -> str:
    """Both tables have one height: a card that changes size makes Bokeh lay out every plot."""
    (x, y), unit = study.mesh.points[node], study.unit
    labels = (f"Mean ({unit})", f"Variance ({unit}²)", f"Standard deviation ({unit})")
    rows = [[label, *row] for label, row in zip(labels, cells, strict=True)]
    return markup.table(
        f"Node {node} at ({x:.4g}, {y:.4g}) {study.geometry.unit}",
        [["", kind, "95% confidence interval"], *rows],
        "Click a map to pick another node. Intervals cover the sampling error, not the bias.",
    )
