"""A run for a small chance can be stopped anywhere, and then ends as if it never was."""

import threading

import numpy as np
import pytest
from scipy import stats

import scalemc
from reliability_cases import PROBLEMS
from scalemc import InputError, Reliability
from scalemc.runner.resuming import covers

INPUTS = {"x": stats.norm(), "y": stats.norm()}


def layered(level, x, y):
    return {"sum": x + y + np.sin(3 * x) * 0.3 * 4.0**-level, "x": x}


LAYERED = scalemc.Simulator(layered, INPUTS, levels=2)
RUNS = {
    "levels": (LAYERED, {"above": 5}),
    "added levels": (LAYERED, {"probability": 1e-4, "levels": "auto"}),
    "refits": (PROBLEMS["RP31"].model(), {"below": 0, "relative_error": 0.03}),
    "subset simulation": (PROBLEMS["RP63"].model(), {"below": 0, "relative_error": 0.2}),
}


def numbers(risk):
    return risk.to_dict() | {"seconds": 0}


def stopped_at(report, model, **options):
    """Cancel a run when it reports its progress for the given time, counted from 0."""
    cancel, reports = threading.Event(), iter(range(10**6))

    def progress(_):
        if next(reports) == report:
            cancel.set()

    return scalemc.reliability(model, cancel=cancel, progress=progress, workers=1, **options)


@pytest.mark.parametrize("name", RUNS)
def test_a_resumed_run_ends_as_an_uninterrupted_one(name, tmp_path):
    (model, options), seen = RUNS[name], []
    whole = scalemc.reliability(model, progress=seen.append, workers=1, **options)
    assert all(map(covers, seen[1:], seen))
    if name == "refits":
        assert whole.state.plan.attempts
    plans = [own.state.plan for own in seen]
    # A stop just before a new plan interrupts the search or the refit that makes it.
    before_plans = [
        at for at in range(len(seen) - 2) if plans[at + 1].points is not plans[at].points
    ]
    for report in {*before_plans, before_plans[-1] + 1, len(seen) // 2, len(seen) - 3}:
        out = tmp_path / f"{report}.nc"
        stopped = stopped_at(report, model, out=out, **options)
        assert stopped.status == "cancelled" and out.exists() == (report > 0)
        earlier = Reliability.load(out) if report else stopped
        assert numbers(scalemc.reliability(model, resume=earlier, **options)) == numbers(whole)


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
    stopped_at(3, LAYERED, out=out, relative_error=0.02, **options)
    assert numbers(Reliability.load(out)) == numbers(first)
    assert numbers(scalemc.reliability(LAYERED, out=out, **options)) == numbers(first)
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
