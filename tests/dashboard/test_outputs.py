"""The page for a study or a model with several named outputs."""

import tomllib
from html import escape

import numpy as np
import panel as pn
import pytest

import scalemc
from drawn import charts, text
from pages import Visitor, dashboard_server
from part_files import MARKUP, STUDY, beam, files
from scalemc import Study
from scalemc_dashboard import CouplingView, Dashboard, ModelStore, Store, links, report
from scalemc_dashboard.session.part.uploads import read_upload
from scalemc_dashboard.shell.status import strip
from simulated_page import SimulatedPage

OUTPUTS = f"""
[[output]]
name = "{MARKUP}"
quantity = "uy"
at = [100, 30]
[[output]]
name = "edge"
quantity = "sxx"
line = [[20, 0], [80, 0]]
count = 4
[[output]]
name = "end"
quantity = "ux"
on = "right"
reduce = "max"
""".encode()
SEVERAL = STUDY + b'quantity = ["displacement", "von_mises"]\naveraging_radius = 10\n' + OUTPUTS
FILES = files() | {"study.toml": SEVERAL}
BEAM = read_upload(FILES).source
NAMES = ["displacement", "von_mises", MARKUP, "edge", "end"]


def two_outputs(level, n, rng):
    """On level l, "end" is N(10 + 2⁻ˡ, 1), and point k of "curve" is N(−100 k, (5 k)²)."""
    x, k = rng.standard_normal(n), np.arange(1, 4)

    def on(level):
        return {"end": 10 + 0.5**level + x, "curve": np.outer(5 * x - 100, k)}

    return on(level), on(level - 1) if level else None


@pytest.fixture(scope="module")
def result():
    return scalemc.run(BEAM, distribution=True)


@pytest.fixture
def page(result):
    page = SimulatedPage(result)
    yield page
    page.store.close()


def show(page, name):
    page.dashboard.output_bar.choice.value = name


@pytest.mark.parametrize("name", [*NAMES[1:4], pytest.param("end", marks=pytest.mark.long)])
def test_every_tab_follows_the_chosen_output_without_a_run(page, result, name):
    own = result[name]
    show(page, name)
    assert page.store.result is result and not page.store.jobs and not page.store.stale
    assert page.sidebar()["unit"] == own.unit and f" {own.unit} (" in strip(page.store)
    drawn, point = charts(page.view), own.estimate.largest_point
    if name == "von_mises":
        np.testing.assert_array_equal(drawn["Mean"].columns["Mean (MPa)"], own.mean)
    else:
        assert "Mean" not in drawn and "Place of the output" in drawn
        assert own.output.declared.label in page.view.introduction.replace("&#x27;", "'")
    assert all(f"<td>{escape(other)}</td>" in text(page.view) for other in NAMES)

    for title in ("Risk", "Sources", "Screening", "How it works"):
        view = page.open_tab(title)
        page.store.wait()
        assert MARKUP not in view.introduction + text(view) and not page.is_dimmed
        assert any(chart.plot is not None for chart in charts(view).values())
    summed = charts(view)["Mean, level by level"].columns[f"mean ({own.unit})"]
    assert summed[-1] == pytest.approx(np.ravel(own.mean)[point])
    assert page.store.pairs.fine.mean() == pytest.approx(summed[-1], rel=0.1)
    assert page.store.result is result and not page.store.message


def test_the_table_of_a_node_is_in_the_unit_of_the_chosen_output(page):
    show(page, "von_mises")
    for title in ("Sources", "Fields"):
        view = page.open_tab(title)
        page.store.wait()
        for label in ("Mean (MPa)", "Variance (MPa²)", "Deviation (MPa)"):
            assert f"<td>{label}</td>" in text(view)


def test_the_quantity_list_shows_what_the_run_has_and_replaces_what_it_lacks(page, result):
    page.set("quantity", "von_mises")
    assert page.query == "output=von_mises" and page.store.result is result
    assert not page.store.stale and page.sidebar()["also"] == ["displacement"]
    page.store.close()
    page.set("quantity", "sxy")
    assert page.store.study.options.quantities == ("displacement", "sxy")
    assert page.query == "also=sxy&output=sxy"
    page.set("also", [])
    assert page.store.outputs == ("sxy", *NAMES[2:]) and page.store.output_name == "sxy"
    linked = SimulatedPage(result, page.query, start=False)
    assert linked.sidebar() == page.sidebar() and not linked.store.message
    page.go(-3)
    assert page.store.fresh_result is result and page.store.output_name == "displacement"


def test_the_result_of_one_output_opens_the_whole_run_on_that_output(result):
    store = Store(result["edge"], start=False)
    assert list(store.result.outputs) == NAMES and store.shown.outputs == ("edge",)


def test_a_further_quantity_gets_a_radius_and_a_place_in_the_link():
    page = SimulatedPage(Study.femur(), start=False)
    assert not page.dashboard.output_bar._layout.visible
    page.set("also", ["von_mises", "uy"])
    assert page.query == "averaging_radius=0.5&also=von_mises+uy"
    assert page.store.outputs == ("displacement", "von_mises", "uy")
    assert page.dashboard.output_bar._layout.visible


