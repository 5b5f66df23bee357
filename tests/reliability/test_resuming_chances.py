"""A run for a small chance can be stopped anywhere, and then ends as if it never was."""

import threading
from functools import partial
from itertools import pairwise

import pytest

import scalemc
from layered_model import INPUTS, LAYERED, layered
from reliability_cases import PROBLEMS
from scalemc import InputError, Reliability
from scalemc.runner.resuming import covers


def of_problem(name):
    problem = PROBLEMS[name]
    return lambda level, x: problem.g(x.T), {"x": problem.inputs}, 0


RUNS = {
    "levels": (layered, INPUTS, 2, {"above": 5}),
    "added levels": (layered, INPUTS, 2, {"probability": 1e-4, "levels": "auto"}),
    "refits": (*of_problem("RP31"), {"below": 0, "relative_error": 0.03}),
    "subset simulation": (*of_problem("RP63"), {"below": 0, "relative_error": 0.2}),
}


def numbers(risk):
    return risk.to_dict() | {"seconds": 0}


@pytest.mark.parametrize("name", RUNS)
def test_a_resumed_run_ends_as_an_uninterrupted_one(name, tmp_path):
    function, inputs, levels, options = RUNS[name]
    cancel, calls, stop, seen = threading.Event(), 0, None, []

    def counting(level, **values):
        nonlocal calls
        if (calls := calls + 1) == stop:
            cancel.set()
        return function(level, **values)

    model = scalemc.Simulator(counting, inputs, levels=levels)
    run = partial(scalemc.reliability, model, workers=1, **options)
    whole = run(progress=lambda risk: seen.append((calls, risk)))
    assert all(covers(later, earlier) for (_, earlier), (_, later) in pairwise(seen))
    assert whole.state.plan.attempts or levels
    # The stops fall into every search or refit, just after the last of them, and into sampling.
    searches = [
        (before + 1, after)
        for (before, earlier), (after, later) in pairwise(seen)
        if later.state.plan.points is not earlier.state.plan.points
    ]
    for stop in {*(first for first, _ in searches), searches[-1][1] + 1, calls - 1}:
        calls, out = 0, tmp_path / f"{stop}.nc"
        cancel.clear()
        stopped = run(cancel=cancel, out=out)
        assert stopped.status == "cancelled" and out.exists() == (stop > searches[0][1])
        earlier = Reliability.load(out) if out.exists() else stopped
        assert numbers(run(resume=earlier)) == numbers(whole)


def test_a_study_goes_on_from_its_file_after_ctrl_c(folder):
    study = scalemc.Study.load("study.toml").updated(levels=0)
    options = {"probability": 1e-3, "relative_error": 0.2}

    def interrupt(risk):
        if risk.ready:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        scalemc.reliability(study, out="risk.nc", progress=interrupt, **options)
    assert "risk.nc" in stop.value.__notes__[0]
    with pytest.raises(InputError, match="dispersion"):
        scalemc.reliability(study, out="risk.nc", resume=True, dispersion=0.05, **options)
    resumed = scalemc.reliability(study, out="risk.nc", resume=True, **options)
    assert numbers(resumed) == numbers(scalemc.reliability(study, **options))


def test_a_failed_run_hands_over_its_work():
    is_broken = threading.Event()

    def fragile(level, x, y):
        if is_broken.is_set():
            raise OSError("The licence has run out.")
        return layered(level, x, y)

    model = scalemc.Simulator(fragile, INPUTS, levels=2)
    with pytest.raises(scalemc.RunError) as stop:
        scalemc.reliability(
            model, above=5, workers=1, progress=lambda risk: risk.state.sums and is_broken.set()
        )
    is_broken.clear()
    assert stop.value.result.state.sums
    resumed = scalemc.reliability(model, above=5, resume=stop.value.result)
    assert numbers(resumed) == numbers(scalemc.reliability(model, above=5))


def test_a_finished_file_stays_until_a_tighter_run_has_finished(tmp_path):
    out, options = tmp_path / "risk.nc", {"above": 5, "resume": True}
    first = scalemc.reliability(LAYERED, out=out, **options)
    cancel = threading.Event()

    def stop(risk):
        if sum(risk.evaluations) > sum(first.evaluations):
            cancel.set()

    scalemc.reliability(
        LAYERED, out=out, relative_error=0.02, cancel=cancel, progress=stop, **options
    )
    assert numbers(Reliability.load(out)) == numbers(first)
    with pytest.warns(RuntimeWarning, match="and not from"):
        assert scalemc.reliability(LAYERED, out=out, **options).evaluations == first.evaluations
    assert (tmp_path / "risk.partial.nc").exists()
    scalemc.reliability(LAYERED, out=out, relative_error=0.02, **options)
    assert Reliability.load(out).relative_error <= 0.02 and list(tmp_path.iterdir()) == [out]


def test_another_question_is_refused_with_its_cause():
    earlier = scalemc.reliability(LAYERED, above=5)
    changes = {
        "seed": {"above": 5, "seed": 1},
        "threshold": {"above": 4},
        "side": {"below": 5},
        "probability": {"probability": 1e-4},
        "output": {"above": 5, "output": "x"},
        "finest level": {"above": 5, "levels": 1},
        "method": {"above": 5, "method": "mc"},
    }
    for cause, options in changes.items():
        with pytest.raises(InputError, match=f"Cannot resume.*{cause}"):
            scalemc.reliability(LAYERED, resume=earlier, **options)
    with pytest.raises(InputError, match="is from reliability"):
        scalemc.estimate(LAYERED, resume=earlier)
