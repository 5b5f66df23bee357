"""One short piece of background work at a time, for a view that must not freeze the page."""

from collections.abc import Callable
from typing import Any

import panel as pn

from scalemc import InputError
from scalemc_dashboard.serving.polling import Poller, can_poll
from scalemc_dashboard.serving.scheduler import POOL, Job

_SEATS = 0.25


class Errand:
    """`report` gets each message, with "error" or "" as its kind."""

    def __init__(self, report: Callable[[str, str], None]) -> None:
        self._report = report
        self.busy = False

    def start(self, doing: str, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        """Run `work` in the job pool, and give its value to `then` on the page's own thread."""
        if self.busy:
            self._report("The last step is still under way. Try again in a moment.", "error")
            return
        self.busy = True
        self._report(doing, "")
        job = POOL.start(lambda job: job.publish(work()), seats=_SEATS)

        def look() -> None:
            if poller.running and job.finished.is_set():
                poller.stop()
                self._finish(job, then)

        poller = Poller(look)
        if can_poll():
            poller.start()
        else:  # A script has no page to keep alive.
            job.finished.wait()
            self._finish(job, then)

    def _finish(self, job: Job, then: Callable[[Any], None]) -> None:
        self.busy = False
        with pn.io.hold():
            self._report(job.error, "error")
            if not job.error:
                try:
                    then(job.latest)
                except InputError as error:
                    self._report(str(error), "error")
