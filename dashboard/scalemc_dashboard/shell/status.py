"""The strip that always says what is shown and how far the run has come."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import panel as pn

from scalemc import Result
from scalemc.estimation.statistics import MEAN
from scalemc.lanes import is_compiling
from scalemc.plots.content.colours import BLUE, GREEN, GREY, ORANGE, RED
from scalemc_dashboard.markup import alert, duration, notes, short
from scalemc_dashboard.session.editing import run_changes
from scalemc_dashboard.session.outputs import nmse_of
from scalemc_dashboard.session.run_store import RunStore
from scalemc_dashboard.session.study_store import Store
from scalemc_dashboard.session.work.experiments import SWEEP_RUNS
from scalemc_dashboard.session.work.pace import seconds_left
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.accuracy import errors_of
from scalemc_dashboard.widgets.cards import html
from scalemc_dashboard.wording import in_page_words

STYLE = """
.strip { display: flex; flex-wrap: wrap; gap: .1em 1em; justify-content: space-between;
         font-variant-numeric: tabular-nums; }
.strip > div { white-space: nowrap; }
.strip .label { font-size: .86em; color: var(--muted); line-height: 1.3; }
.strip .value { font-size: 1.1em; font-weight: 500; line-height: 1.4; }
.strip > div:first-child { min-width: 7em; }
@media (max-width: 1300px) { .strip .value { font-size: 1em; } .strip { column-gap: .6em; }
                             .strip > div:first-child { min-width: 5.5em; } }
.dot { display: inline-block; width: .6em; height: .6em; border-radius: 50%; margin-right: .4em; }
.track { height: 4px; margin-top: .35em; border-radius: 2px; background: var(--line); }
.track > div { height: 100%; border-radius: 2px; }
.track ~ .note, .message .note { margin: .4em 0 0; }
.message { display: var(--message-in-status, none); }  /* While the sidebar is closed. */
"""
_CONTINUED = (
    "This run went on from earlier samples. Its link and its study file start afresh, so their "
    "numbers differ from these, within the stated error."
)
_WORTH_TELLING = 5
"""The shortest remaining time that is shown, in seconds. Shorter forecasts are mostly noise."""


class StatusStrip(pn.viewable.Viewer):
    def __init__(self, store: RunStore) -> None:
        super().__init__()
        self.store = store
        self._text = html(stylesheets=[STYLE])
        self._button = controls.button(
            "", lambda: self._action(), width=8.2, margin=(0, 0, 0, 12), align="center"
        )
        self._action: Callable[[], None] = store.cancel
        watched = ["ticks", "result", "stale", "invalid", "unrun", "preview", "message", "output"]
        store.param.watch(self._update, watched)
        self._update()

    def _update(self, *events: Any) -> None:
        label, action = self._offer()
        self._action = action or self.store.cancel
        self._button.param.update(label=label, disabled=action is None)
        self._text.object = strip(self.store)

    def _offer(self) -> tuple[str, Callable[[], None] | None]:
        """The label and the action of the strip's button. Without an action it is disabled."""
        store, result = self.store, self.store.fresh_result
        if store.jobs:
            return "Cancel", store.cancel
        if store.unrun and isinstance(store, Store):
            return "Run changes", partial(run_changes, store, lambda: None, store.tell)
        if store.peeked:
            return "Cancel", None
        if result is None or result.status != "done":
            return "Continue", store.resume
        return ("Run afresh", store.restart) if store.is_continued else ("Cancel", None)

    def __panel__(self) -> pn.Row:
        return pn.Row(
            self._text,
            self._button,
            sizing_mode="stretch_width",
            css_classes=["status"],
            styles={"padding": ".6em 1em 0"},
        )


def _state(store: RunStore) -> tuple[str, str, float]:
    """The word for the run's status, the colour of that word, and the progress from 0 to 1."""
    for task in store.tasks.announced:
        job = task.job
        progress = getattr(job.latest, "progress", 0.0)
        if isinstance(job.latest, list):
            progress = len(job.latest) / SWEEP_RUNS
        if job.cancel.is_set():
            return "Stopping", ORANGE, progress
        if job.queued:
            return "Queued", GREY, 0.0
        if task.name == "result" and store.stale:
            return "Compiling, once" if is_compiling() else "Starting", BLUE, 0.0
        return task.computation.activity, BLUE, progress
    if store.peeked:
        return "Starting", BLUE, 0.0
    result = store.fresh_result
    if result is None:
        return "Not computed", GREY, 0.0
    if result.status != "done":
        return "Cancelled", ORANGE, result.progress
    return "Done", GREEN, 1.0


def strip(store: RunStore) -> str:
    word, colour, progress = _state(store)
    result, goal = None if store.stale else store.shown, store.goal
    about = f"Status, {progress:.0%}"
    latest = next((job.latest for job in store.jobs.values()), None)
    if (
        isinstance(latest, Result)
        and latest.ready
        and (left := seconds_left(latest)) >= _WORTH_TELLING
    ):
        about = f"{progress:.0%}, {duration(left)} left"
    if store.stale and store.result is not None:
        about = "Plots are outdated"
    if store.preview is not None:
        about, word, colour, result = f"δ = {store.preview:.2f}", "Preview", ORANGE, None
    elif store.unrun:
        about, word, colour, result, progress = "Changes wait for Run", "Not run", ORANGE, None, 0.0
        goal = store.choices.valid_sidebar.study.options.goal()
    elif store.invalid:
        about, word, colour = "Last valid settings", "Refused", RED

    counts = sampling = bias = nmse = clock = "–"
    if result:
        counts = " / ".join(f"{count:,}" for count in result.samples)
        sampling, bias = errors_of(result, MEAN)
        nmse = short(nmse_of(result))
        clock = (
            "–" if result.state.is_stored and not result.seconds else duration(result.seconds, 1)
        )
    target = "fixed counts" if goal.samples else f"target {short(goal.target(store.output_name))}"
    figures = (
        _cell("Samples per level", counts)
        + _cell("Error of the mean", escape(sampling))
        + _cell("Bias of the mean", escape(bias))
        + _cell(f"NMSE, {target}", nmse)
        + _cell("Time", clock)
    )
    remarks = [reason for job in store.jobs.values() if (reason := job.delay_reason)]
    if result and store.is_continued:
        remarks.append(_CONTINUED)
    state = _cell(about, f'<span class="dot" style="background: {colour}"></span>{word}')
    return (
        f'<div class="strip" role="status">{state}{figures}</div>'
        f'<div class="track" role="progressbar" aria-valuenow="{100 * progress:.0f}">'
        f'<div style="width: {progress:.1%}; background: {colour}"></div></div>'
        f"{notes(remarks[:1])}"
        f'<div class="message">{alert(in_page_words(store.message))}</div>'
    )


def _cell(label: str, value: str) -> str:
    lines = f'<div class="label">{label}</div><div class="value">{value}</div>'
    return f"<div>{lines}</div>"