def test_each_output_has_its_own_unit_and_threshold(page, result):
    page.store.threshold = 0.5
    show(page, MARKUP)
    assert page.store.threshold is None
    page.store.threshold = 0.2
    page.set("unit", "cm")
    assert page.store.threshold == 0.02 and page.store.result.state is result.state
    assert page.store.shown.mean == pytest.approx(result[MARKUP].mean / 10)
    assert [own.unit for own in page.store.result.described] == ["mm", "MPa", "cm", "MPa", "mm"]
    page.reload()
    assert (page.store.shown.unit, page.store.threshold) == ("cm", 0.02)
    assert page.study_file()["output"][0]["thresholds"] == [0.02]
    saved = read_upload({"result.nc": page.download(".nc")}).source
    assert list(saved.outputs) == NAMES and saved[MARKUP].output.questions.thresholds == (0.02,)


@pytest.mark.parametrize("query", [{"output": "tip"}, {"also": "uz"}, {"units": "edge:mm"}])
def test_a_bad_value_in_a_link_is_named_and_left_out(query):
    dashboard = Dashboard(Store(BEAM, start=False))
    links.apply_query(dashboard, query)
    assert "Left out of the link" in dashboard.store.message and not links.to_query(dashboard)


def test_your_part_keeps_the_outputs_and_sets_aside_one_without_a_place():
    page = SimulatedPage(Study.femur(), start=False)
    page.upload(FILES)
    page.edit("thickness", "2")
    tables = page.study_file()
    assert tables["output"] == tomllib.loads(OUTPUTS.decode())["output"]
    assert tables["estimate"]["quantity"] == NAMES[:2]
    page.upload({"other.msh": beam(right="far")})
    assert [own.name for own in page.part.draft.outputs] == NAMES[2:4]
    page.upload({"beam.msh": beam()})
    page.part.run()
    assert list(page.store.outputs) == NAMES and page.store.study.geometry.thickness == 2


def test_a_model_that_returns_dicts_is_shown_output_by_output():
    dashboard = Dashboard(ModelStore(two_outputs, nmse=1e-2, levels=1))
    pn.panel(dashboard.output_bar).get_root()
    store, first = dashboard.store.wait(), dashboard.views[0]
    first.active, run = True, store.result
    assert charts(first)["Mean, level by level"].columns["mean"][-1] == pytest.approx(10.5, abs=0.5)
    assert "control" in store.choices.sidebar.hidden
    links.apply_query(dashboard, {"output": "curve"})
    means = charts(first)["Mean with its interval"].columns["mean"]
    np.testing.assert_allclose(means, [-100, -200, -300], rtol=0.025)
    CouplingView(store)
    assert store.wait().pairs.fine.mean() == pytest.approx(-300, rel=0.05) and store.result is run


@pytest.mark.long
def test_a_model_that_returns_dicts_is_raced_and_reported_output_by_output():
    store = ModelStore(two_outputs, nmse=1e-2, levels=1).wait()
    store.output, run = "curve", store.result
    store.start_race()
    store.wait()
    _, (last, *_) = next(iter(store.race.steps[-1].estimates.items()))
    assert last == pytest.approx(-300, rel=0.05) and store.result is run
    page = report.writer(store)().decode()
    assert all(f">{tab}: {name}</h2>" in page for tab in ("Estimates", "Screening") for name in run)


@pytest.mark.long
def test_the_control_variate_is_a_setting_that_comparisons_do_without():
    page = SimulatedPage(Study.femur(levels=0, nmse=1e-2), "method=mc&risk=True", start=False)
    page.set("control", True)
    page.store.start()
    state = page.store.wait().result.state
    assert "control=True" in page.query and all(map(state.is_controlled, state.streams))
    assert "The chance that" in page.open_tab("Risk").introduction
    assert "MC with a control variate met" in page.open_tab("Samples and cost").introduction
    page.store.compare()
    assert not page.store.wait().comparison.state.goal.needs_control


@pytest.mark.long
def test_in_the_browser_outputs_are_added_and_chosen(browser, tmp_path):
    for name, data in (FILES | {"study.toml": SEVERAL.replace(b"models/Beam", b"beam")}).items():
        (tmp_path / name).write_bytes(data)
    with dashboard_server(tmp_path / "study.toml") as (url, _):
        visitor = Visitor(browser, url).wait_for("Done")
        page, samples = visitor.page, visitor.samples()
        visitor.choose("output", "<img")
        visitor.wait_drawn("Place of the output")
        assert visitor.samples() == samples and page.evaluate("window.ran") is None
        visitor.control("also").get_by_role("textbox").click()
        visitor.control("also").get_by_role("option", name="Tensile strain").click()
        visitor.choose("output", "tensile_strain")
        page.wait_for_function("() => figure('Mean')?.title.text.includes('tensile strain')")
        page.wait_for_url("**output=tensile_strain")
        assert "also=von_mises+tensile_strain" in page.url and not visitor.problems
