"""A row of field maps on the study's mesh."""

from collections.abc import Sequence
from typing import Any

from scalemc import Mesh
from scalemc.plots.content import maps
from scalemc_dashboard.plots.bodies.body import is_tall
from scalemc_dashboard.plots.bodies.field_map import Map
from scalemc_dashboard.plots.bodies.scene import Scene
from scalemc_dashboard.plots.bodies.solid_map import map_of, scenes_of
from scalemc_dashboard.session.scripts import Script
from scalemc_dashboard.session.study_store import Store
from scalemc_dashboard.widgets.cards import Deck


class MapRow:
    """Field maps that are kept while the mesh stays, and pick a node when clicked."""

    def __init__(self, store: Store, deck: Deck, height: int | None = None) -> None:
        self._store, self._deck, self._height = store, deck, height
        self._maps: list[Map] = []

    @property
    def scenes(self) -> list[Scene]:
        return scenes_of(self._maps)

    def show(
        self, shown: Sequence[tuple[maps.Field, Script]], *others: Any, node: int | None = None
    ) -> None:
        """Show each field with its script, and then any other cards.

        With `node`, that one is marked in place of the picked one, and a click picks none.
        """
        study, mesh = self._store.study, self._store.study.mesh
        if len(shown) != len(self._maps) or not all(m.is_of(study) for m in self._maps):
            height = self._height if is_tall(mesh) else None
            self._maps = [map_of(study, height) for _ in shown]
            for field_map in self._maps if node is None else ():
                field_map.on_pick(lambda node: setattr(self._store, "point", node))
        charts = []
        for field_map, (field, script) in zip(self._maps, shown, strict=True):
            radius = (field.output or self._store.shown_output).averaging_radius
            marked = self._store.picked_node if node is None else node
            field_map.mark(marked, field.study or study, radius)
            charts.append(field_map.show(field, script))
        self._deck.show([*charts, *others], map_width(mesh))

    def send_ahead(self, previews: list[maps.Field]) -> None:
        for field_map, preview in zip(self._maps, previews, strict=True):
            field_map.send_ahead(preview)


def map_width(mesh: Mesh) -> int:
    """The narrowest card in which a map of this body is still legible."""
    return 245 if is_tall(mesh) else 420
