"""A visitor's choices together with the tasks that follow from them."""

import time
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, Self

import panel as pn
import param
from param.parameterized import discard_events

from scalemc import InputError
from scalemc_dashboard.serving.memory_quota import SMALLEST_SHARE
from scalemc_dashboard.serving.polling import Poller, can_poll
from scalemc_dashboard.serving.scheduler import Job, Scheduler
from scalemc_dashboard.serving.shared_results import SHARED
from scalemc_dashboard.session.choice_store import Changes, ChoiceStore, one_at_a_time
from scalemc_dashboard.session.choices import Choices
from scalemc_dashboard.session.computations import Aspect, Computation
from scalemc_dashboard.session.tasks import Task, Tasks

_REDRAW_SECONDS = 0.5
_PATIENCE_SECONDS = 0.1
"""How long a view waits for a value before drawing without it, which avoids a flicker."""
_ACTION_QUOTA = 0.25
"""The share of a memory quota for reading an upload, checking a study or writing a download."""

Work = Callable[[Job], object]


class Arrivals(NamedTuple):
    """The names of the tasks that had a new value, or ended, at the last poll."""

    poll: int
    """The number of the poll, so that the same names at a later poll still count as a change."""
    names: frozenset[str]


class TaskStore(ChoiceStore):
    """A store whose work runs in the scheduler's threads, and is collected by the page's thread."""

    ticks: int = param.Integer(0, doc="The number of polls, which progress displays watch.")
    arrivals: Arrivals = param.Parameter(doc="The tasks that had news at the last poll.")

    def __init__(self, choices: Choices, pool: Scheduler) -> None:
        self.tasks, self._scheduler, self._poller = Tasks(), pool, Poller(self.poll)
        self._shown_at = 0.0
        super().__init__(choices)

    @property
    def jobs(self) -> dict[str, Job]:
        """The jobs of the long tasks that are under way, by the names of their computations."""
        return {task.name: task.job for task in self.tasks.announced}

    def launch(
        self,
        computation: Computation,
        work: Work,
        *arguments: Hashable,
        study: Any = None,
        delay: float = 0.0,
    ) -> Task:
        """Start a task, in place of any earlier task of `computation`.

        `arguments` are all that the value depends on beside the study. `study` is the study to work
        on, if not the present one. The work begins after `delay` seconds.
        """
        study, is_long = study or self.study, bool(computation.activity)

        def start(delay: float = 0.0) -> Job:
            return self._scheduler.start(work, delay, self._quota(study), is_long)

        subject = self._shared_as(study) if computation.is_shared else None
        if subject is None:
            job = start(delay)
        else:
            job = SHARED.join((subject, computation.name, arguments), start, self._scheduler, delay)
        return self._add(Task(computation, job, arguments))

    def need(self, computation: Computation, work: Work, *arguments: Hashable) -> Task:
        """The task of `computation` for these arguments, which is started only if there is none."""
        task = self.tasks.get(computation.name)
        if task is None or task.arguments != arguments:
            task = self.launch(computation, work, *arguments)
        return task

    def value_of(
        self, computation: Computation, work: Callable[[], object], *arguments: Hashable
    ) -> Any:
        """The value of `work`, or None while it runs or if it failed. A script waits for it."""
        known = self.tasks.get(computation.name)
        task = self.need(computation, lambda job: job.publish(work()), *arguments)
        if task is not known and task.job.finished.wait(_PATIENCE_SECONDS if can_poll() else None):
            task.collect(with_interim=False)
        return task.value

    def perform(
        self,
        name: str,
        work: Callable[[], Any],
        then: Callable[[Any], object],
        on_fault: Callable[[str], object],
        solves: bool = False,
    ) -> None:
        """Do a short piece of work that must not freeze the page, and give its value to `then`.

        `on_fault` gets the message of an error in either. A script, which has no page, waits. Work
        that `solves` the study gets as much memory as a run.
        """
        if self.is_busy_with(name):
            on_fault("The last step is still under way. Try again in a moment.")
            return

        def on_end(task: Task) -> None:
            self.tasks.drop(name)
            if task.error:
                on_fault(task.error)
                return
            try:
                then(task.value)
            except InputError as error:
                on_fault(str(error))

        quota = max(_ACTION_QUOTA, self._quota(self.study) if solves else 0)
        job = self._scheduler.start(lambda job: job.publish(work()), quota=quota)
        self._add(Task(Computation(name, Aspect.NOTHING), job, on_end=on_end))
        if not can_poll():
            job.finished.wait()
            self.poll()

    def is_busy_with(self, name: str) -> bool:
        return any(task.name == name for task in self.tasks.under_way)

    def cancel(self) -> None:
        """Stop the run, and keep its result so far."""
        for task in self.tasks.announced:
            task.job.cancel.set()

    def close(self) -> None:
        """Stop all work for good."""
        for task in self.tasks:
            self.tasks.drop(task.name)
        self._poller.stop()

    def wait(self) -> Self:
        """Block until all computations have ended, and return the store. This is for scripts."""
        while tasks := self.tasks.under_way:
            for task in tasks:
                task.job.finished.wait()
            self.poll()
        return self

    @one_at_a_time
    def poll(self) -> None:
        """Copy the values that the tasks have published into the store's parameters."""
        is_due, long = time.monotonic() - self._shown_at > _REDRAW_SECONDS, self.tasks.announced
        # A task's first value is shown as soon as there is one, and later ones twice a second.
        news = self.tasks.collect([task.name for task in long if is_due or task.value is None])
        if news or (long and is_due):
            changes: Changes = {"ticks": self.ticks + 1}
            changes["arrivals"] = Arrivals(self.ticks, frozenset(task.name for task in news))
            for task in news:
                if task.value is not None and task.name in self.param:
                    changes |= self._adopt(task.name, task.value)
            with pn.io.hold():
                self.param.update(changes, message=self._message())
                for task in news:
                    if task.on_end and task.is_collected:
                        task.on_end(task)
            self._shown_at = time.monotonic()
            self._start_what_is_missing()
        if not self.tasks.under_way:
            self._poller.stop()

    @one_at_a_time
    def _add(self, task: Task) -> Task:
        self.tasks.add(task)
        if task.computation.activity:
            self.param.update(ticks=self.ticks + 1, message=self._message())
        elif task.name in self.param:  # Drop the value that was computed for other arguments.
            with discard_events(self):
                setattr(self, task.name, None)
        self._poller.start()
        return task

    def _message(self) -> str:
        failures = [task.error for task in self.tasks if task.computation.activity and task.error]
        if failures and not self.choices.refusal:
            return failures[-1]
        return super()._message()

    def _consequences(self, choices: Choices, changed: Aspect) -> Changes:
        dropped = [name for name in self.tasks.drop_outdated(changed) if name in self.param]
        changes: Changes = {name: self.param[name].default for name in dropped}
        return changes | ({"ticks": self.ticks + 1} if dropped else {})

    def _adopt(self, name: str, value: Any) -> Changes:
        """The changes that a task's value makes to the store."""
        return {name: value}

    def _quota(self, study: Any) -> float:
        """The share of a memory quota for a job on `study`: the least, if its size is unknown."""
        return SMALLEST_SHARE

    def _shared_as(self, study: Any) -> Hashable | None:
        """The key under which visitors share results of `study`, or None if they may not."""
        return None
