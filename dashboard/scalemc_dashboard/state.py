"""One visitor's state: the settings, the jobs that they start, and the results so far."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import panel as pn
import param

from scalemc import InputError, Result, Study
from scalemc.estimation.settings import Settings
from scalemc.study.build import fit_to_memory, sampler_for
from scalemc_dashboard import experiments
from scalemc_dashboard.extras import Extras
from scalemc_dashboard.jobs import POOL, Job, JobPool, job_memory
from scalemc_dashboard.settings import StudySettings, read

_POLL_MILLISECONDS = 50
_REDRAW_SECONDS = 0.5
_EXTRAS = ("linear", "sources", "pilot")


class Store(param.Parameterized):
    """Views watch a store, and controls change its `settings`. It builds no widgets.

    Args:
        source: A study to run, or a result to show. The femur by default.
        start: Whether to start computing at once.
    """

    settings = param.Parameter(doc="What the visitor has chosen.")
    study = param.Parameter(doc="The last valid study that the settings described.")
    prepared = param.Parameter(doc="`study`, once its random field is cheap to evaluate.")
    result = param.Parameter(doc="The latest estimate, finished or not.")
    stale = param.Boolean(True, doc="True while `result` is not of `study`.")
    message = param.String(doc="Why the last input or run was refused.")
    invalid = param.Boolean(False, doc="True while the settings describe no valid study.")
    ticks = param.Integer(0, doc="Counts the looks at the jobs, for what shows their progress.")
    comparison = param.Parameter(doc="The same study by the other method, computed on request.")
    sweep = param.List(doc="Runs at several targets, computed on request.")
    linear = param.Parameter(doc="The first-order response, which serves every dispersion.")
    preview = param.Parameter(doc="The dispersion that the fields are previewed for, if any.")
    sources = param.Parameter(doc="Where the picked node's variance comes from.")
    pilot = param.Parameter(doc="A short run with the control variate, to predict its cost.")
    point = param.Integer(None, doc="The picked node.")
    realisation = param.Integer(0, bounds=(0, 10**9), doc="Which random material is shown.")

    def __init__(
        self, source: Study | Result | None = None, *, start: bool = True, pool: JobPool = POOL
    ) -> None:
        super().__init__()
        self.jobs: dict[str, Job] = {}
        """By the name of the parameter that each one feeds."""
        self.extras = Extras(pool)
        self._pool, self._shown_at, self._live = pool, 0.0, False
        self._failed = False
        """Whether `message` is a job's, which the next job makes obsolete."""
        self._poller: Any = None
        self.open(Study.femur() if source is None else source)
        if start:
            self.start()

    def open(self, source: Study | Result) -> None:
        """Make another study, or a finished result, the subject."""
        result = source if isinstance(source, Result) else None
        study = source.study if isinstance(source, Result) else source
        assert study is not None
        if result is None:
            _check(study)
        settings = StudySettings(study)
        settings.param.watch(self._settings_changed, list(settings.values()), precedence=1)
        self._drop_jobs()
        self.param.point.bounds = (0, study.mesh.node_count - 1)
        self.param.update(
            settings=settings,
            study=study,
            prepared=study if result else None,
            result=result,
            stale=result is None,
            comparison=None,
            sweep=[],
            **self.extras.forget(*_EXTRAS),
            preview=None,
            point=None,
            message="",
            invalid=False,
        )
        if self._live:
            self.start()

    def start(self) -> None:
        """Compute what is missing, now and after every change."""
        self._live = True
        if self.stale:
            self.resume()
        else:
            self._need_linear()

    def resume(self) -> None:
        """Run the study, keeping the samples that are there already."""
        study = self.study
        earlier = self.result if self.result and _can_keep(self.result.study, study) else None
        self._launch(
            "result",
            lambda job: experiments.run(study, job.cancel, resume=earlier, progress=job.publish),
        )

    def compare(self) -> None:
        """Run plain Monte Carlo beside a multilevel result, or the other way round."""
        self._launch("comparison", partial(experiments.other_method, self.study, self.finest_level))

    def measure(self) -> None:
        """Run each method to several targets, to set measured costs beside predicted ones."""
        self._launch("sweep", partial(experiments.sweep, self.study, self.finest_level))

    def need_sources(self) -> None:
        """Have `sources` computed for the picked node."""
        study, levels, node = self.study, self.finest_level, self.picked
        if not self.stale:
            self._need(
                "sources", node, lambda: experiments.first_order(study, levels).sources(node)
            )

    def need_pilot(self) -> None:
        """Have `pilot` computed, once the run itself no longer needs the cores."""
        if not self.stale and self.result.status == "done":
            self._need(
                "pilot", None, partial(experiments.control_pilot, self.study, self.finest_level)
            )

    def show_preview(self, dispersion: float) -> None:
        """Show the first-order fields of a dispersion that is not yet, or not fully, chosen."""
        shown = dispersion == self.study.material.dispersion and not self.stale
        self.preview = None if shown or self.linear is None or self.result is None else dispersion

    def cancel(self) -> None:
        for job in self.jobs.values():
            job.cancel.set()

    def close(self) -> None:
        self._live = False
        self._drop_jobs()
        self.extras.forget(*_EXTRAS)
        self._stop_polling()

    def wait(self) -> "Store":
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

    @property
    def picked(self) -> int:
        """The picked node; before any click, the one with the largest mean."""
        if self.point is not None:
            return int(self.point)
        if self.result is not None:
            return int(np.argmax(np.abs(self.result.mean)))
        return int(np.argmax(self.study.mesh.points[:, 1]))

    def pick(self, x: float, y: float) -> None:
        self.point = int(np.argmin(np.linalg.norm(self.study.mesh.points - (x, y), axis=1)))

    def poll(self) -> None:
        """Take over what the jobs have published."""
        now = time.monotonic()
        due = now - self._shown_at > _REDRAW_SECONDS
        changes, was_busy = self.extras.collect(), bool(self.jobs)
        if changes.get("linear"):
            changes["linear"] = changes["linear"].in_unit(self.study.unit)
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
            self._need_linear()
        if not self.jobs and not self.extras.jobs:
            self._stop_polling()

    def _adopt(self, name: str, latest: Any) -> dict[str, Any]:
        if name == "sweep":
            return {"sweep": latest} if len(latest) != len(self.sweep) else {}
        changes = {name: latest.in_unit(self.study.unit)}
        if name == "result" and self.preview == self.study.material.dispersion:
            changes["preview"] = None
        return changes | ({"stale": False, "prepared": self.study} if name == "result" else {})

    def _settings_changed(self, *events: Any) -> None:
        try:
            study = self.settings.study()
            _check(study)
        except InputError as error:
            self.param.update(message=str(error), invalid=True, preview=None)
            return
        changes: dict[str, Any] = {"study": study, "message": "", "invalid": False}
        if self.prepared is not None and _same_field(self.prepared, study):
            changes["prepared"] = study
        if {*study.differences(self.study)} - {
            "dispersion",
            "seed",
        } or study.options.levels != self.study.options.levels:
            changes |= self.extras.forget("linear") | {"preview": None}
        elif self.linear is not None:
            changes["linear"] = self.linear.in_unit(study.unit)
        same_run = not study.differences(self.study) and (
            study.options.settings() == self.study.options.settings()
        )
        if same_run:
            for name in ("result", "comparison"):
                if getattr(self, name) is not None and not self.stale:
                    changes[name] = getattr(self, name).in_unit(study.unit)
            self.param.update(**changes)
            return
        self._drop_jobs()
        changes |= self.extras.forget("sources", "pilot")
        self.param.update(**changes, stale=True, comparison=None, sweep=[])
        if self._live:
            self.resume()

    def _launch(self, name: str, work: Callable[[Job], object]) -> None:
        if name in self.jobs:
            self.jobs[name].cancel.set()
        self.jobs[name] = self._pool.start(work)
        self.param.update(ticks=self.ticks + 1, message="" if self._failed else self.message)
        self._failed = False
        self._start_polling()

    def _need(self, name: str, key: object, work: Callable[[], object]) -> None:
        if self.extras.need(name, key, work):
            self._start_polling()

    def _need_linear(self) -> None:
        if self._live and not self.stale:
            self._need(
                "linear", None, partial(experiments.first_order, self.study, self.finest_level)
            )

    def _start_polling(self) -> None:
        if self._poller is None and _has_event_loop():
            self._poller = pn.state.add_periodic_callback(self.poll, _POLL_MILLISECONDS)

    def _drop_jobs(self) -> None:
        self.cancel()
        self.jobs.clear()

    def _stop_polling(self) -> None:
        poller, self._poller = self._poller, None
        if poller is not None and poller.running:
            poller.stop()


def _check(study: Study) -> None:
    """Refuse, before any work, what would not fit beside the other visitors' jobs."""
    fit_to_memory(study, job_memory())
    sampler_for(study)


def _can_keep(earlier: Study, study: Study) -> bool:
    """Samples are kept when the target asks for no less, so that none are there in excess."""
    old, new = earlier.options.settings(), study.options.settings()
    same = not study.differences(earlier) and (old.method, old.levels, old.auto) == (
        new.method,
        new.levels,
        new.auto,
    )
    return same and new.nmse <= old.nmse and {*old.statistics} <= {*new.statistics}


def _same_field(first: Study, second: Study) -> bool:
    return not {"correlation_length", "kernel", "smoothness", "terms"} & {
        *first.differences(second)
    }


def _has_event_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
