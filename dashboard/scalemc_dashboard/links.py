"""The view in the URL, so that a link reproduces it."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

import param

from scalemc import InputError, examples
from scalemc.errors import choose, unknown
from scalemc_dashboard.plots.chart import file_name
from scalemc_dashboard.session.run_store import RunStore
from scalemc_dashboard.session.shelf import SHELF_MINUTES, OwnPart
from scalemc_dashboard.session.study_store import Store, example
from scalemc_dashboard.session.typed_text import read, spell
from scalemc_dashboard.widgets.view import View

_PAGE_KEYS = ("theme",)
"""Read by the page itself."""
_SUBJECT_KEYS = ("example", "part")


class Linkable(Protocol):
    """What a link reads and sets of a dashboard."""

    store: RunStore
    first_subject: Any
    """What the store held when the page was opened, which a link need not name."""
    views: list[View[Any]]
    tabs: Any


def view_parameters(dashboard: Linkable) -> list[tuple[param.Parameterized, str]]:
    """The choices that change what is drawn, but not what is computed."""
    views = [part for view in dashboard.views for part in (view, *view.parts)]
    owned = [(view, name) for view in views for name in view.linked]
    store = dashboard.store
    return [
        (store, name)
        for name in ("point", "realisation", "pin", "threshold", "cut", "cut_at", "camera")
        if name in store.param
    ] + owned


def to_query(dashboard: Linkable) -> dict[str, str]:
    """Only what differs from the defaults."""
    subject = _subject(dashboard)
    if subject is None:
        return {}
    query = subject | dashboard.store.settings.for_link()
    for owner, name in view_parameters(dashboard):
        if getattr(owner, name) != owner.param[name].default:
            query[name] = spell(getattr(owner, name))
    if dashboard.tabs.active:
        query["tab"] = file_name(dashboard.views[dashboard.tabs.active].title)
    return query


def apply_query(
    dashboard: Linkable,
    query: Mapping[str, str],
    find_part: Callable[[str], OwnPart | None] = lambda name: None,
) -> None:
    """Show the view that `query` names, with the defaults for what it leaves out.

    It takes the values that a widget would take. The others get a message and change nothing.
    """
    store, problems = dashboard.store, []
    if isinstance(store, Store):
        try:
            _open_subject(dashboard, store, query, find_part)
        except InputError as error:
            problems.append(str(error))
            if "part" in query:  # The other values are that part's, and would not suit this one.
                query = {key: value for key, value in query.items() if key in ("tab", *_PAGE_KEYS)}
        query = {key: value for key, value in query.items() if key not in _SUBJECT_KEYS}
    query = store.settings.undoing(query) | dict(query)
    for owner, name in view_parameters(dashboard):
        if name not in query:
            setattr(owner, name, owner.param[name].default)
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


def _subject(dashboard: Linkable) -> dict[str, str] | None:
    """What names the store's subject, or None for one that a program has put there."""
    store = dashboard.store
    base, part = store.settings.base, store.part if isinstance(store, Store) else None
    named = {"part": part.name} if part else {}
    if base is dashboard.first_subject or (part and part.source is not None):
        return named
    name = base.geometry.mesh
    is_example = name in examples.STUDIES and base.to_dict() == example(name).to_dict()
    return {"example": name} | named if is_example else None


def _open_subject(
    dashboard: Linkable,
    store: Store,
    query: Mapping[str, str],
    find_part: Callable[[str], OwnPart | None],
) -> None:
    if _subject(dashboard) == {key: query[key] for key in _SUBJECT_KEYS if key in query}:
        return
    part = find_part(query["part"]) if "part" in query else None
    if "part" in query and part is None:
        raise InputError(
            "Its uploaded part is not here. A part is kept only for the browser that uploaded it, "
            f"and for {SHELF_MINUTES} minutes after its page was closed. Upload it on the tab "
            "Your part."
        )
    source = dashboard.first_subject
    if "example" in query:
        source = example(choose("example", query["example"][:40], examples.STUDIES))
    store.open(source if part is None or part.source is None else part.source, part)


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
