"""The strip that always says what is shown and how far the run has come."""

from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from scalemc import Result
from scalemc.estimation.statistics import BOTH
from scalemc.lanes import is_compiling
from scalemc_dashboard.markup import duration, short
from scalemc_dashboard.plots.chart import BLUE, GREEN, GREY, ORANGE, RED
from scalemc_dashboard.state.experiments import SWEEP_RUNS
from scalemc_dashboard.state.run_store import RunStore
from scalemc_dashboard.views.cards import html

STYLE = """
:host { container-type: inline-size; }
.strip { display: flex; flex-wrap: wrap; gap: 2px 12px; justify-content: space-between;
         font-variant-numeric: tabular-nums; }
.strip > div { white-space: nowrap; }
.strip .label { font-size: 11px; opacity: .72; line-height: 1.3; }
.strip .value { font-size: 15px; font-weight: 500; line-height: 1.4; }
.strip > div:first-child { min-width: 92px; }
@container (max-width: 720px) {
  .strip .value { font-size: 13px; }
  .strip .label { font-size: 10px; }
  .strip { column-gap: 8px; }
}
.dot { display: inline-block; width: 9px; height: 9px; border-radius: 50%; margin-right: 6px; }
.track { height: 4px; margin-top: 6px; border-radius: 2px; background: rgba(128, 128, 128, .25); }
.track > div { height: 100%; border-radius: 2px; }
"""
_SIDE_JOBS = {"comparison": "Comparing", "sweep": "Measuring"}
_WORTH_TELLING = 5
"""Seconds left, below which the estimate is mostly noise."""


class StatusStrip(pn.viewable.Viewer):
    def __init__(self, store: RunStore) -> None:
        super().__init__()
        self.store = store
        self._text = html(stylesheets=[STYLE])
        self._button = pmui.Button(
            variant="outlined",
            size="small",
            width=78,
            margin=(0, 0, 0, 12),
            align="center",
            on_click=self._clicked,
        )
        store.param.watch(self._update, ["ticks", "result", "stale", "invalid", "preview"])
        self._update()

    def _clicked(self, event: Any) -> None:
        if self.store.jobs:
            self.store.cancel()
        else:
            self.store.resume()

    def _update(self, *events: Any) -> None:
        store = self.store
        idle = not (store.jobs or store.peeked)
        unfinished = idle and (store.fresh_result is None or store.fresh_result.status != "done")
        self._button.param.update(
            label="Continue" if unfinished else "Cancel", disabled=not (store.jobs or unfinished)
        )
        self._text.object = strip(store)

    def __panel__(self) -> pn.Row:
        return pn.Row(self._text, self._button, sizing_mode="stretch_width", margin=(8, 14, 0, 14))


def _state(store: RunStore) -> tuple[str, str, float]:
    """A word, its colour, and the progress."""
    for name, job in store.jobs.items():
        progress = job.latest.progress if isinstance(job.latest, Result) else 0.0
        if job.cancel.is_set():
            return "Stopping", ORANGE, progress
        if not job.started:
            return "Queued", GREY, 0.0
        if name in _SIDE_JOBS:
            if isinstance(job.latest, list):
                progress = len(job.latest) / SWEEP_RUNS
            return _SIDE_JOBS[name], BLUE, progress
        if store.stale:
            return "Compiling, once" if is_compiling() else "Starting", BLUE, 0.0
        return "Sampling", BLUE, progress
    if store.peeked:
        return "Starting", BLUE, 0.0
    result = store.fresh_result
    if result is None:
        return "Not computed", GREY, 0.0
    if result.status != "done":
        return "Cancelled", ORANGE, result.progress
    return "Done", GREEN, 1.0


def seconds_left(result: Result) -> float:
    """The planned samples still to draw, at the pace and the parallelism seen so far."""
    spent = sum(sums.seconds for sums in result.state.sums.values())
    work = sum(
        max(result.state.planned.get(stream, 0) - sums.count, 0) * sums.seconds / sums.count
        for stream, sums in result.state.sums.items()
    )
    return work * min(1.0, result.seconds / spent) if spent else 0.0


def strip(store: RunStore) -> str:
    word, colour, progress = _state(store)
    result, goal = store.fresh_result, store.goal
    about = f"Status, {progress:.0%}"
    latest = [job.latest for job in store.jobs.values() if isinstance(job.latest, Result)]
    if latest and (left := seconds_left(latest[0])) >= _WORTH_TELLING:
        about = f"{progress:.0%}, {duration(left)} left"
    if store.stale and store.result is not None:
        about = "Plots are outdated"
    if store.preview is not None:
        about, word, colour, result = f"δ = {store.preview:.2f}", "Preview", ORANGE, None
    elif store.invalid:
        about, colour = "Last valid settings", RED

    def pair(values: Any) -> str:
        return " · ".join(short(values[statistic.name]) for statistic in BOTH)

    target = "Fixed counts" if goal.samples else short(goal.nmse)
    cells = {
        "Samples per level": " / ".join(f"{count:,}" for count in result.samples)
        if result
        else "–",
        "NMSE mean · variance": pair(result.nmse) if result else "–",
        "Target": target,
        "Bias mean · variance": pair(result.bias_nmse) if result else "–",
        "Time": duration(result.seconds, 1) if result else "–",
    }
    figures = "".join(_cell(label, escape(value)) for label, value in cells.items())
    state = _cell(about, f'<span class="dot" style="background: {colour}"></span>{word}')
    return (
        f'<div class="strip" role="status">{state}{figures}</div>'
        f'<div class="track" role="progressbar" aria-valuenow="{100 * progress:.0f}">'
        f'<div style="width: {progress:.1%}; background: {colour}"></div></div>'
    )


def _cell(label: str, value: str) -> str:
    return f'<div><div class="label">{label}</div><div class="value">{value}</div></div>'
