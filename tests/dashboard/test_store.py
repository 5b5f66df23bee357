"""What a change of the settings does to the jobs and the results."""

from dataclasses import replace

import numpy as np
import pytest

import scalemc
from pages import until
from scalemc import Result, Study
from scalemc_dashboard import Dashboard, Store
from scalemc_dashboard.markup import duration
from scalemc_dashboard.serving.scheduler import Job, Scheduler
from scalemc_dashboard.session.computations import COMPARISON, RESULT
from scalemc_dashboard.session.tasks import Task
from scalemc_dashboard.session.work.pace import seconds_left
from scalemc_dashboard.shell.status import strip

QUICK = Study.femur().updated(levels=1, nmse=2e-3)


@pytest.fixture
def store():
    store = Store(QUICK).wait()
    yield store
    store.close()


def test_a_change_marks_the_result_stale_until_the_new_one_arrives(store):
    before = store.result
    store.settings.dispersion = 0.2
    assert store.stale and store.result is before
    assert "outdated" in strip(store) and f"{before.samples[0]:,} /" not in strip(store)
    assert not store.wait().stale
    assert store.result.variance.max() / before.variance.max() == pytest.approx(4, rel=0.4)


def test_only_the_last_of_several_changes_is_shown(store):
    store.settings.dispersion = 0.2
    overtaken = store.jobs["result"]
    store.settings.dispersion = 0.3
    assert overtaken.cancel.is_set()
    assert store.wait().result.study.material.dispersion == 0.3


def test_a_unit_only_rescales(store):
    before = store.result
    store.settings.unit = "mm"
    assert not store.jobs and not store.stale and store.result.state is before.state
    np.testing.assert_allclose(store.result.mean, 10 * before.mean)
    np.testing.assert_allclose(store.result.variance, 100 * before.variance)


def test_a_unit_chosen_during_a_run_applies_to_its_result(store):
    store.settings.seed = 1
    job = store.jobs["result"]
    store.settings.unit = "mm"
    assert store.jobs["result"] is job and store.wait().result.unit == "mm"


def test_a_tighter_target_starts_from_the_samples_drawn(store):
    before, snapshots = store.result, []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Job, "publish", lambda job, value: snapshots.append(value))
        store.settings.nmse = 4e-4
        store.wait()
    assert snapshots[0].samples == before.samples
    assert max(snapshots[-1].nmse.values()) <= 4e-4


def test_a_looser_target_gives_what_its_link_would(store):
    store.settings.nmse = 1e-2
    fresh = Store(QUICK.updated(nmse=1e-2)).wait()
    assert store.wait().result.samples == fresh.result.samples


def test_cancel_keeps_the_samples_and_close_ends_the_job(store):
    store.settings.nmse = 1e-6
    until(lambda: store.poll() or not store.stale)
    store.cancel()
    stopped = store.wait().result
    assert stopped.status == "cancelled" and "Cancelled" in strip(store)
    store.resume()
    job = store.jobs["result"]
    store.close()
    assert job.finished.wait(60) and not store.jobs


@pytest.mark.parametrize(("name", "text"), [("seed", "x"), ("E1", "-3"), ("nu12", "5")])
def test_a_bad_value_leaves_the_result_and_mending_it_clears_the_message(store, name, text):
    before, good = store.result, str(getattr(store.settings, name))
    store.enter(name, text)
    assert store.invalid and store.message and store.result is before and not store.jobs
    store.enter(name, good)
    assert not (store.invalid or store.message or store.stale)


def test_a_full_server_says_so_until_a_job_is_accepted():
    pool = Scheduler(running=1, waiting=0)
    other = pool.start(lambda job: job.cancel.wait(60))
    store = Store(QUICK, pool=pool).wait()
    assert "busy" in store.message and "Not computed" in strip(store)
    other.cancel.set()
    other.finished.wait()
    store.resume()
    assert not store.wait().stale and not store.message


@pytest.mark.parametrize("levels", [0, 1])
def test_the_methods_compared_share_no_samples(levels):
    store = Store(QUICK.updated(levels=levels)).wait()
    store.compare()
    multilevel, plain = store.result, store.wait().comparison
    assert plain.method == "mc" and not {*plain.state.streams} & {*multilevel.state.streams}
    node = store.picked
    error = np.hypot(*(r.standard_error["mean"][node] for r in (multilevel, plain)))
    assert 0 < abs(multilevel.mean[node] - plain.mean[node]) < 4.5 * error
    store.settings.seed = 1
    assert store.wait().comparison is None


def test_the_strip_shows_a_comparison_that_has_drawn_nothing_yet(store):
    store.tasks.add(Task(COMPARISON, job := Job(print)))
    job.started = True
    job.publish(Result(replace(store.result.state, sums={}).revised(status="running")))
    assert "Comparing" in strip(store)


def test_the_strip_tells_the_time_left_of_a_long_run(store):
    done = store.result.state
    sums = {stream: replace(sums, seconds=10.0) for stream, sums in done.sums.items()}
    planned = {stream: 1001 * sums.count for stream, sums in sums.items()}
    on_two_cores = Result(
        replace(done, sums=sums, seconds=10.0).revised(expected=planned, status="running")
    )
    assert seconds_left(on_two_cores) == pytest.approx(10_000)
    store.tasks.add(Task(RESULT, job := Job(print)))
    job.started = True
    job.publish(on_two_cores)
    assert "2.8 h left" in strip(store)
    crowded = Result(replace(on_two_cores.state, seconds=200.0))  # It has had a tenth of one core.
    assert seconds_left(crowded) == pytest.approx(200_000)
    assert [duration(s) for s in (42, 600, 3e5)] == ["42 s", "10 min", "3 days"]


@pytest.mark.parametrize("method", ["mlmc", "mc", "mlmc-cv", "auto"])
def test_a_run_that_was_peeked_at_ends_as_one_that_was_not(method):
    study = QUICK.updated(method=method)
    store = Store(study, start=False)
    store.peek(60)
    first = store.result
    assert "Starting" in strip(store)
    store.start()
    whole = scalemc.run(study)
    assert sum(first.samples) < sum(whole.samples)
    assert store.wait().result.samples == whole.samples
    assert np.array_equal(store.result.variance, whole.variance)


def test_a_peek_after_the_start_does_not_outlast_the_run():
    store = Store(Study.femur(levels=1, nmse=1e-3, seed=77), start=False)
    store.start()
    store.peek(60)
    assert store.wait().result.status == "done" and not store.peeked


def test_a_peek_that_finds_no_seat_leaves_the_run_to_start():
    store = Store(QUICK, start=False, pool=Scheduler(running=0))
    store.peek(0.1)
    assert store.result is None and store.stale and not store.peeked


def test_a_tab_is_built_when_it_is_first_opened():
    dashboard = Dashboard(Store(QUICK, start=False))
    dashboard.page()
    assert [bool(view.decks) for view in dashboard.views[:3]] == [True, False, False]
    dashboard.tabs.active = 2
    assert [bool(view.decks) for view in dashboard.views[:3]] == [True, False, True]


def test_the_points_can_be_changed_and_left_to_the_method():
    store = Store(Study.femur(levels=1, nmse=1e-2, points="sobol")).wait()
    assert store.result.points == "sobol"
    for points, expected in [("random", "random"), ("sobol", "sobol"), ("usual", "random")]:
        store.settings.points = points
        assert store.wait().result.points == expected and not store.message
