"""What ties a dashboard to one visitor's browser: the URL, its history, and an uploaded part."""

import re
import secrets
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

import panel as pn

from scalemc_dashboard import links
from scalemc_dashboard.session.shelf import SHELF, OwnPart
from scalemc_dashboard.session.study_store import Store
from scalemc_dashboard.shell.address import OWNER_COOKIE, Address
from scalemc_dashboard.shell.header import Header
from scalemc_dashboard.shell.heartbeat import Heartbeat

_SECRET = re.compile(r"[0-9a-f]{32}")


class Visit:
    """A part is found by its name in the URL together with a secret in a cookie.

    So a reload finds it, and whoever is sent the link does not.
    """

    def __init__(
        self,
        dashboard: links.Linkable,
        header: Header,
        query: Mapping[str, str],
        cookies: Mapping[str, str],
    ) -> None:
        self._dashboard, self._header, self._is_moving = dashboard, header, False
        known = cookies.get(OWNER_COOKIE, "")
        self._owner = known if _SECRET.fullmatch(known) else secrets.token_hex(16)
        header.dark = query.get("theme") == "dark"
        links.apply_query(dashboard, query, self._find)
        self._written = self._query()
        self.address, self.heartbeat = Address(self._move), Heartbeat(self._beat)

        store = dashboard.store
        if isinstance(store, Store):
            store.param.watch(self._keep, "part")
        watched = [(store, "study"), (dashboard.tabs, "active"), (header, "dark")]
        for owner, name in (*watched, *links.view_parameters(dashboard)):
            owner.param.watch(self._write, name)

    def _query(self) -> str:
        theme = {"theme": "dark"} if self._header.dark else {}
        return urlencode(links.to_query(self._dashboard) | theme, safe=":,")

    def _write(self, *events: Any) -> None:
        if self._is_moving or self._dashboard.store.invalid:
            return
        if (query := self._query()) != self._written:
            self._written = query
            self.address.add_step(query)

    def _move(self, query: str) -> None:
        self._is_moving = True
        try:
            with pn.io.hold():
                links.apply_query(self._dashboard, dict(parse_qsl(query)), self._find)
        finally:
            self._is_moving = False
        self._written = self._query()

    def _find(self, name: str) -> OwnPart | None:
        return SHELF.get(self._owner, name)

    def _keep(self, event: Any) -> None:
        if event.new is not None:
            SHELF.put(self._owner, event.new)
            self.address.owner = self._owner
        self._write()

    def _beat(self) -> None:
        """A part's time on the shelf counts from when its page was last open."""
        store = self._dashboard.store
        if isinstance(store, Store) and store.part is not None:
            self._find(store.part.name)
