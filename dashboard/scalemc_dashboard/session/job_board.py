"""A visitor's long jobs, which the status strip shows and its button cancels."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

from scalemc import Result
from scalemc_dashboard.serving.scheduler import Job


class News(NamedTuple):
    values: dict[str, Any]
    """What the jobs have published, by their names."""
    error: str


class JobBoard:
    """Each job has the name of the store's parameter that it feeds."""

    def __init__(self) -> None:
        self.jobs: dict[str, Job] = {}

    def add(self, name: str, job: Job) -> None:
        """`job` takes the place of any job of that name."""
        self.drop(name)
        self.jobs[name] = job

    def cancel(self) -> None:
        """Stop the jobs. What they have done is still collected."""
        for job in self.jobs.values():
            job.cancel.set()

    def drop(self, *names: str) -> None:
        """Stop these jobs, and forget what they have done."""
        for name in names:
            if job := self.jobs.pop(name, None):
                job.cancel.set()

    def collect(self, awaited: Collection[str]) -> News:
        """The last values of the jobs that have ended, and the latest of the `awaited` ones."""
        values, error = {}, ""
        for name, job in list(self.jobs.items()):
            finished = job.finished.is_set()  # Read first: the last value comes before it is set.
            latest = job.latest
            if finished and isinstance(latest, Result) and latest.status == "running":
                # It has failed, or it goes on for other visitors alone.
                latest = replace(latest, state=replace(latest.state, status="cancelled"))
            usable = latest.ready if isinstance(latest, Result) else latest is not None
            if usable and (finished or name in awaited):
                values[name] = latest
            if finished:
                del self.jobs[name]
                error = job.error or error
        return News(values, error)
