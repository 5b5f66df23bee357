"""The race's costs, the reference of the repeats, and what both say when they are stopped."""

import numpy as np
import pytest

from bounds import assert_within_errors
from clocked_models import Clocked
from pages import until
from scalemc.estimation.estimators.methods import AUTOMATIC
from scalemc.estimation.statistics import BOTH, MEAN, VARIANCE
from scalemc.plots.content.teaching import IntervalEstimate
from scalemc_dashboard import ModelStore, RaceView, RepeatsView
from scalemc_dashboard.serving.scheduler import Job
from scalemc_dashboard.session.computations import RACE
from scalemc_dashboard.session.model_study import ModelStudy
from scalemc_dashboard.session.work import lessons
from scalemc_dashboard.session.work.lessons import Repeats

EXACT = {MEAN: 0.1 * 1.025, VARIANCE: 1.02 * 1.025**2}
"""The statistics of `Clocked` on level 1."""


def cancel_after(monkeypatch, is_far_enough):
    """Make a job cancel itself once it has published a value that is far enough."""
    publish = Job.publish

    def publish_and_cancel(job, value):
        publish(job, value)
        if is_far_enough(value):
            job.cancel.set()

    monkeypatch.setattr(Job, "publish", publish_and_cancel)


def test_the_race_charges_auto_for_the_samples_that_it_discards():
    model, job, solved = Clocked(), Job(None), [0.0]
    races = []

    def record(race):
        races.append(race)
        solved.append(model.seconds)

    job.publish = record
    lessons.run_race(ModelStudy.of(model, {}), 2, 0, 0.05, job)
    steps = races[-1].steps
    is_auto = np.array([step.method == AUTOMATIC for step in steps])
    charged = np.array([step.seconds for step in steps])[is_auto]
    np.testing.assert_allclose(charged, np.cumsum(np.diff(solved)[is_auto]))
    for method in races[-1].methods:
        assert np.all(np.diff([s.seconds for s in steps if s.method == method]) > 0)


def test_a_stopped_race_says_how_far_it_came_and_can_be_run_again(monkeypatch):
    store = ModelStore(Clocked(), nmse=1e-2, levels=1).wait()
    view = RaceView(store)
    with monkeypatch.context() as patch:
        cancel_after(patch, lambda race: len(race.steps) == 5)
        view.play()
        stopped = store.wait().race
    view.replay()
    view.step()
    assert store.wait().race is stopped
    note = f"stopped after step {len(stopped.steps)}, {int(100 * stopped.progress)}% of the way"
    assert note in view._stopped.object and view._again.visible

    view._again.clicks += 1
    assert store.wait().race.progress == 1
    assert not view._stopped.object and not view._again.visible


def test_a_race_that_is_stopped_between_two_steps_says_so_at_once():
    store = ModelStore(Clocked(), nmse=1e-2, levels=1).wait()
    view = RaceView(store)

    def one_step(job):
        first = Job(None)
        first.publish = lambda race: (job.publish(race), first.cancel.set())
        lessons.run_race(store.study, 1, 0, 1.0, first)
        store.race = job.latest
        job.cancel.wait()

    store.launch(RACE, one_step)
    until(lambda: store.race is not None and "Step" in view._verdict.object)
    assert not view._stopped.object
    store.cancel()
    store.wait()
    assert "stopped after step 1" in view._stopped.object


@pytest.mark.parametrize(
    "options", [{}, {"method": "mlmc-cv"}, {"method": "mc"}, {"skip_failures": True}]
)
def test_the_reference_is_twenty_times_as_tight_as_a_repeat_in_both_statistics(options):
    job = Job(None)
    lessons.repeat(ModelStudy.of(Clocked(), options), 1, 0, None, job)
    for statistic in BOTH:
        value, low, high = job.latest.reference[statistic]
        widths = [run[statistic].high - run[statistic].low for run in job.latest.runs]
        assert high - low <= np.median(widths) / 20
        assert_within_errors(value, EXACT[statistic], (high - low) / 2 / 1.96)


@pytest.mark.parametrize(
    ("reach", "counts", "warns"), [(0.2, (88, 95), False), (0.01, (88, 88), True)]
)
def test_the_verdict_allows_for_the_error_of_the_reference(reach, counts, warns):
    store = ModelStore(Clocked(), nmse=1e-2, levels=1).wait()
    view = RepeatsView(store)
    holding, near, far = (
        IntervalEstimate(0, -2, 2),
        IntervalEstimate(-2.1, -4.1, -0.1),
        IntervalEstimate(3, 1, 5),
    )
    runs = tuple(dict.fromkeys(BOTH, run) for run in [holding] * 88 + [near] * 7 + [far] * 5)
    store.repeats = Repeats(0, dict.fromkeys(BOTH, IntervalEstimate(0, -reach, reach)), runs, True)
    said = view._verdict.object
    assert store.repeats.held_range(MEAN) == counts and "88 of 100" in said
    assert ("warning" in said) == warns and ("from 88 to 95" in said) != warns


def test_stopped_repeats_say_so(monkeypatch):
    store = ModelStore(Clocked(), nmse=1e-2, levels=1).wait()
    view = RepeatsView(store)
    cancel_after(monkeypatch, lambda repeats: len(repeats.runs) == 7)
    store.start_repeats()
    store.wait()
    assert "stopped after 7 of 100 runs" in view._verdict.object
