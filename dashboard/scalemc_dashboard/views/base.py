"""What all views share: when to redraw, and how to look while out of date."""

from typing import Any, ClassVar

import panel as pn
import param

from scalemc_dashboard import markup
from scalemc_dashboard.state.run_store import RunStore
from scalemc_dashboard.state.stores import Source, store_for
from scalemc_dashboard.views.cards import Deck, html


class View(pn.viewable.Viewer):
    """Is built and drawn only while it is `active`, and catches up when it becomes so."""

    active = param.Boolean(True)

    title: ClassVar[str]
    follows: ClassVar[tuple[str, ...]] = ("result",)
    """The store's parameters that the view draws. It waits for the first."""
    linked: ClassVar[tuple[str, ...]] = ()
    """The view's own parameters that belong in the URL."""
    live: ClassVar[bool] = False
    """Whether it is cheap enough to redraw for every batch of samples."""

    def __init__(self, source: RunStore | Source | None = None, **params: Any) -> None:
        super().__init__(**params)
        self.store: Any = store_for(source)
        self.decks: list[Deck] = []
        self._dirty, self._drawn_work = True, 0.0
        self._layout: pn.Column | None = None
        self.store.param.watch(self._store_changed, list({*self.follows, "stale", "study"}))
        self.param.watch(lambda event: self._catch_up(), "active")
        self._catch_up()

    def build(self) -> list[Any]:
        """The layout, made once."""
        raise NotImplementedError

    def draw(self) -> None:
        """Fill the layout from the store."""
        raise NotImplementedError

    def deck(self, narrowest: int = 330) -> Deck:
        self.decks.append(Deck(narrowest))
        return self.decks[-1]

    def redraw(self, *events: Any) -> None:
        self._dirty = True
        self._catch_up()

    @property
    def current(self) -> bool:
        """Whether what there is to draw belongs to the present settings."""
        if self.follows[0] == "prepared":
            return self.store.prepared is self.store.study
        return not self.store.stale

    @property
    def drawable(self) -> bool:
        return getattr(self.store, self.follows[0]) is not None

    def _store_changed(self, *events: Any) -> None:
        names, result = (
            {event.name for event in events} & {*self.follows, "stale"},
            self.store.result,
        )
        refined = names == {"result"} and result and result.status == "running"
        if refined and not self.live and result.seconds < 2 * self._drawn_work + 1:
            return  # A slow view is redrawn as the work done doubles.
        self._dirty |= bool(names & set(self.follows))
        self._catch_up()

    def _catch_up(self) -> None:
        if not self.active:
            return
        self._built()
        there = self.drawable
        with pn.io.hold():
            if there and self._dirty:
                self._dirty = False
                self._drawn_work = self.store.result.seconds if self.store.result else 0.0
                self.draw()
            self._waiting.visible, self._content.visible = not there, there
            self._content.styles = {"opacity": "1" if self.current else "0.3"}

    def _built(self) -> pn.Column:
        if self._layout is None:
            self._waiting = html(markup.notes(["Waiting for the first samples…"]))
            self._content = pn.Column(*self.build(), sizing_mode="stretch_width")
            self._layout = pn.Column(self._waiting, self._content, sizing_mode="stretch_width")
        return self._layout

    def __panel__(self) -> pn.Column:
        return self._built()
