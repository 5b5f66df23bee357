"""The whole dashboard: controls, status and tabs around one store."""

from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import quote

import panel as pn
import param

from scalemc.frontend import spell_checked
from scalemc.plots.hosts.kernel import is_headless
from scalemc_dashboard import report
from scalemc_dashboard.course.writing import start_writing
from scalemc_dashboard.patches.quick_painting import QuickPainting
from scalemc_dashboard.plots.chart import file_name
from scalemc_dashboard.serving.polling import is_served
from scalemc_dashboard.session.run_store import RunStore
from scalemc_dashboard.session.stores import Source, store_for
from scalemc_dashboard.session.study_store import Store
from scalemc_dashboard.shell.frame import frame
from scalemc_dashboard.shell.header import Header
from scalemc_dashboard.shell.output_bar import OutputBar
from scalemc_dashboard.shell.sidebar import Sidebar
from scalemc_dashboard.shell.status import StatusStrip
from scalemc_dashboard.shell.tab_bar import TabBar
from scalemc_dashboard.shell.visit import Visit
from scalemc_dashboard.tabs.part.view import PartView
from scalemc_dashboard.tabs.registry import tabs_for

_ICON = "data:image/svg+xml," + quote(
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<path d="M1 1h4v14H1zM6 7h4v8H6zM11 11h4v4h-4z" fill="#0072B2"/></svg>'
)
_PEEK_SECONDS = 1.0
"""The longest wait for a first estimate before a new page is sent to the browser.

A field that arrives after the page has been sent appears about a second later.
"""


def empty_page() -> pn.Column:
    """An empty full-window frame, from which the page's HTML can be sent before it is filled."""
    if is_served():
        # Under a path prefix, Panel's own icon is not found.
        pn.state.curdoc.template_variables["app_favicon"] = _ICON
    return frame([QuickPainting(css_classes=["unseen"])], fills_window=True)


class Dashboard(pn.viewable.Viewer):
    """The whole dashboard, with its sidebar, status strip and tabs.

    In a notebook, make it the last line of a cell. For `panel serve`, call `Dashboard.servable`.

    Parameters
    ----------
    source : Study, Result, model, Store or ModelStore, optional
        The study or model to run, the result to show, or a store that other views share. The
        default is the femur.

    Attributes
    ----------
    store : Store or ModelStore
        The settings and the results that the tabs show.

    Examples
    --------
    >>> dashboard = scalemc_dashboard.Dashboard(scalemc.Study.femur(levels=1, nmse=1e-2))
    >>> dashboard.store.wait().result.status
    'done'
    """

    tab = param.Selector(doc="The tab that is shown, by its name in a link.")
    theme = param.Selector(objects=["light", "dark"], doc="The theme of a full-window page.")

    @spell_checked
    def __init__(self, source: RunStore | Source | None = None) -> None:
        super().__init__()
        self.store = store_for(source, start=not is_served())
        if is_served():
            if pn.state.loaded:
                # `onload` would start the run now, before `fill` has read the visitor's link.
                pn.state.execute(self.store.start, schedule=True)
            else:
                pn.state.onload(self.store.start)
            pn.state.on_session_destroyed(lambda context: self.store.close())
        self.first_choices = self.store.choices
        # A tab is drawn whole when a browser reports its first screen, or at once if none will.
        self.views = [
            view(self.store, active=False, whole=is_headless()) for view in tabs_for(self.store)
        ]
        self.sidebar, self.status = Sidebar(self.store), StatusStrip(self.store)
        self.header = Header(self.download_report, self.download_course)
        self.output_bar = OutputBar(self.store)
        self.tabs = TabBar(self.views, lambda index: setattr(self.views[index], "whole", True))
        self._body = pn.Column(sizing_mode="stretch_width", css_classes=["body"])
        for view in self.views:
            if isinstance(view, PartView):
                view.on_run = lambda: setattr(self.tabs, "active", 0)
        self._bind_display()

    def page(self) -> pn.Column:
        """The dashboard in a whole window, tied to the visitor's URL and session."""
        page = empty_page()
        self.fill(page)
        return page

    def fill(self, page: pn.Column) -> None:
        """Put the dashboard in an `empty_page`."""
        self.header.fills_window, extras = True, []
        if is_served():
            arguments = pn.state.session_args or {}
            query = {key: values[-1].decode(errors="replace") for key, values in arguments.items()}
            visit = Visit(self, query, pn.state.cookies)
            extras = [visit.address, visit.heartbeat]
            if isinstance(self.store, Store):
                self.store.peek(_PEEK_SECONDS, meanwhile=self._switch)
        page.extend([*extras, *self._parts()])

    def servable(self, title: str = "scalemc", location: bool = False, **options: Any) -> Any:
        """Make the dashboard the page of a `panel serve` script. In a notebook, return it as is."""
        if not is_served():
            return self
        return self.page().servable(title=title, location=location, **options)

    def download_report(self) -> None:
        """Write the HTML report of the page's present state, and send it to the browser."""
        if self.store.fresh_result is None:
            self.store.tell("There is no result to report yet.", until_result=True)
            return

        def finish(action: Callable[[Any], None], value: Any) -> None:
            self.header.report_label = "Writing…" if self.store.is_busy_with("report") else "Report"
            action(value)

        self.header.report_label = "Writing…"
        self.store.perform(
            "report",
            report.writer(self.store),
            partial(finish, partial(self.header.download, report.NAME)),
            partial(finish, self.store.tell),
        )

    def download_course(self) -> None:
        """Write the course of the present study and output, and send it to the browser."""
        start_writing(self.store, self.header.download)

    def __panel__(self) -> pn.Column:
        return frame(self._parts(), fills_window=False)

    def _parts(self) -> list[Any]:
        self._switch()
        return [self.header, self.sidebar, self.output_bar, self.status, self.tabs, self._body]

    def _switch(self, *events: Any) -> None:
        shown = self.views[self.tabs.active]
        with pn.io.hold():
            for view in self.views:
                view.active = view is shown
            self._body.objects = [shown]

    def _bind_display(self) -> None:
        """Make the tab, the theme and each view's own controls part of the store's choices."""
        names = [file_name(view.title) for view in self.views]
        self.param.tab.objects, self.param.tab.default = names, names[0]
        self.tab = names[0]
        self.param.watch(lambda event: setattr(self.tabs, "active", names.index(self.tab)), "tab")
        self.param.watch(lambda event: setattr(self.header, "dark", self.theme == "dark"), "theme")
        self.tabs.param.watch(lambda event: setattr(self, "tab", names[event.new]), "active")
        self.header.param.watch(
            lambda event: setattr(self, "theme", "dark" if event.new else "light"), "dark"
        )
        for view in self.views:
            for part in (view, *view.parts):
                self.store.bind(part, part.linked)
        self.store.bind(self, ["tab", "theme"])
        self.tabs.param.watch(self._switch, "active")
