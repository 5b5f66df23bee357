"""The figures and the report of a small chance, against laws that are known exactly."""

import base64
import io
import re
import subprocess
import sys
from dataclasses import replace
from html import unescape

import holoviews as hv
import numpy as np
import pytest
from matplotlib import colors, image
from scipy import stats

import scalemc
from figures import elements, labelled, options, xy
from scalemc import InputError, plots
from scalemc.plots.content.colours import VIRIDIS
from studies import STEEL, bar

NAME = "a $5 {x} <b>bet</b> on $y_"
STRESS = stats.lognorm(np.sqrt(np.log1p(0.04)), scale=10 / np.hypot(1, 0.2))
"""The law of the bar's stress, in MPa."""


def pulled(**sections):
    load = {"on": "right", "traction": [10, 0], "scatter": 0.2, "name": NAME}
    strength = {"criterion": "von_mises", "limit": 20}
    tables = {"load": [load], "strength": [strength], "estimate": {"levels": 0}} | sections
    return bar(material=STEEL | {"dispersion": 0}, **tables)


def normal(mean=0.0):
    return scalemc.Simulator(lambda level, x: x, {"x": stats.norm(mean)}, levels=0, units="V")


def words(page):
    return unescape(" ".join(re.sub(r"<style>.*</style>|<[^>]*>", " ", page, flags=re.S).split()))


@pytest.fixture(scope="module")
def risk():
    return scalemc.reliability(pulled())


@pytest.mark.parametrize(("question", "law"), [("above", stats.norm.sf), ("below", stats.norm.cdf)])
def test_the_tail_follows_the_normal_law_on_either_side(question, law):
    threshold = 4.5 if question == "above" else -4.5
    figure = plots.tail(scalemc.reliability(normal(), **{question: threshold}), target=1e-3)
    x, chance = xy(labelled(figure, "estimate"))
    assert np.abs(np.log(chance / law(x))).max() < np.log(3)
    assert x.min() < threshold < x.max()
    assert set(xy(labelled(figure, "threshold"))[0]) == {threshold}
    assert set(xy(labelled(figure, "target 1.0e-3"))[1]) == {1e-3}
    assert options(figure)["logy"] and options(figure)["xlabel"] == "output (V)"


@pytest.mark.parametrize(("threshold", "name", "sign"), [(9, "upper", 1), (-6, "lower", -1)])
def test_a_chance_that_is_not_resolved_is_drawn_as_a_true_bound(threshold, name, sign):
    found = scalemc.reliability(normal(), above=threshold)
    figure = plots.tail(found)
    x, bound = xy(labelled(figure, f"{name} bound"))
    assert threshold in x and (sign * bound > sign * stats.norm.sf(x))[x == threshold].all()
    assert (sign * xy(labelled(figure, "estimate"))[0] < sign * threshold).all()
    assert f"Chance {'below' if sign > 0 else 'above'} " in words(plots.report(found))


def test_the_tail_continues_an_ordinary_run_in_another_unit():
    study = pulled(estimate={"quantity": "sxx", "levels": 0})
    result = scalemc.run(study, samples=[2000], distribution=True, unit="kPa")
    found = scalemc.reliability(study, above=22)
    x, chance = xy(labelled(plots.tail(found, result), "ordinary run"))
    assert np.abs(chance - STRESS.sf(x)).max() < 0.05 and len(x) > 20
    with pytest.raises(InputError, match="same output"):
        plots.tail(scalemc.reliability(study), result)


def test_the_allowable_load_is_that_of_the_lognormal_stress(risk):
    figure = plots.allowable_load(risk, target=1e-5)
    factor, chance = xy(labelled(figure, "estimate"))
    assert np.abs(np.log(chance / STRESS.sf(20 / factor))).max() < np.log(3)
    (allowed,), (target,) = xy(labelled(figure, "allowable"))
    assert (allowed, target) == pytest.approx((20 / STRESS.isf(1e-5), 1e-5), rel=0.03)


