"""The dashboard for a user's own model."""

import numpy as np
import pytest

import scalemc
from drawn import charts
from pages import Visitor, dashboard_server
from scalemc.examples.diffusion import pressure
from scalemc.examples.option import call
from scalemc_dashboard import Dashboard, ModelStore, OutputView, export


def test_a_scalar_is_shown_level_by_level():
    store = ModelStore(call, nmse=1e-3).wait()
    columns = charts(OutputView(store))["Mean, level by level"].columns
    assert columns["mean"][-1] == pytest.approx(scalemc.estimate(call, nmse=1e-3).mean)
    assert columns["upper"][-1] == pytest.approx(store.result.interval("mean")[1], rel=1e-5)


def test_a_curve_is_shown_with_its_band():
    store = ModelStore(pressure, nmse=1e-2).wait()
    columns = charts(OutputView(store))["Variance with its interval"].columns
    assert np.array_equal(columns["lower"], store.result.interval("variance")[0])


@pytest.mark.parametrize("change", [{}, {"method": "mc"}, {"levels": 0}, {"levels": "auto"}])
def test_every_tab_draws_and_none_takes_an_upload(change):
    dashboard = Dashboard(ModelStore(call, nmse=1e-2))
    dashboard.page()
    dashboard.store.settings.param.update(change)
    dashboard.store.wait().measure()
    dashboard.store.wait()
    assert [view.title for view in dashboard.views] == [
        "Estimates",
        "Screening",
        "Samples and cost",
        "How it works",
        "Risk",
    ]
    assert dashboard.store.sweep and not dashboard.store.message
    for index, view in enumerate(dashboard.views):
        dashboard.tabs.active = index
        dashboard.store.wait()
        assert any(chart.plot is not None for chart in charts(view).values())


def test_a_tighter_target_keeps_the_samples_and_a_seed_does_not():
    store = ModelStore(call, nmse=1e-2).wait()
    first = store.result
    store.settings.nmse = 1e-3
    assert store.wait().result.mean == scalemc.estimate(call, nmse=1e-3, resume=first).mean
    store.settings.seed = 4
    assert store.wait().result.mean == scalemc.estimate(call, nmse=1e-3, seed=4).mean


def test_a_stored_result_is_shown_but_cannot_be_rerun(tmp_path):
    result = scalemc.estimate(call, nmse=1e-2)
    store = ModelStore(result)
    store.settings.seed = 1
    assert "--model" in store.message
    assert store.result is result and not store.stale
    export(result, tmp_path / "report.html")
    assert "Mean, level by level" in (tmp_path / "report.html").read_text()


def test_a_failing_model_shows_its_message():
    store = ModelStore(lambda level, n, rng: 1 / 0).wait()
    assert "ZeroDivisionError" in store.message


@pytest.mark.long
def test_in_the_browser_a_link_cannot_choose_the_model(browser):
    with dashboard_server("--model", "scalemc.examples.option:call") as (url, _):
        visitor = Visitor(browser, url, "nmse=0.001&model=scalemc.examples.diffusion:pressure")
        visitor.wait_for("Done").wait_drawn("Mean, level by level")
        assert "Unknown setting 'model'" in visitor.page.get_by_role("alert").inner_text()
        for tab, title in (
            ("Screening", "Cost of a sample"),
            ("Samples and cost", "Samples per level"),
        ):
            visitor.open_tab(tab)
            visitor.wait_drawn(title)
        assert not visitor.problems
