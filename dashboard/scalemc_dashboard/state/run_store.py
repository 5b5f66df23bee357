"""The part of a visitor's state that any subject has: its settings, its jobs and its result."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import panel as pn
import param

from scalemc import InputError, Result
from scalemc.estimation.goal import Settings
from scalemc_dashboard.state import experiments
from scalemc_dashboard.state.extras import Extras
from scalemc_dashboard.state.jobs import Job, JobPool
from scalemc_dashboard.state.settings import read

_POLL_MILLISECONDS = 50
_REDRAW_SECONDS = 0.5
_SETTLE_SECONDS = 0.2
"""After a change, the page has the cores to itself for this long, and a held key starts no run."""

Changes = dict[str, Any]


class RunStore(param.Parameterized):
    """Views watch a store, and controls change its `settings`. It builds no widgets."""

    settings = param.Parameter(doc="What the visitor has chosen.")
    study = param.Parameter(doc="What the last valid settings described.")
    result = param.Parameter(doc="The latest estimate, finished or not.")
    stale = param.Boolean(True, doc="True while `result` is not of `study`.")
    message = param.String(doc="Why the last input or run was refused.")
    invalid = param.Boolean(False, doc="True while the settings describe no valid study.")
    ticks = param.Integer(0, doc="Counts the looks at the jobs, for what shows their progress.")
    sweep = param.List(doc="Runs at several targets, computed on request.")
    preview = param.Parameter(doc="The dispersion that the fields are previewed for, if any.")
    pilot = param.Parameter(doc="A short run with the control variate, to predict its cost.")

    def __init__(self, pool: JobPool) -> None:
        super().__init__()
        self.jobs: dict[str, Job] = {}
        """By the name of the parameter that each one feeds."""
        self.extras = Extras(pool)
        self._pool, self._shown_at, self._live = pool, 0.0, False
        self._failed = False
        """Whether `message` is a job's, which the next job makes obsolete."""
        self._poller: Any = None
        self.peeked = False
        """Whether `result` is only a first look, which `start` goes on from."""

    def start(self) -> None:
        """Compute what is missing, now and after every change."""
        self._live = True
        if self.stale or self.peeked:
            self.resume()
        else:
            self._result_arrived()

    def resume(self) -> None:
        """Run the study, keeping the samples that are there already."""
        self._resume_after(0.0)

    def _resume_after(self, delay: float) -> None:
        study, earlier = self.study, self.result if self._can_keep() else None
        self.peeked = False
        self._launch(
            "result",
            lambda job: experiments.run(study, job.cancel, resume=earlier, progress=job.publish),
            delay,
        )

    def measure(self) -> None:
        """Run each method to several targets, to set measured costs beside predicted ones."""
        self._launch("sweep", partial(experiments.sweep, self.study, self.finest_level))

    def need_pilot(self) -> None:
        """Have `pilot` computed, if the subject has a control variate."""

    def cancel(self) -> None:
        for job in self.jobs.values():
            job.cancel.set()

    def close(self) -> None:
        self._live = False
        self._drop_jobs()
        self.extras.forget(*self.extras.jobs)
        self._stop_polling()

    def wait(self) -> Self:
        """Block until the jobs have ended: for scripts, where no page polls them."""
        while jobs := [*self.jobs.values(), *self.extras.jobs.values()]:
            for job in jobs:
                job.finished.wait()
            self.poll()
        return self

    def enter(self, name: str, text: str) -> None:
        """Set a setting from typed text, or say why it cannot be."""
        try:
            value = read(self.settings.param[name], text)
        except InputError as error:
            self.param.update(message=str(error), invalid=True)
        else:
            if value != getattr(self.settings, name):
                setattr(self.settings, name, value)
            elif self.invalid:
                self._settings_changed()

    @property
    def wanted(self) -> Settings:
        """The target of the last valid settings."""
        return self.study.options.settings()

    @property
    def finest_level(self) -> int:
        """As asked for or, where that is left to the bias, as far as the run has come."""
        return int(self.wanted.levels if self.stale else self.result.finest_level)

    def poll(self) -> None:
        """Take over what the jobs have published."""
        due, was_busy = time.monotonic() - self._shown_at > _REDRAW_SECONDS, bool(self.jobs)
        changes: Changes = {}
        for name, value in self.extras.collect().items():
            changes |= self._adopt(name, value)
        for name, job in list(self.jobs.items()):
            finished = job.finished.is_set()  # Read first: the last value comes before it is set.
            latest, first = job.latest, name == "result" and self.stale
            usable = latest is not None and (name == "sweep" or latest.ready)
            if usable and (finished or due or first):
                changes |= self._adopt(name, latest)
            if finished:
                del self.jobs[name]
                if job.error:
                    changes["message"], self._failed = job.error, True
        if changes or (was_busy and (due or not self.jobs)):
            with pn.io.hold():
                self.param.update(**changes, ticks=self.ticks + 1)
            self._shown_at = time.monotonic()
        if "result" in changes:
            self._result_arrived()
        if not self.jobs and not self.extras.jobs:
            self._stop_polling()

    def _check(self, study: Any) -> None:
        """Refuse, before any work, what cannot be run."""

    def _result_arrived(self) -> None:
        """Start whatever follows from a result."""

    def _adopt(self, name: str, latest: Any) -> Changes:
        if name == "sweep" and len(latest) == len(self.sweep):
            return {}
        return {name: latest} | ({"stale": False} if name == "result" else {})

    def _consequences(self, study: Any, restart: bool) -> Changes:
        """What else changes when `study` takes the present one's place."""
        return {"stale": True, "sweep": []} if restart else {}

    def _same_samples(self, result: Result) -> bool:
        return result.settings.seed == self.wanted.seed

    def _can_keep(self) -> bool:
        """Samples are kept when the target asks for no less, so that none are there in excess."""
        if self.result is None or not self._same_samples(self.result):
            return False
        old, new = self.result.settings, self.wanted
        same = (old.method, old.auto) == (new.method, new.auto) and (
            new.auto or old.levels == new.levels
        )
        return same and new.nmse <= old.nmse and {*old.statistics} <= {*new.statistics}

    def _open(self, settings: Any, study: Any, result: Result | None, **more: Any) -> None:
        settings.param.watch(self._settings_changed, list(settings.values()), precedence=1)
        self._drop_jobs()
        fresh = {"sweep": [], "message": "", "invalid": False, "stale": result is None}
        self.param.update(settings=settings, study=study, result=result, **fresh, **more)
        if self._live:
            self.start()

    def _settings_changed(self, *events: Any) -> None:
        try:
            study = self.settings.study()
            self._check(study)
        except InputError as error:
            self.param.update(message=str(error), invalid=True, preview=None)
            return
        restart = bool(study.differences(self.study)) or study.options.settings() != self.wanted
        if restart:
            self._drop_jobs()
        changes = self._consequences(study, restart)
        with pn.io.hold():
            self.param.update(**changes, study=study, message="", invalid=False)
            if restart and self._live:
                self._resume_after(_SETTLE_SECONDS if can_poll() else 0.0)

    def _launch(self, name: str, work: Callable[[Job], object], delay: float = 0.0) -> None:
        if name in self.jobs:
            self.jobs[name].cancel.set()
        self.jobs[name] = self._pool.start(work, delay)
        self.param.update(ticks=self.ticks + 1, message="" if self._failed else self.message)
        self._failed = False
        self._start_polling()

    def _need(self, name: str, key: object, work: Callable[[], object]) -> None:
        if not self.stale and self.extras.need(name, key, work):
            self._start_polling()

    def _drop_jobs(self) -> None:
        self.cancel()
        self.jobs.clear()

    def _start_polling(self) -> None:
        if self._poller is None and can_poll():
            self._poller = pn.state.add_periodic_callback(self.poll, _POLL_MILLISECONDS)

    def _stop_polling(self) -> None:
        poller, self._poller = self._poller, None
        if poller is not None and poller.running:
            poller.stop()


def can_poll() -> bool:
    """In a server or a notebook. A server may call from a thread other than its loop's."""
    if pn.state.curdoc and pn.state.curdoc.session_context:
        return True
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
