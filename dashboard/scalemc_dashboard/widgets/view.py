"""What all views share: when to redraw, and how to look while out of date."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Generic, TypeVar, cast

import panel as pn
import param

from scalemc import InputError, Result, Study
from scalemc.plots.hosts import prepare_notebook
from scalemc_dashboard import markup
from scalemc_dashboard.plots.chart import file_name
from scalemc_dashboard.serving import notebook
from scalemc_dashboard.session.computations import Computation
from scalemc_dashboard.session.run_store import RunStore
from scalemc_dashboard.session.stores import Source, store_for
from scalemc_dashboard.session.study_store import Store
from scalemc_dashboard.widgets.cards import Deck, html
from scalemc_dashboard.widgets.controls import button
from scalemc_dashboard.widgets.theme import THEME
from scalemc_dashboard.wording import in_page_words

GROUPS = ("Results", "Method", "Inputs")

UNRUN = (
    "There are changes that have not been run, so what is shown here is of the last run. "
    "Press “Run changes” above, or discard them on the tab Your part."
)
_STATES = ("stale", "invalid", "unrun")
"""The store's parameters that say whether its results are behind the controls."""

SomeStore = TypeVar("SomeStore", bound=RunStore)


class View(pn.viewable.Viewer, Generic[SomeStore]):
    """The base of all tabs. A view is built and drawn only while it is `active`.

    An inactive view notes what has changed in its store, and redraws when it is next shown.
    """

    active = param.Boolean(True)
    whole = param.Boolean(True, doc="False while only the first screen is to be drawn.")
    nested = param.Boolean(False, doc="True for one of the `parts` of another view.")

    title: ClassVar[str]
    group: ClassVar[str] = "Results"
    """The heading that the view's tab stands under: one of `GROUPS`."""
    leads_group: ClassVar[bool] = False
    store_type: ClassVar[type[RunStore]] = RunStore
    """The view is a tab of every dashboard whose store is of this type."""
    in_report: ClassVar[bool] = True
    for_each_output: ClassVar[bool] = False
    """Whether a report repeats the tab for every output, and not only for the chosen one."""
    follows: ClassVar[tuple[str, ...]] = ("result",)
    """The store's parameters and computations that cause a redraw. The first must have a value."""
    linked: ClassVar[tuple[str, ...]] = ()
    """The view's own parameters that belong in the URL."""
    live: ClassVar[bool] = False
    """Whether the view is redrawn for every block of samples, and not only as the work doubles."""

    def __init__(self, source: RunStore | Source | None = None, **params: Any) -> None:
        super().__init__(**params)
        prepare_notebook()
        store = store_for(source, start=False)
        if not isinstance(store, self.store_type):
            kind = "a study" if isinstance(store, Store) else "a user's own model"
            raise InputError(f"{type(self).__name__} has nothing to show for {kind}.")
        if store is not source:
            store.start()
        self.store = cast(SomeStore, store)
        self.decks: list[Deck] = []
        self.parts: list[View[Any]] = []
        """The views that this one is made of, if any."""
        self.introduction = ""
        self._dirty = self._dirty_below = True
        self._drawn_work = 0.0
        self._awaited: set[str] = set()
        """The computations that had no value when the view was last drawn."""
        self._layout: pn.Column | None = None
        self._followed = {*self.follows, *(["output"] if "result" in self.follows else [])}
        watched = {*self._followed, "arrivals", "study", *_STATES}
        self.store.param.watch(
            self._store_changed, [name for name in watched if name in store.param]
        )
        self.param.watch(lambda *events: self._catch_up(), ["active", "whole"])
        self._catch_up()

    @classmethod
    def is_reported(cls, result: Result) -> bool:
        """Whether the report of `result` has this tab."""
        return cls.in_report

    def build(self) -> list[Any]:
        """Create the view's widgets and cards. This is called once, before the first `draw`."""
        raise NotImplementedError

    def build_tools(self) -> list[Any]:
        """Create the controls above the layout, which are never dimmed. Called after `build`."""
        return []

    def draw(self) -> None:
        """Fill the layout from the store."""
        raise NotImplementedError

    def draw_below(self) -> None:
        """Fill what lies below the first screen, which on a first visit is painted first."""

    def introduce(self, content: str) -> None:
        """Set the HTML at the top, which says what the view shows."""
        self.introduction = self._introduction.object = content

    def deck(self, narrowest: int = 330) -> Deck:
        self.decks.append(Deck(narrowest))
        return self.decks[-1]

    def computed(
        self, computation: Computation, work: Callable[[], object], *arguments: Any
    ) -> Any:
        """The value of `work`, which runs in the background, or None until it has ended.

        Name the computation in `follows`, and the view is drawn again when the value arrives.
        Meanwhile the view is dimmed, and if the work fails the view shows the reason.
        """
        value = self.store.value_of(computation, work, *arguments)
        if value is None:
            self._awaited.add(computation.name)
        return value

    def redraw(self, *events: Any) -> None:
        self._dirty = True
        self._catch_up()

    @property
    def current(self) -> bool:
        """Whether what there is to draw belongs to the present settings."""
        return not self.store.stale

    @property
    def is_of_study(self) -> bool:
        """Whether the view shows the study, and so is dimmed while a change is refused or unrun."""
        return True

    @property
    def result(self) -> Result:
        """The result of the chosen output, for a view that is drawn only once there is one."""
        assert self.store.shown is not None
        return self.store.shown

    @property
    def drawable(self) -> bool:
        return getattr(self.store, self.follows[0]) is not None

    def _store_changed(self, *events: Any) -> None:
        names = {event.name for event in events}
        if "arrivals" in names:
            names |= self.store.arrivals.names
        names &= {*self._followed, *_STATES}
        if not names and all(event.name == "arrivals" for event in events):
            return
        result = self.store.result
        if names == {"result"} and result and result.status == "running":
            work_has_doubled = result.seconds >= 2 * self._drawn_work + 1
            if not (self.live or work_has_doubled):
                return
        if names & self._followed:
            self._dirty = True
        self._catch_up()

    def _catch_up(self) -> None:
        if not self.active:
            return
        self._built()
        there = self.drawable
        with pn.io.hold():
            if there and self._dirty:
                self._dirty, self._dirty_below = False, True
                self._drawn_work = self.store.result.seconds if self.store.result else 0.0
                self._awaited.clear()
                self.draw()
            if there and self.whole and self._dirty_below:
                self._dirty_below = False
                self.draw_below()
            self._waiting.visible, self._content.visible = not there, there
            self._show_whether_current()

    def _show_whether_current(self) -> None:
        store, speaks_for_study = self.store, self.is_of_study and not self.nested
        is_held_back = speaks_for_study and (store.invalid or store.unrun)
        is_behind = is_held_back or self._awaited or not self.current
        self._content.styles = {"opacity": "0.3" if is_behind else "1"}
        self._introduction.styles = {"opacity": "0.3" if is_behind else "1"}
        failures = [in_page_words(e) for name in self._awaited if (e := store.tasks.error(name))]
        notice = markup.notes([UNRUN] if speaks_for_study and store.unrun else [], "warning")
        notice += markup.notes(failures, "error")
        self._notice.param.update(object=notice, visible=bool(notice))

    def _built(self) -> pn.Column:
        if self._layout is None:
            self._waiting = html(markup.notes(["Waiting for the first samples…"]))
            self._notice = html(visible=False)
            self._introduction = html()
            self._content = pn.Column(*self.build(), sizing_mode="stretch_width")
            self._layout = pn.Column(
                self._notice,
                self._introduction,
                *self.build_tools(),
                self._waiting,
                self._content,
                sizing_mode="stretch_width",
                stylesheets=[THEME],
                css_classes=[f"tab-{file_name(self.title)}"],
            )
            notebook.follow(self.store, self._layout)
        return self._layout

    def __panel__(self) -> pn.Column:
        return self._built()


def in_reading_order(views: Iterable[View[Any]]) -> list[View[Any]]:
    return sorted(views, key=lambda view: (GROUPS.index(view.group), not view.leads_group))


class StudyView(View[Store]):
    """A view of a study, which a user's own model does not have."""

    store_type = Store


class MaterialView(StudyView):
    """A view that needs a study's random field, but none of its samples."""

    group = "Inputs"
    follows: ClassVar[tuple[str, ...]] = ("prepared",)

    @property
    def current(self) -> bool:
        return self.store.prepared is self.store.study

    @property
    def study(self) -> Study:
        """The last study whose field is ready."""
        assert self.store.prepared is not None
        return self.store.prepared

    def computed(
        self, computation: Computation, work: Callable[[], object], *arguments: Any
    ) -> Any:
        """As `View.computed`, but None until the study's random field is ready."""
        if self.store.prepared is not self.store.study:
            return None
        return super().computed(computation, work, *arguments)

    def draw_another(self) -> pn.widgets.Button:
        """A button that moves every view of the random material on to the next realisation."""

        def advance() -> None:
            self.store.realisation += 1

        return button("Draw another", advance)
