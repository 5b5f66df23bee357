"""The view in the URL, so that a link reproduces it."""

from collections.abc import Mapping
from functools import cache
from typing import Any, Protocol

import param

from scalemc import InputError, Study, examples
from scalemc.errors import choose, unknown
from scalemc_dashboard.plots.chart import file_name
from scalemc_dashboard.state.run_store import RunStore
from scalemc_dashboard.state.study_store import Store
from scalemc_dashboard.state.typed_text import read, spell
from scalemc_dashboard.views.base import View

_PAGE_KEYS = ("theme",)
"""Read by the page itself."""
_example = cache(Study.example)


class Linkable(Protocol):
    """What a link reads and sets of a dashboard."""

    store: RunStore
    first_subject: Any
    """What the store held when the page was opened, which a link need not name."""
    views: list[View[Any]]
    tabs: Any


def view_parameters(dashboard: Linkable) -> list[tuple[param.Parameterized, str]]:
    """The choices that change what is drawn, but not what is computed."""
    owned = [(view, name) for view in dashboard.views for name in view.linked]
    store = dashboard.store
    return [(store, name) for name in ("point", "realisation") if name in store.param] + owned


def to_query(dashboard: Linkable) -> dict[str, str]:
    """Only what differs from the defaults."""
    base, query = dashboard.store.settings.base, dashboard.store.settings.for_link()
    if base is not dashboard.first_subject:
        name = base.geometry.mesh
        if name not in examples.STUDIES or base.to_dict() != _example(name).to_dict():
            return {}  # No link can carry an upload.
        query = {"example": name} | query
    for owner, name in view_parameters(dashboard):
        if getattr(owner, name) != owner.param[name].default:
            query[name] = spell(getattr(owner, name))
    if dashboard.tabs.active:
        query["tab"] = file_name(dashboard.views[dashboard.tabs.active].title)
    return query


def apply_query(dashboard: Linkable, query: Mapping[str, str]) -> None:
    """Take the values that a widget would take. The others get a message and change nothing."""
    store, problems = dashboard.store, []
    if "example" in query and isinstance(store, Store):
        try:
            store.open(_example(choose("example", query["example"][:40], examples.STUDIES)))
        except InputError as error:
            problems.append(str(error))
        query = {key: value for key, value in query.items() if key != "example"}
    settings = store.settings
    owners = [(settings, name) for name in settings.values()] + view_parameters(dashboard)
    tabs = [file_name(view.title) for view in dashboard.views]
    known = {name for _, name in owners} | {"tab", *_PAGE_KEYS}
    problems += [
        str(unknown("setting", key[:40], sorted(known))) for key in query if key not in known
    ]

    # A value may be valid only together with a later one, so the refused get a second try.
    waiting: list[tuple[Any, str]] = [(owner, name) for owner, name in owners if name in query]
    for _ in range(2):
        refused = {}
        for owner, name in waiting:
            if problem := _try(dashboard, owner, name, query[name]):
                refused[owner, name] = problem
        waiting = list(refused)
    problems += refused.values()
    if query.get("tab", tabs[0]) in tabs:
        dashboard.tabs.active = tabs.index(query.get("tab", tabs[0]))
    else:
        problems.append(str(unknown("tab", query["tab"][:40], tabs)))
    if problems:
        store.message = f"Left out of the link: {' '.join(problems[:3])}"


def _try(dashboard: Linkable, owner: Any, name: str, text: str) -> str:
    store = dashboard.store
    before = store.settings.values()
    try:
        setattr(owner, name, read(owner.param[name], text))
    except InputError as error:
        return str(error)
    problem = store.message if store.invalid else ""
    if problem:
        store.settings.param.update(before)
    return problem
