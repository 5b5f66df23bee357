"""What visitors share, and what stays their own."""

import threading

import numpy as np
import pytest

import scalemc
import studies
from pages import until
from scalemc import Study
from scalemc_dashboard import ModelStore, Store
from scalemc_dashboard.serving.scheduler import Scheduler
from scalemc_dashboard.serving.shared_results import SharedWork
from scalemc_dashboard.serving.upload_cache import (
    KEPT_MINUTES,
    PAGES_PER_OWNER,
    VERSIONS_PER_PAGE,
    UploadCache,
)
from scalemc_dashboard.session.part.own_part import OwnPart
from scalemc_dashboard.session.part.uploads import Upload
from scalemc_dashboard.session.work import experiments

QUICK = Study.femur(levels=1, nmse=2e-3)


@pytest.fixture
def runs(monkeypatch):
    """The studies that were really run, by stores that take themselves to be served."""
    started, real = [], experiments.run_in_view
    shared = SharedWork()
    for module in ("task_store", "study_store"):
        monkeypatch.setattr(f"scalemc_dashboard.session.{module}.SHARED", shared)
    monkeypatch.setattr("scalemc_dashboard.session.study_store.is_served", lambda: True)
    monkeypatch.setattr(experiments, "run_in_view", lambda *a: started.append(a[0]) or real(*a))
    return started


def test_thirty_visitors_of_one_link_cost_one_run_and_get_their_own_unit(runs):
    stores = [Store(QUICK) for _ in range(30)]
    results = [store.wait().result for store in stores]
    late = Store(QUICK.updated(unit="mm")).wait().result
    assert len(runs) == 1
    alone = scalemc.run(QUICK)
    assert all(np.array_equal(result.variance, alone.variance) for result in results)
    np.testing.assert_allclose(late.mean, 10 * alone.mean)


@pytest.mark.parametrize(
    "change", [{"seed": 1}, {"dispersion": 0.2}, {"nmse": 5e-3}, {"load": 10.0}, {"angle": 30.0}]
)
def test_no_visitor_is_given_the_result_of_other_settings(runs, change):
    Store(QUICK).wait()
    store = Store(QUICK, start=False)
    store.settings.param.update(change)
    store.start()
    assert np.array_equal(store.wait().result.mean, scalemc.run(store.study).mean)


def test_uploads_and_other_bodies_are_never_shared(runs):
    for _ in range(2):
        store = Store(QUICK, start=False)
        store.open(QUICK, OwnPart(QUICK))
        store.start()
        store.wait()
        Store(studies.random_cook_panel().updated(levels=1, nmse=1e-2)).wait()
    Store(QUICK).wait()
    assert len(runs) == 5


def test_a_shared_run_goes_on_until_its_last_visitor_has_cancelled(runs):
    pool = Scheduler()
    first, second = (Store(QUICK.updated(nmse=1e-9), pool=pool) for _ in range(2))
    until(lambda: first.poll() or second.poll() or not (first.stale or second.stale))
    first.cancel()
    stopped = first.wait().result
    assert stopped.status == "cancelled"
    until(lambda: second.poll() or sum(second.result.samples) > sum(stopped.samples))
    second.close()
    first.close()
    until(lambda: not pool.jobs)
    assert len(runs) == 1


def test_the_cache_is_bounded_and_keeps_no_failure():
    pool, shared = Scheduler(), SharedWork(most_bytes=1_000_000)

    def compute(key, work):
        job = shared.join(key, lambda: pool.start(lambda job: job.publish(work())), pool, 0)
        assert job.finished.wait(60)
        return job

    for key in range(4):
        compute(key, lambda: bytes(400_000))
    assert [shared.latest(key) is not None for key in range(4)] == [False, False, True, True]
    assert len(compute("huge", lambda: bytes(2_000_000)).latest) == 2_000_000
    assert compute("bad", lambda: scalemc.Study.example("none")).error
    assert shared.latest("huge") is None and compute("bad", lambda: 1).latest == 1


def test_a_model_with_one_worker_is_never_called_by_two_jobs_at_once():
    lock = threading.Lock()

    def sampler(level, n, rng):
        assert lock.acquire(blocking=False)
        x = np.sort(rng.normal(size=(n, 200)))[:, 0]
        lock.release()
        return x, x if level else None

    stores = [ModelStore(sampler, nmse=1e-4, levels=1, workers=1) for _ in range(3)]
    assert [store.wait().message for store in stores] == [""] * 3


def test_a_part_is_kept_for_its_owner_and_for_its_time():
    now = [0.0]
    cache, part = UploadCache(clock=lambda: now[0]), OwnPart(QUICK)
    for _ in range(3):
        cache.keep("owner", "page", part.name, part)
        now[0] += 60 * KEPT_MINUTES - 1
        assert cache.find("owner", part.name) is part
    assert cache.find("stranger", part.name) is None
    now[0] += 2
    assert cache.find("owner", part.name) is None


def test_work_in_one_page_takes_nothing_from_another():
    cache = UploadCache()
    cache.keep("owner", "quiet", "kept", "part")
    for number in range(3 * VERSIONS_PER_PAGE):
        cache.keep("owner", "busy", str(number), number)
    assert cache.find("owner", "kept") == "part"
    found = [cache.find("owner", str(number)) for number in range(3 * VERSIONS_PER_PAGE)]
    assert sum(part is not None for part in found) == VERSIONS_PER_PAGE and found[-1]


def test_the_upload_cache_is_bounded_for_each_owner_and_in_all():
    cache = UploadCache(most_bytes=1_000_000)
    pages = [str(number) for number in range(PAGES_PER_OWNER + 1)]
    for page in (*pages, pages[-1]):
        cache.keep("eager", page, page, "part")
    assert [cache.find("eager", page) for page in pages] == [None, *["part"] * PAGES_PER_OWNER]
    for owner in "01":
        cache.keep(owner, "page", "large", OwnPart(upload=Upload(files={"a": bytes(600_000)})))
    assert cache.find("0", "large") is None and cache.find("1", "large")
