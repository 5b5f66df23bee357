"""The part of a visitor's state that any subject has: its settings and its result."""

import time
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, Self

import panel as pn
import param

from scalemc import InputError, Result, Study
from scalemc.estimation.goal import Goal
from scalemc.results.default_questions import with_questions
from scalemc_dashboard.serving.polling import Poller, can_poll
from scalemc_dashboard.serving.scheduler import SMALLEST_SHARE, Job, JobPool
from scalemc_dashboard.serving.shared_results import SHARED
from scalemc_dashboard.session.extras import Extras
from scalemc_dashboard.session.job_board import JobBoard
from scalemc_dashboard.session.keeping import asks_for_no_less
from scalemc_dashboard.session.model_study import ModelStudy
from scalemc_dashboard.session.settings import Settings
from scalemc_dashboard.session.typed_text import read
from scalemc_dashboard.session.work import experiments, lessons

_REDRAW_SECONDS = 0.5
_SETTLE_SECONDS = 0.15
"""After a change, the page has the cores to itself for this long, and a held key starts no run."""

Changes = dict[str, Any]
Work = Callable[[Job], object]


class RunStore(param.Parameterized):
    """Views watch a store, and controls change its `settings`. It builds no widgets."""

    settings: Settings = param.Parameter(doc="What the visitor has chosen.")
    study: Study | ModelStudy = param.Parameter(doc="What the last valid settings described.")
    result: Result | None = param.Parameter(doc="The latest estimate, finished or not.")
    stale: bool = param.Boolean(True, doc="True while `result` is not of `study`.")
    message: str = param.String(doc="Why the last input or run was refused.")
    invalid: bool = param.Boolean(False, doc="True while the settings describe no valid study.")
    ticks: int = param.Integer(0, doc="Counts the looks at the jobs, for what shows progress.")
    sweep: list[Result] = param.List(doc="Runs at several targets, computed on request.")
    preview: float | None = param.Parameter(doc="The dispersion whose fields are previewed.")
    pilot: Result | None = param.Parameter(doc="A short run that predicts the quicker methods.")
    pairs: lessons.Pairs | None = param.Parameter(doc="Coupled samples of two levels.")
    race: lessons.Race | None = param.Parameter(doc="Each method's estimates against their cost.")
    repeats: lessons.Repeats | None = param.Parameter(doc="Short runs with other seeds.")
    threshold: float | None = param.Number(None, doc="The value that is not to be exceeded.")

    def __init__(self, pool: JobPool) -> None:
        super().__init__()
        self.extras, self._pool = Extras(), pool
        self.peeked = False
        """Whether `result` is only a first look, which the run of `start` replaces."""
        self.is_stored = False
        """Whether the subject came as a result, which no view may replace unasked."""
        self._board, self._poller = JobBoard(), Poller(self.poll)
        self._shown_at = 0.0
        self._live = False
        """Whether a change of the settings starts a run."""
        self._failed = False
        """Whether `message` is a job's, which the next job makes obsolete."""

    @property
    def jobs(self) -> dict[str, Job]:
        """The long jobs under way, by the name of the parameter that each one feeds."""
        return self._board.jobs

    @property
    def goal(self) -> Goal:
        """The goal of the last valid settings."""
        return self.study.options.goal()

    @property
    def fresh_result(self) -> Result | None:
        """`result`, if it is of `study`."""
        return None if self.stale else self.result

    @property
    def finest_level(self) -> int:
        """As asked for or, where that is left to the bias, as far as the run has come."""
        return (self.fresh_result or self.goal).finest_level

    @property
    def picked(self) -> int:
        """The point that tables and lessons are about: the one with the largest mean."""
        return self.result.estimate.largest_point if self.result else 0

    def with_questions(self, result: Result) -> Result:
        """`result` as it is shown and exported: with the threshold, if it has a distribution."""
        return with_questions(result, self.threshold)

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
        study, earlier = self.study, None if self.peeked else self._worth_keeping()
        origin = earlier.samples if earlier else []
        self.peeked = False
        self._launch("result", partial(experiments.run_in_view, study, earlier), origin, delay)

    def measure(self) -> None:
        """Run each method to several targets, to set measured costs beside predicted ones."""
        self._launch("sweep", partial(experiments.sweep, self.study, self.finest_level))

    def need_pilot(self) -> None:
        """Have `pilot` computed, if the subject has a control variate."""

    def need_pairs(self, level: int) -> None:
        """Have `pairs` drawn on `level`."""
        if result := self.fresh_result:
            point, count = self.picked, lessons.pair_count(result, level)
            work = partial(lessons.draw_pairs, self.study, level, point, count)
            self._need("pairs", level, work, [point])

    def start_race(self) -> None:
        if result := self.fresh_result:
            budget = lessons.race_budget(result)
            work = partial(lessons.run_race, self.study, self.finest_level, self.picked, budget)
            self._launch("race", work, [self.picked])

    def start_repeats(self) -> None:
        if result := self.fresh_result:
            counts = lessons.repeat_counts(result)
            work = partial(lessons.repeat, self.study, self.finest_level, self.picked, counts)
            self._launch("repeats", work, [self.picked])

    def cancel(self) -> None:
        """Stop the run, and keep its result so far."""
        self._board.cancel()

    def close(self) -> None:
        self._live = False
        self._board.drop(*self.jobs)
        self.extras.forget(*self.extras.jobs)
        self._poller.stop()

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

    def poll(self) -> None:
        """Take over what the jobs have published."""
        due, was_busy = time.monotonic() - self._shown_at > _REDRAW_SECONDS, bool(self.jobs)
        awaited = set(self.jobs) if due else set()
        if self.stale:
            awaited.add("result")  # A first estimate is shown as soon as there is one.
        arrived, news = self.extras.collect(), self._board.collect(awaited)
        changes: Changes = {}
        for name, value in (arrived | news.values).items():
            changes |= self._adopt(name, value)
        if news.error:
            changes["message"], self._failed = news.error, True
        if changes or (was_busy and (due or not self.jobs)):
            with pn.io.hold():
                self.param.update(**changes, ticks=self.ticks + 1)
            self._shown_at = time.monotonic()
        if failed := [name for name, value in arrived.items() if value is None]:
            self.param.trigger(*failed)  # They are None as before, but now have an error to show.
        if "result" in changes:
            self._result_arrived()
        if not self.jobs and not self.extras.jobs:
            self._poller.stop()

    def _check(self, study: Any) -> None:
        """Refuse, before any work, what cannot be run."""

    def _result_arrived(self) -> None:
        """Start whatever follows from a result."""

    def _adopt(self, name: str, latest: Any) -> Changes:
        """The changes that a job's value makes to the store."""
        if latest is not None and latest is getattr(self, name) and name != "result":
            return {}
        return {"result": latest, "stale": False} if name == "result" else {name: latest}

    def _consequences(self, study: Any, restart: bool) -> Changes:
        """What else changes when `study` takes the present one's place."""
        return {"stale": True, "sweep": []} | self._without_lessons() if restart else {}

    def _without_lessons(self) -> Changes:
        self._board.drop("race", "repeats")
        return self.extras.forget("pairs") | {"race": None, "repeats": None}

    def _seats(self, study: Any) -> float:
        """The room that a job on `study` takes. What a user's model needs is not known."""
        return SMALLEST_SHARE

    def _shared_as(self, study: Any) -> Hashable | None:
        """What stands for `study` among all visitors, if work on it may be shared with them."""
        return None

    def _same_samples(self, result: Result) -> bool:
        return result.state.goal.seed == self.goal.seed

    def _worth_keeping(self) -> Result | None:
        """The result, if the next run is to go on from it."""
        result = self.result
        if result and self._same_samples(result) and asks_for_no_less(self.goal, result.state.goal):
            return result
        return None

    def _open(self, settings: Settings, study: Any, result: Result | None, **more: Any) -> None:
        settings.param.watch(self._settings_changed, list(settings.values()), precedence=1)
        self._board.drop(*self.jobs)
        fresh = {"sweep": [], "message": "", "invalid": False, "stale": result is None}
        fresh |= self._without_lessons() | {"threshold": None}
        self.is_stored = result is not None
        self.param.update(settings=settings, study=study, result=result, **fresh | more)
        if self._live:
            self.start()

    def _settings_changed(self, *events: Any) -> None:
        try:
            study = self.settings.study()
            self._check(study)
        except InputError as error:
            self.param.update(message=str(error), invalid=True, preview=None)
            return
        restart = bool(study.differences(self.study)) or study.options.goal() != self.goal
        if restart:
            self._board.drop(*(name for name in self.jobs if name != "pinned"))
        changes = self._consequences(study, restart)
        with pn.io.hold():
            self.param.update(**changes, study=study, message="", invalid=False)
            if restart and self._live:
                self._resume_after(_SETTLE_SECONDS if can_poll() else 0.0)

    def _launch(
        self, name: str, work: Work, details: Sequence[Hashable] = (), delay: float = 0.0
    ) -> None:
        """Start a long job. `details` are all that its value depends on beside the study."""
        self._announce(name, self._start(self.study, work, (name, *details), delay))

    def _announce(self, name: str, job: Job) -> None:
        self._board.add(name, job)
        self.param.update(ticks=self.ticks + 1, message="" if self._failed else self.message)
        self._failed = False
        self._poller.start()

    def _need(self, name: str, key: Hashable, work: Work, details: Sequence[Hashable] = ()) -> None:
        """Start a small job, unless it has been started with this `key` already."""
        start = partial(self._start, self.study, work, (name, key, *details), is_long=False)
        if not self.stale and self.extras.need(name, key, start):
            self._poller.start()

    def _start(
        self, study: Any, work: Work, task: Hashable, delay: float = 0.0, is_long: bool = True
    ) -> Job:
        start = partial(self._pool.start, work, seats=self._seats(study), is_long=is_long)
        subject = self._shared_as(study)
        if subject is None:
            return start(delay)
        return SHARED.join((subject, task), start, self._pool, delay)
