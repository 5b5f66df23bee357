"""A visitor's long jobs, which the status strip shows and its button cancels."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from scalemc import Result
from scalemc_dashboard.state.jobs import Job, JobPool


class News(NamedTuple):
    values: dict[str, Any]
    """What the jobs have published, by their names."""
    error: str


class JobBoard:
    """Each job has the name of the store's parameter that it feeds."""

    def __init__(self, pool: JobPool) -> None:
        self._pool = pool
        self.jobs: dict[str, Job] = {}

    def launch(self, name: str, work: Callable[[Job], object], delay: float = 0.0) -> None:
        """Start `work` in place of any job of that name."""
        if name in self.jobs:
            self.jobs[name].cancel.set()
        self.jobs[name] = self._pool.start(work, delay)

    def cancel(self) -> None:
        """Stop the jobs. What they have done is still collected."""
        for job in self.jobs.values():
            job.cancel.set()

    def drop(self) -> None:
        """Stop the jobs, and forget what they have done."""
        self.cancel()
        self.jobs.clear()

    def collect(self, awaited: Collection[str]) -> News:
        """The last values of the jobs that have ended, and the latest of the `awaited` ones."""
        values, error = {}, ""
        for name, job in list(self.jobs.items()):
            finished = job.finished.is_set()  # Read first: the last value comes before it is set.
            latest = job.latest
            usable = latest.ready if isinstance(latest, Result) else latest is not None
            if usable and (finished or name in awaited):
                values[name] = latest
            if finished:
                del self.jobs[name]
                error = job.error or error
        return News(values, error)
