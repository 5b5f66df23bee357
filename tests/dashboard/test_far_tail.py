"""The far tail on the tab Risk."""

import threading
from html import unescape

import pytest
from scipy import stats

import drawn
import scalemc
import solids
from geometry import layout_faults
from pages import QUICK, until
from scalemc import Reliability, Study
from scalemc.results.reliability.phrases import chance_range
from scalemc_dashboard import ModelStore, RiskView, Store, report
from scalemc_dashboard.shell.status import strip
from scalemc_dashboard.tabs.risk.tail_controls import FIND_LOAD

STUDY = Study.femur(levels=1, nmse=1e-2)
INPUTS = {"strength": stats.norm(10, 1), "load": stats.norm(5, 0.75)}


def opened(store, threshold):
    view = RiskView(store).far_tail
    store.wait().threshold = threshold
    return view


def pressed(view):
    view.controls.button.clicks += 1
    view.store.wait()
    return view


def downloaded(view, suffix):
    saved = []
    view.controls.saver.download = lambda name, data: saved.append(data)
    view.controls.downloads[suffix].clicks += 1
    return saved[0]


def test_the_answer_outlasts_a_unit_and_a_target_but_not_a_threshold(tmp_path):
    view = pressed(opened(Store(scalemc.run(STUDY, distribution=True)), 0.68))
    store, risk = view.store, view.store.far_tail.chance
    assert (
        f"exceeds 0.68 cm somewhere in the body is {chance_range(risk.converged_probability)}"
        in (view.introduction)
    )
    assert "max_bias" not in view.introduction and not view.controls.button.visible
    in_cm = drawn.charts(view)["Total displacement at failure"].columns

    store.settings.unit = "mm"
    view.controls.target.value = "1e-6"
    view.controls.target.value = "rare"
    assert "Target must be a number" in view.controls.note.object and store.target == 1e-6
    assert store.wait().far_tail.chance is risk and "exceeds 6.8 mm" in view.introduction
    assert "The target of 1.0e-6 is not met" in view.introduction
    in_mm = drawn.charts(view)["Total displacement at failure"].columns
    assert [*in_mm.values()][-1] == pytest.approx(10 * [*in_cm.values()][-1])

    (tmp_path / "tail.nc").write_bytes(downloaded(view, ".nc"))
    stored = Reliability.load(tmp_path / "tail.nc")
    assert (stored.limit, stored.unit, stored.probability) == (6.8, "mm", risk.probability)
    assert "1.0e-6 is not met" in downloaded(view, ".html").decode()

    store.threshold = 7.0
    assert store.far_tail is None and not view.introduction and not drawn.charts(view)
    assert view.controls.button.visible


def test_a_bound_leads_with_the_allowable_load():
    view = pressed(opened(Store(STUDY), 1.2))
    lead = view.introduction.split("</p>")[0]
    assert "The allowable load is" in lead and "is met" in view.introduction
    assert "No failure is likely enough" in drawn.text(view)


def test_a_part_that_fails_under_its_mean_load_gets_its_allowable_load_from_a_second_run():
    view = pressed(opened(Store(STUDY.updated(quantity="uy", peak="least")), -0.1))
    store, tail = view.store, view.store.far_tail
    assert "fails under its mean load" in view.introduction and "falls below" in view.introduction
    assert tail.at_target.question.probability == 7e-5
    store.target = 0.05
    if view.controls.button.visible:
        pressed(view)
    load = store.far_tail.run_for_load(0.05).allowable_load(0.05, -0.1)
    plain = store.result.peak.distribution.quantile(0.05)
    assert -0.1 / plain.lower < load.upper and load.lower < -0.1 / plain.upper
    store.target = 1e-12
    assert view.controls.button.visible and view.controls.button.label == FIND_LOAD
    assert pressed(view).store.far_tail.chance is tail.chance
    assert "For a chance of 1.0e-12, the allowable load is" in view.introduction


def test_a_model_gets_its_exact_chance_and_shares_and_can_be_cancelled():
    free = threading.Event()

    def margin(level, strength, load):
        free.wait()
        return strength - load

    free.set()
    model = scalemc.Simulator(margin, INPUTS, levels=0)
    view = opened(ModelStore(model, nmse=1e-2, peak="least"), 0.0)
    store = view.store
    free.clear()
    view.controls.button.clicks += 1
    until(lambda: "Far tail" in strip(store))
    assert view.controls.button.disabled
    store.cancel()
    free.set()
    assert store.wait().far_tail is None or store.far_tail.chance is None

    risk = pressed(view).store.far_tail.chance
    assert risk.probability.value == pytest.approx(stats.norm.sf(4), rel=4 * 0.1)
    shares = drawn.charts(view)["Shares of the inputs"].columns
    assert shares["input"] == ["strength", "load"]
    assert shares["share (%)"] == pytest.approx([64, 36], abs=3)


def test_a_model_without_declared_inputs_is_told_what_to_do():
    def sampler(level, n, rng):
        return rng.normal(size=n), None

    view = opened(ModelStore(sampler, nmse=1e-2, levels=0), 3.0)
    assert "scalemc.Simulator" in unescape(view.controls.note.object)
    assert not view.controls.button.visible


@pytest.mark.long
def test_a_strength_and_its_far_tail_in_the_browser(visit):
    visitor = visit(f"{QUICK}&tab=risk", size=(1024, 768))
    visitor.button("Strength").click()
    visitor.type("strength-scatter", "0.25")
    visitor.button("Use this strength").click()
    visitor.page.get_by_text("The chance that the utilisation").wait_for()
    visitor.button("Go into the far tail").click()
    visitor.wait_drawn("Stiffness at failure")
    visitor.wait_drawn("Shares of the inputs")
    assert layout_faults(visitor.wait_for("Done").page) == []
    with visitor.page.expect_download() as download:
        visitor.button("Result (.nc)").click()
    assert Reliability.load(download.value.path()).study.strengths[0].scatter == 0.25


@pytest.mark.long
def test_a_solid_is_cut_through_its_failure_and_a_report_has_the_tail_of_one_output():
    study = solids.cantilever(solids.box(counts=(2, 1, 1)))
    store = Store(study.updated(quantity=["displacement", "ux"], nmse=1e-2))
    store.output = "ux"
    view = pressed(opened(store, None))
    assert store.threshold == store.far_tail.limit and store.far_tail.chance.output.name == "ux"
    view.cut_button.clicks += 1
    along = store.study.mesh.points[:, "xyz".index(store.cut)]
    place = along[store.far_tail.chance.ways[0].point]
    assert along.min() + store.cut_at * (along.max() - along.min()) == pytest.approx(place)
    page = report.writer(store)().decode()
    assert page.count("<h3>The far tail") == page.count("stiffness-at-failure.csv") == 1
