"""Small computations that views ask for, and that the status strip does not announce."""

from collections.abc import Callable
from typing import Any

from scalemc_dashboard.serving.scheduler import Job


class Extras:
    def __init__(self) -> None:
        self._asked: dict[str, object] = {}
        self.jobs: dict[str, Job] = {}
        self.errors: dict[str, str] = {}

    def need(self, name: str, key: object, start: Callable[[], Job]) -> bool:
        """Start a job, unless it was asked for with this key already. True if it was started."""
        if name in self._asked and self._asked[name] == key:
            return False
        self.forget(name)
        self._asked[name] = key
        self.jobs[name] = start()
        return True

    def collect(self) -> dict[str, Any]:
        """The values that have arrived, by name. One that failed is None, with its error kept."""
        arrived = {}
        for name in [name for name, job in self.jobs.items() if job.finished.is_set()]:
            job = self.jobs.pop(name)
            arrived[name] = job.latest
            if job.error:
                self.errors[name] = job.error
        return arrived

    def forget(self, *names: str) -> dict[str, Any]:
        """Drop what is out of date, and return the changes that clear it from the store."""
        for name in names:
            self._asked.pop(name, None)
            self.errors.pop(name, None)
            if job := self.jobs.pop(name, None):
                job.cancel.set()
        return dict.fromkeys(names)
