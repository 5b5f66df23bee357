"""Serving the dashboard."""

import errno
import gc
import logging
import socket
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import panel as pn
from panel.io.resources import LOCAL_DIST
from tornado.websocket import WebSocketClosedError

import scalemc
from scalemc import InputError, RunError, Study
from scalemc.analysis.first_order import quick_response
from scalemc.estimation.estimators.methods import MULTILEVEL
from scalemc_dashboard.app import Dashboard, empty_page
from scalemc_dashboard.patches.property_defaults import remember_defaults
from scalemc_dashboard.serving.origins import listed_origins
from scalemc_dashboard.session.stores import Source, store_for
from scalemc_dashboard.session.study_store import Store

_LOCAL = ("127.0.0.1", "localhost")
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
"""The garbage collector's threshold. Python's own, 700, is slow for a page's many objects."""
_SWITCH_SECONDS = 0.001
"""Python's thread switch interval.

A sampler needs the GIL between its kernels, and by default waits 5 ms for it behind a page.
"""
_FETCHING_MILLISECONDS = 150
"""The delay before a page is built, during which the server sends the browser its scripts."""
_LOADING_MILLISECONDS = 15_000
"""How long a session waits for its browser to fetch the scripts and connect."""


def serve(
    source: Source,
    *,
    port: int = 5006,
    address: str = "127.0.0.1",
    origins: Sequence[str] = (),
    browser: bool = True,
) -> None:
    """Serve until interrupted. Every visitor gets a dashboard of their own."""
    if not 0 < port < 65536:
        raise InputError(f"The port must be from 1 to 65535, not {port}.")
    hosts = _LOCAL if address in _LOCAL else (*_LOCAL, address, socket.gethostname())
    own = [f"{host}:{port}" for host in hosts if host and ":" not in host]
    allowed = [listed for origin in (*own, *origins) for listed in listed_origins(origin)]
    store = store_for(source, start=False)  # Refuse a bad study here, not in each browser.
    remember_defaults()
    # Without this, each full garbage collection walks all the libraries, and stalls the page.
    gc.freeze()
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if isinstance(source, Study):
        threading.Thread(target=_warm_up, args=(store.study,), daemon=True).start()
    logging.getLogger("asyncio").addFilter(_worth_logging)
    try:
        pn.serve(
            lambda: _visit(source),
            title="scalemc",
            port=port,
            address=address,
            websocket_origin=allowed,
            show=browser,
            location=False,  # The page keeps its own address, with a history.
            check_unused_sessions_milliseconds=500,
            unused_session_lifetime_milliseconds=_LOADING_MILLISECONDS,
        )
    except KeyboardInterrupt:
        return  # Ctrl+C is the normal way to stop the server.
    except OSError as error:
        advice = "Choose another with --port." if error.errno == errno.EADDRINUSE else ""
        raise InputError(
            f"Cannot listen on {address}:{port}: {error.strerror}. {advice}"
        ) from error


def _visit(source: Source) -> pn.Column:
    document: Any = pn.state.curdoc
    # A browser that connects too late gets a new session, but no new HTML. Only the HTML's handler
    # tells Panel that its style sheets are served from here, and it would take them from a CDN.
    document.template_variables.setdefault("dist_url", LOCAL_DIST)
    # Once the page has connected, closing it ends the session and its jobs without a wait.
    pn.state.onload(lambda: document.session_context.session.request_expiration())
    page = empty_page()

    def fill() -> None:
        store = store_for(source, start=False)
        if isinstance(store, Store):
            store.public_meshes.append(store.study.mesh)  # Every visitor is shown this body.
        Dashboard(store).fill(page)

    def fill_when_safe() -> None:
        if document.session_context.session.connection_count:
            pn.state.onload(fill)  # Panel drops what changes while a page is loading.
        else:
            fill()

    # The HTML goes out first, so that the browser reads its scripts while the page is built.
    document.add_timeout_callback(fill_when_safe, _FETCHING_MILLISECONDS)
    return page


def _worth_logging(record: logging.LogRecord) -> bool:
    """A log filter that drops the error raised when a page closes during an update."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


def _warm_up(study: Study) -> None:
    """Compile and set up the levels while the browser is still starting."""
    levels = study.options.goal().finest_level
    with suppress(InputError, RunError):  # A visitor's own run will say what is wrong.
        scalemc.run(study.without_scheduler(), method=MULTILEVEL.name, samples=[4] * (levels + 1))
        quick_response(study, study.outputs[0], levels)
