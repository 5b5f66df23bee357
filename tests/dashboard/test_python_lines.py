"""The lines under "Python" run, and their figure has the numbers of the page's."""

import ast
import math
import shutil
from functools import partial

import holoviews as hv
import numpy as np
import pytest

import scalemc
from drawn import charts, text
from figures import elements, options
from pages import QUICK as QUICK_PAGE
from scalemc import Study, examples
from scalemc.examples.diffusion import pressure
from scalemc_dashboard import (
    AnisotropyView,
    CostView,
    CouplingView,
    FieldsView,
    ModelStore,
    ModelView,
    NormaliseView,
    OutputView,
    RaceView,
    RepeatsView,
    RiskView,
    ScreeningView,
    SourcesView,
    Store,
    TelescopeView,
)
from scalemc_dashboard.plots.bars import BarDrawing
from scalemc_dashboard.plots.lines import LineDrawing
from scalemc_dashboard.session.work import experiments, lessons

QUICK = Study.femur(levels=1, nmse=1e-2)
TIMED = ("time (s)", "core time (s)", "times faster", "cost (s of one core)")


@pytest.fixture
def execute():
    """Runs a script and returns its figure. Scripts share the work of equal first lines."""
    spaces = {"": {}}

    def run(script):
        *steps, last = ast.parse(script).body
        done = ""
        for step in steps:
            before, done = done, done + ast.unparse(step) + "\n"
            if done not in spaces:
                space = {
                    k: v.copy() if type(v) in (list, dict) else v for k, v in spaces[before].items()
                }
                exec(ast.unparse(step), space)
                spaces[done] = space
        return eval(ast.unparse(last), spaces[done])

    return run


def numbers_in(figure):
    found = [
        np.asarray(element.dimension_values(dimension), dtype=float)
        for element in elements(figure)
        if not isinstance(element, hv.Text)
        for dimension in element.dimensions()
    ]
    values = np.concatenate(found)
    return np.sort(values[np.isfinite(values)])


def assert_holds(figure, values, title, rtol=1e-9):
    """Each of the finite `values` is among the figure's numbers."""
    held, values = numbers_in(figure), np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    after = np.searchsorted(held, values).clip(1, len(held) - 1)
    gaps = np.minimum(abs(held[after] - values), abs(held[after - 1] - values))
    assert len(values) and (gaps <= rtol * np.abs(values).max()).all(), title


def check(view, execute, is_stored=False):
    """Compare each chart of a view with the figure that its lines make."""
    drawn = [chart for chart in charts(view).values() if chart.plot is not None]
    for chart in drawn:
        figure, columns = execute(chart.script()), chart.columns
        if isinstance(chart.plot, LineDrawing):
            axes = chart.plot.axes
            assert (options(figure)["xlabel"], options(figure)["ylabel"]) == (
                axes.x_label,
                axes.y_label,
            )
            for series in chart.plot.series:
                for name, values in axes.drawable(series).items():
                    is_timed = (axes.x_label if name == "x" else axes.y_label) in TIMED
                    if len(values) and (is_stored or not is_timed):
                        assert_holds(figure, values, chart.title)
        elif isinstance(chart.plot, BarDrawing):
            assert_holds(figure.get(0).clone(vdims=[]), chart.plot.bars.values, chart.title)
        elif "angle (°)" in columns:
            for name, values in columns.items():
                if "percentile" not in name:
                    assert_holds(figure, values, chart.title)
                elif min(values) > 0 and "95th" in name and "least" not in name:
                    assert_holds(figure, values[[0, 90]], chart.title)
        elif "from z (°)" in columns:
            limits = [(own.min(), own.max()) for own in list(columns.values())[2:]]
            shown = [options(own)["clim"] for own in figure.traverse(specs=[hv.Overlay])]
            np.testing.assert_allclose(np.array(shown)[:, 0], np.array(limits)[:, 0], rtol=1e-9)
        elif options(figure).get("colorbar"):
            values = next(own for name, own in reversed(columns.items()) if name != "singular")
            assert_holds_on_surface(figure, values, chart.title)
        else:
            assert elements(figure, hv.Polygons), chart.title
    return len(drawn)


def assert_holds_on_surface(figure, values, title):
    (nodes,) = [own for own in elements(figure, hv.Points) if own.vdims]
    np.testing.assert_allclose(
        nodes.dimension_values(2),
        np.asarray(values)[nodes["node"]],
        atol=1e-9 * np.nanmax(np.abs(values)),
        err_msg=title,
    )


def settled(view):
    view.store.wait()
    view.store.wait()
    return view


def test_the_plots_of_the_far_tail_of_a_typed_strength(execute):
    store = Store(QUICK.updated(levels=0), start=False)
    strength = "von_mises limit:90 scatter:0.1 averaging_radius:1"
    store.settings.param.update(strength=strength, quantity="utilisation")
    view = RiskView(store)
    store.start()
    store.wait().start_far_tail()
    assert check(settled(view).far_tail, execute) == 5


def test_every_plot_of_an_edited_study(execute):
    store = Store(QUICK, start=False)
    store.settings.param.update(dispersion=0.2, unit="mm", load=2000.0, seed=3, risk=True)
    store.start()
    store.wait().param.update(point=25, threshold=7.5, realisation=2)
    views = [
        FieldsView,
        SourcesView,
        RiskView,
        CouplingView,
        TelescopeView,
        ScreeningView,
        CostView,
    ]
    views += [ModelView, AnisotropyView, partial(NormaliseView, distribution="study")]
    counts = [check(settled(view(store)), execute) for view in views]
    assert counts == [4, 5, 7, 3, 1, 5, 6, 7, 3, 4]