def test_the_bars_gather_the_smallest_of_a_hundred_shares(tmp_path):
    inputs = {NAME: stats.norm(0, 10)} | {f"x{i}": stats.norm() for i in range(100)}
    model = scalemc.Simulator(lambda level, **x: sum(x.values()), inputs, levels=0)
    found = scalemc.reliability(model, above=55, relative_error=0.3)
    figure = plots.importance(found, most=4)
    (bars,) = elements(figure, hv.Rectangles)
    assert list(bars["input"][[0, -1]]) == [NAME, "98 other inputs"]
    assert bars["share (%)"] == pytest.approx([50, 0.5, 0.5, 49], abs=2)
    plots.save(figure + plots.tail(found), tmp_path / "both.svg")
    assert NAME in unescape((tmp_path / "both.svg").read_text(encoding="utf-8"))
    for function in (plots.failure, plots.allowable_load):
        with pytest.raises(InputError, match="Only a study"):
            function(found)
    text = words(plots.report(found))
    assert "and 90 more" in text and "Balance" not in text


def test_the_report_states_the_inputs_the_checks_and_the_verdict(risk, tmp_path):
    page = plots.report(risk, tmp_path / "bar.html", target=1e-2)
    assert (tmp_path / "bar.html").read_text(encoding="utf-8") == page
    assert not re.search(r"<script|<b>bet|(src|href)=\"(?!data:)", page)
    text = words(page)
    expected = [
        risk.verdict(1e-2).text,
        f"called {NAME}, scattering by 20%, with a lognormal size",
        "Von Mises stress up to 20 MPa",
        "left: (-300, 0) N",
        "Level 0, with 15 linear elements: a peak of ",
        "no weak material to map",
        "The strengths are exact",
        *risk.warnings,
    ]
    assert [own for own in expected if own not in text] == []
    assert float(re.search(r"a peak of ([\d.]+)", text)[1]) == pytest.approx(1, abs=0.01)
    index = float(re.search(r"Reliability index β (\S+)", text)[1])
    assert index == pytest.approx(stats.norm.isf(STRESS.sf(20)), abs=0.1)


def test_a_run_without_a_limit_has_no_verdict_and_its_map_has_the_colours_of_its_values():
    page = plots.report(scalemc.reliability(pulled(), probability=1e-4, output="displacement"))
    assert "No verdict" in page and "Allowable" not in page
    pixels = image.imread(io.BytesIO(base64.b64decode(re.search(r'png;base64,([^"]*)', page)[1])))
    row = [colors.to_hex(pixel) for pixel in pixels[len(pixels) // 2]]
    assert [own for own in dict.fromkeys(row) if own != "#ffffff"] == [c.lower() for c in VIRIDIS]


def test_what_cannot_be_reported_is_refused(risk, tmp_path):
    with pytest.raises(InputError, match="print that file"):
        plots.report(risk, tmp_path / "bar.pdf")
    with pytest.raises(InputError, match="target"):
        plots.report(risk, target=3.8)
    with pytest.raises(InputError, match=r"what scalemc\.reliability returns"):
        plots.report(risk.study)


@pytest.mark.long
def test_the_report_prints_on_two_pages_and_loads_no_plotting_library(risk, browser, tmp_path):
    load = {"on": "right", "traction": [0.5, 0], "scatter": 0.5, "direction_scatter": 1}
    loads = [load | {"name": f"{'WIND FROM THE WEST ' * 20}{i}"} for i in range(20)]
    strengths = [
        {"criterion": "von_mises", "limit": 20 + i, "scatter": 0.1, "name": "W" * 200 + str(i)}
        for i in range(15)
    ]
    study = pulled(load=loads, strength=strengths).updated(dispersion=0.1)
    crowded = scalemc.reliability(study, probability=1e-3, relative_error=0.3)
    notes = tuple(f"Warning {i}: {'Much is wrong with this mesh. ' * 12}" for i in range(60))
    warned = replace(crowded, state=replace(crowded.state, notes=notes))
    page = browser.new_page()
    for each in (risk, crowded, warned, scalemc.reliability(normal(), above=4)):
        page.set_content(plots.report(each))
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 2

    risk.save(tmp_path / "bar.nc")
    code = "import sys, scalemc; scalemc.plots.report(scalemc.Reliability.load(sys.argv[1]));"
    code += "assert not {'holoviews', 'matplotlib'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code, tmp_path / "bar.nc"], check=True)
