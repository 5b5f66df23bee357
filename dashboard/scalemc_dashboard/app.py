"""The whole dashboard: controls, status and tabs around one store."""

from itertools import permutations
from typing import Any
from urllib.parse import urlencode

import panel as pn
import panel_material_ui as pmui

from scalemc._support.keywords import spell_checked
from scalemc_dashboard import links
from scalemc_dashboard.plots.chart import BLUE, BRIGHT_BLUE
from scalemc_dashboard.state.run_store import RunStore
from scalemc_dashboard.state.stores import Source, store_for
from scalemc_dashboard.state.study_store import Store
from scalemc_dashboard.views.paper_view import PaperView
from scalemc_dashboard.views.part_view import PartView
from scalemc_dashboard.views.sidebar import Sidebar
from scalemc_dashboard.views.status import StatusStrip
from scalemc_dashboard.views.tabs import tabs_for
from scalemc_dashboard.views.tuning import Tuning

_SIDEBAR_WIDTH = 290
_PEEK_SECONDS = 0.4
"""How long a page is held back so that it can open with a field on it."""
_THEME = {
    mode: {
        "palette": {"primary": {"main": colour}},
        "typography": {"fontSize": 13, "button": {"textTransform": "none"}},
    }
    for mode, colour in (("light", BLUE), ("dark", BRIGHT_BLUE))
}


class Dashboard(pn.viewable.Viewer):
    """The dashboard for a study, a model, a result or a store; the femur by default.

    In a notebook, make it the last line of a cell.

    >>> dashboard = scalemc_dashboard.Dashboard(scalemc.Study.femur(levels=1, nmse=1e-2))
    >>> dashboard.store.wait().result.status
    'done'
    """

    @spell_checked
    def __init__(self, source: RunStore | Source | None = None) -> None:
        super().__init__()
        self.store = store_for(source)
        self.first_subject = self.store.settings.base
        self.views = [view(self.store, active=False) for view in tabs_for(self.store)]
        # One switch, shown on two tabs, so that it takes one value in the URL.
        for first, target in permutations([v for v in self.views if isinstance(v, PaperView)]):
            first.param.watch(lambda event, to=target: setattr(to, "paper", event.new), "paper")
        self.sidebar, self.status = Sidebar(self.store), StatusStrip(self.store)
        # The tabs are headers only, so that the strip and they stay put while a view scrolls.
        self.tabs = pmui.Tabs(
            *((view.title, pn.Spacer(height=0)) for view in self.views),
            sizing_mode="stretch_width",
            margin=(0, 14),
            sx={
                "& .MuiTab-root": {
                    "minHeight": 42,
                    "minWidth": 0,
                    "padding": "0 12px",
                    "fontSize": 14,
                    "textTransform": "none",
                    "@media (max-width: 1400px)": {"padding": "0 7px", "fontSize": 13},
                },
                "& .MuiTabs-root": {"minHeight": 42},
            },
        )
        self._body = pn.Column(
            sizing_mode="stretch_both",
            scroll="y-auto",
            styles={"padding": "10px 14px 0", "min-height": "0"},
        )
        self.tabs.param.watch(self._switch, "active")
        self._switch()
        for view in self.views:
            if isinstance(view, PartView):
                view.on_run = lambda: setattr(self.tabs, "active", 0)

    def _switch(self, *events: Any) -> None:
        shown = self.views[self.tabs.active]
        for view in self.views:
            view.active = view is shown
        self._body.param.update(objects=[shown], scroll_position=0)

    def _main(self) -> pn.Column:
        return pn.Column(
            self.status,
            self.tabs,
            self._body,
            sizing_mode="stretch_both",
            styles={"min-width": "0"},
        )

    def __panel__(self) -> pn.Row:
        controls = pn.Column(
            self.sidebar, width=_SIDEBAR_WIDTH, sizing_mode="stretch_height", scroll="y-auto"
        )
        return pn.Row(controls, self._main(), sizing_mode="stretch_width", height=820)

    def page(self) -> pmui.Page:
        """The full-window page, tied to the visitor's URL and session."""
        if location := pn.state.location:
            arguments = pn.state.session_args or {}
            links.apply_query(
                self, {k: v[-1].decode(errors="replace") for k, v in arguments.items()}
            )
            self._write_links(location)
        if pn.state.curdoc and pn.state.curdoc.session_context:
            pn.state.on_session_destroyed(lambda context: self.store.close())
            if isinstance(self.store, Store) and self.views[self.tabs.active].live:
                self.store.peek(_PEEK_SECONDS)
        pn.state.onload(self.store.start)  # Panel drops what changes while the page is loading.
        page = pmui.Page(
            title="scalemc",
            header=[
                pmui.Typography(
                    "Multilevel Monte Carlo, to a tolerance that means the same in any unit",
                    sx={"opacity": 0.85, "color": "white", "whiteSpace": "nowrap"},
                ),
                Tuning(margin=0),
            ],
            sidebar=[self.sidebar],
            main=[self._main()],
            sidebar_width=_SIDEBAR_WIDTH,
            sidebar_variant="persistent",
            theme_config=_THEME,
            busy_indicator=None,
            sx={"& .header": {"backgroundColor": BLUE, "backgroundImage": "none"}},
        )
        # Unlink the busy flag: each flip walks every model of the page, twice for every poll.
        page.param.watchers.get("busy", {}).clear()
        return page

    def _write_links(self, location: Any) -> None:
        def write(*events: Any) -> None:
            kept = {key: value for key, value in location.query_params.items() if key == "theme"}
            query = urlencode(links.to_query(self) | kept)
            if not self.store.invalid:
                location.search = f"?{query}" if query else ""

        self.store.param.watch(write, "study")
        self.tabs.param.watch(write, "active")
        for owner, name in links.view_parameters(self):
            owner.param.watch(write, name)