def test_the_lines_of_the_usual_page_are_few():
    store = Store(Study.femur(), start=False)
    store.settings.param.update(levels=1, nmse=1e-2)
    store.start()
    script = charts(FieldsView(store.wait(), colours="log"))["Variance"].script()
    assert script.splitlines()[3:] == [
        'study = scalemc.Study.example("femur")',
        "study = study.updated(nmse=0.01, levels=1)",
        "result = scalemc.run(study)",
        'plots.field(result, "variance", scale="log")',
    ]


def test_a_pinned_run_the_other_method_and_a_preview(execute):
    store = Store(QUICK).wait()
    view = FieldsView(store)
    store.pin_run()
    store.settings.param.update(dispersion=0.2, unit="mm", correlation_length=math.inf)
    store.wait().compare()
    assert check(settled(view), execute) == 4 + 3 + 6
    store.show_preview(0.3)
    assert check(view, execute) == 4 + 3


def test_several_outputs_on_a_mesh_of_ones_own(execute, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(examples.FOLDER / "femur.msh", "it's mine.msh")
    tables = QUICK.to_dict()
    tables["geometry"]["mesh"] = "it's mine.msh"
    name = 'the "axis" \\ <b>'
    tables["output"] = [{"name": name, "quantity": "ux", "line": [[0, 1], [0, 13]], "count": 5}]
    store = Store(Study.from_dict(tables, scalemc.read_mesh("it's mine.msh")))
    store.output = name
    views = RiskView, FieldsView, CouplingView, partial(NormaliseView, distribution="study")
    assert [check(settled(view(store)), execute) for view in views] == [5, 3, 3, 4]


def test_a_stored_result_gives_even_its_times_again(execute, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    store = Store(scalemc.run(QUICK, out="result.nc"))
    store.settings.unit = "m"
    assert check(ScreeningView(store), execute, is_stored=True) == 5
    assert check(FieldsView(store), execute, is_stored=True) == 4


def test_samples_from_a_table_have_their_plan_and_their_costs(execute, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x, level = np.random.default_rng(0).random(150), np.arange(150) // 50
    coarse = np.where(level > 0, x + x * 2.0 ** (1 - level), np.nan)
    table = {"level": level, "fine": x + x * 2.0**-level, "coarse": coarse}
    store = ModelStore(scalemc.from_samples(table, [1, 3, 9], nmse=1e-3, out="result.nc"))
    estimates, cost = OutputView(store), CostView(store)
    assert f"{store.result.further_samples[0]:,}" in text(estimates)
    assert "without their times" in cost.introduction
    views = estimates, cost, ScreeningView(store), TelescopeView(store)
    assert [check(view, execute, is_stored=True) for view in views] == [2, 6, 5, 1]


def test_a_model_with_its_race_its_repeats_and_its_measured_costs(execute, monkeypatch):
    monkeypatch.setattr(lessons, "_MOST_STEPS", 3)
    monkeypatch.setattr(lessons, "_REFERENCE_STAGES", (1, 4))
    monkeypatch.setattr(lessons, "REPEATS", 4)
    monkeypatch.setattr("scalemc_dashboard.tabs.how_it_works.repeats.REPEATS", 4)
    monkeypatch.setattr(experiments, "SWEEP_FACTORS", (3, 1))
    store = ModelStore(pressure, levels=1, nmse=1e-2, distribution=True).wait()
    race, repeats, cost = RaceView(store), RepeatsView(store, repeated="variance"), CostView(store)
    for start in (race.play, store.start_repeats, store.measure):
        start()
        store.wait()
    views = race, repeats, cost, OutputView(store), CouplingView(store, broken=True)
    assert [check(settled(view), execute) for view in views] == [2, 1, 6, 2, 3]
    assert "import pressure as model" in charts(repeats)["4 intervals"].script()


def test_a_pasted_matrix(execute):
    copper = "168.4 121.4 121.4 0 0 0;168.4 121.4 0 0 0;168.4 0 0 0;75.4 0 0;75.4 0;75.4"
    view = AnisotropyView(Store(QUICK).wait(), matrix=copper, surface_turn=10)
    assert check(view, execute) == 16
    assert "view=(10, 23)" in charts(view)["Young's modulus in space"].script()


@pytest.mark.long
def test_a_solid_is_cut_and_turned_as_on_the_page(execute):
    store = Store(Study.example("femur3d").updated(nmse=1e-2)).wait()
    view = FieldsView(store)
    store.camera = "1.571,0.5,1,0,0"
    assert charts(view)["Mean"].script().endswith('"mean", view=(0, 29))')
    assert check(view, execute) == 4
    store.param.update(cut="z", cut_at=0.25)
    heights = store.study.mesh.points[:, 2]
    title = " ".join(options(execute(charts(view)["Mean"].script()))["title"].split())
    assert title.endswith(f"z = {heights.min() + 0.25 * np.ptp(heights):g} mm")


@pytest.mark.long
def test_the_button_shows_the_lines_and_copies_them(visit):
    visitor = visit(f"{QUICK_PAGE}&dispersion=0.2").wait_for("Done")
    page = visitor.page
    page.context.grant_permissions(["clipboard-read"])
    visitor.button("Python").nth(1).click()
    box = page.get_by_label("Python lines")
    page.wait_for_function("(box) => box.value.includes('variance')", arg=box.element_handle())
    assert "dispersion=0.2" in box.input_value()
    visitor.button("Copy").click()
    assert page.evaluate("navigator.clipboard.readText()") == box.input_value()
    page.keyboard.press("Escape")
    box.wait_for(state="detached")
