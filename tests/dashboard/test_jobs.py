"""The bounds on background work."""

import os
import sys
import threading

import pytest

from pages import until
from scalemc import RunError
from scalemc_dashboard.state.jobs import JobPool


def blocked(job):
    job.cancel.wait(60)


def test_jobs_beyond_the_seats_wait_and_those_beyond_the_queue_are_refused():
    pool = JobPool(running=2, waiting=1)
    running = [pool.start(blocked) for _ in range(2)]
    until(lambda: all(job.started for job in running))
    waiting, refused = pool.start(blocked), pool.start(blocked)
    assert refused.finished.is_set() and "busy" in refused.error
    assert not waiting.started and not waiting.error

    running[0].cancel.set()
    until(lambda: waiting.started)
    for job in (*running, waiting):
        job.cancel.set()
        assert job.finished.wait(60)
    assert not pool.jobs


def test_no_more_jobs_work_at_once_than_there_are_seats():
    pool, pair, inside, seen = JobPool(running=2), threading.Barrier(2), set(), []

    def work(job):
        inside.add(job)
        pair.wait(60)
        seen.append(len(inside))
        pair.wait(60)
        inside.remove(job)

    assert all(job.finished.wait(60) for job in [pool.start(work) for _ in range(10)])
    assert seen == [2] * 10


def test_a_job_cancelled_in_the_queue_never_works():
    pool = JobPool(running=1)
    first = pool.start(blocked)
    until(lambda: first.started)
    second = pool.start(lambda job: job.publish("worked"))
    second.cancel.set()
    assert second.finished.wait(60) and second.latest is None
    first.cancel.set()


def test_a_failed_job_tells_why_and_frees_its_seat():
    def fail(job):
        raise RunError("no convergence")

    pool = JobPool(running=1, waiting=0)
    failed = pool.start(fail)
    assert failed.finished.wait(60) and failed.error == "no convergence"
    after = pool.start(lambda job: job.publish(1))
    assert after.finished.wait(60) and after.latest == 1


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux gives a thread its own priority.")
@pytest.mark.parametrize("has_page", [False, True])
def test_a_job_gives_way_only_where_there_is_a_page(monkeypatch, has_page):
    monkeypatch.setattr("scalemc_dashboard.state.jobs.can_poll", lambda: has_page)
    job = JobPool().start(lambda job: job.publish(os.nice(0)))
    assert job.finished.wait(60)
    assert job.latest == min(os.nice(0) + 10 * has_page, 19)
