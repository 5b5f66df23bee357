"""The mean and variance fields."""

from typing import Any

import numpy as np
import panel_material_ui as pmui
from bokeh.events import Tap

from scalemc import Result
from scalemc.elasticity.quantities import QUANTITIES
from scalemc.estimation.sums import STATISTICS
from scalemc.summary import unit_of
from scalemc_dashboard import markup
from scalemc_dashboard.markup import number
from scalemc_dashboard.plots import fields
from scalemc_dashboard.plots.body import is_tall
from scalemc_dashboard.state import Store
from scalemc_dashboard.views.base import View
from scalemc_dashboard.views.cards import Deck, html, toolbar

_PREVIEW = (
    "The maps show the linear response to the material, which needs no samples. It is close for "
    "small dispersions, and understates the mean and the scatter for large ones."
)


class Maps:
    """Field maps that are kept while the mesh stays, and pick a node when clicked."""

    def __init__(self, store: Store, deck: Deck, height: int | None = None) -> None:
        self._store, self._deck, self._height = store, deck, height
        self._maps: list[fields.FieldMap] = []

    def show(self, shown: list[fields.Field], *others: Any) -> None:
        mesh, unit = self._store.study.mesh, self._store.study.geometry.unit
        if len(shown) != len(self._maps) or any(m.body is not mesh for m in self._maps):
            height = self._height if is_tall(mesh) else None
            self._maps = [fields.FieldMap(mesh, unit, height) for _ in shown]
            for field_map in self._maps:
                field_map.figure.on_event(Tap, lambda tap: self._store.pick(tap.x, tap.y))
        charts = []
        for field_map, field in zip(self._maps, shown, strict=True):
            field_map.mark(self._store.picked)
            charts.append(field_map.show(field))
        self._deck.show([*charts, *others], map_width(mesh))


def map_width(mesh: Any) -> int:
    """The narrowest card in which a map of this body is still legible."""
    return 225 if is_tall(mesh) else 420


class FieldsView(View):
    """Contours of the mean and the scatter, the picked point, and plain MC for comparison."""

    title = "Fields"
    follows = ("result", "point", "comparison", "preview")
    live = True

    def build(self) -> list[Any]:
        maps, self._details = self.deck(), self.deck(420)
        self._maps = Maps(self.store, maps)
        compared = [self.deck() for _ in STATISTICS]
        self._compared = [Maps(self.store, deck, 400) for deck in compared]
        self._compare = pmui.Button(
            variant="outlined", size="small", margin=0, on_click=lambda event: self.store.compare()
        )
        self._hint = html(sizing_mode=None)
        actions = toolbar(self._compare, self._hint)
        return [maps.layout, self._details.layout, actions, *(deck.layout for deck in compared)]

    @property
    def current(self) -> bool:
        return super().current or self.store.preview is not None

    def draw(self) -> None:
        result, other = self.store.result, self.store.comparison
        quantity = QUANTITIES[result.study.options.quantity]
        if self.store.preview is not None:
            self._maps.show(fields.preview(self.store.linear, self.store.preview, quantity))
            waiting = markup.paragraph("Estimates and their intervals follow with the samples.")
            self._details.show(
                [
                    markup.heading("First-order preview") + markup.paragraph(_PREVIEW),
                    markup.heading("Checks") + waiting,
                ]
            )
            for maps in self._compared:
                maps.show([])
            return
        self._maps.show(fields.statistics(result.mean, result.variance, result.unit, quantity))
        warnings = (
            result.notes if result.status == "running" and result.seconds < 5 else result.warnings
        )
        verdict = markup.notes(warnings, "warning") or markup.paragraph(
            "Still sampling." if result.status == "running" else "No warnings."
        )
        self._details.show(
            [point_table(result, self.store.picked), markup.heading("Checks") + verdict]
        )

        plain = result.settings.method == "mc"
        self._compare.label = f"Compare with {'MLMC' if plain else 'plain MC'}"
        self._hint.object = markup.paragraph(
            "Runs the other method to the same target on independent samples; maps appear below."
        )
        pair = (other, result) if plain else (result, other)
        for maps, statistic in zip(self._compared, STATISTICS, strict=True):
            maps.show(fields.comparison(*pair, statistic) if other else [])


def point_table(result: Result, node: int) -> str:
    assert result.study is not None
    (x, y), unit = result.study.mesh.points[node], result.study.geometry.unit
    rows = [["", "estimate", "95% confidence interval"]]
    triples = {s: np.array([getattr(result, s), *result.interval(s)])[:, node] for s in STATISTICS}
    for label, (value, low, high), shown_unit in (
        ("Mean", triples["mean"], result.unit),
        ("Variance", triples["variance"], unit_of(result, "variance")),
        ("Standard deviation", np.sqrt(triples["variance"].clip(0)), result.unit),
    ):
        limits = f"{number(low, 5)} to {number(high, 5)}"
        rows.append([f"{label} ({shown_unit})", number(value, 5), limits])
    caption = "Click a map to pick another node. Intervals cover the sampling error, not the bias."
    return markup.table(f"Node {node} at ({x:.4g}, {y:.4g}) {unit}", rows, caption)
