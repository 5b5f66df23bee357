"""Background work, bounded over all visitors."""

import logging
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from scalemc import InputError, RunError
from scalemc._support.machine import memory_limit
from scalemc.elasticity.memory import PROGRAM_BYTES
from scalemc_dashboard.state.polling import can_poll

RUNNING_JOBS = 4
WAITING_JOBS = 32
_NICENESS = 10


def job_memory() -> float:
    """The bytes that one job may plan for, so that all that run at once fit.

    A plan counts the program itself, which the jobs share. Only the rest is divided among them.
    """
    limit = memory_limit()
    return min(limit, PROGRAM_BYTES + (limit - PROGRAM_BYTES) / RUNNING_JOBS)


class Job:
    """Work in a thread of its own. The page reads `latest`; the work never touches the page."""

    def __init__(self, work: Callable[["Job"], object]) -> None:
        self.work = work
        self.cancel = threading.Event()
        self.finished = threading.Event()
        self.started = False
        self.latest: Any = None
        self.error = ""

    def publish(self, value: object) -> None:
        self.latest = value


class JobPool:
    def __init__(self, running: int = RUNNING_JOBS, waiting: int = WAITING_JOBS) -> None:
        self._seats = threading.Semaphore(running)
        self._capacity = running + waiting
        self._lock = threading.Lock()
        self.jobs: set[Job] = set()
        """Those that run or wait."""

    def start(self, work: Callable[[Job], object], delay: float = 0.0) -> Job:
        """The work begins after `delay` seconds, unless it is cancelled by then."""
        job = Job(work)
        with self._lock:
            if len(self.jobs) >= self._capacity:
                job.error = "The server is busy with other visitors. Try again in a moment."
                job.finished.set()
                return job
            self.jobs.add(job)
        threading.Thread(
            target=self._run, args=(job, delay, can_poll()), name="scalemc-job", daemon=True
        ).start()
        return job

    def _run(self, job: Job, delay: float, has_page: bool) -> None:
        if has_page:  # A script or an export would only lose its turn to other programs.
            _give_way()
        try:
            while not (job.started or job.cancel.is_set()):
                job.started = self._seats.acquire(timeout=0.05)
            if not job.cancel.wait(delay):
                job.work(job)
        except (InputError, RunError) as error:
            job.error = str(error)
        except Exception as error:
            if threading.main_thread().is_alive():  # At exit, thread pools refuse new work.
                logging.getLogger("scalemc").exception("A dashboard job failed")
            job.error = f"The run failed: {error!r}"
        finally:
            if job.started:
                self._seats.release()
            with self._lock:
                self.jobs.discard(job)
            job.finished.set()


def _give_way() -> None:
    """Let the pages go before this thread and those that it starts.

    Only on Linux has a thread a priority of its own.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_NICENESS)


POOL = JobPool()
