"""What Why normalise? says, and how it refuses a scale or a shift."""

import re

import pytest

from drawn import text
from scalemc import Study
from scalemc_dashboard import NormaliseView, Store


@pytest.fixture(scope="module")
def store():
    return Store(Study.femur(levels=1, nmse=1e-2)).wait()


def is_dimmed(view):
    return view._content.styles["opacity"] != "1"


def demanded(view, normaliser):
    cell = re.search(rf"<td>{normaliser}[^<]*</td><td>([\d,]+)</td>", text(view))
    return int(cell[1].replace(",", ""))


def test_the_papers_normalisers_are_named(store):
    view = NormaliseView(store)
    assert re.findall(r"<td>([^<]+) ★", text(view)) == ["Var", "V₂"]
    assert "★ marks the paper" in text(view)
    assert "divides by Var for the mean and by V₂ for the variance" in view.introduction


def test_one_click_shows_the_lognormal_defeating_the_squared_variance(store):
    view = NormaliseView(store)
    assert view._try.label == "Try the lognormal"
    assert demanded(view, "Var²") == pytest.approx(200, rel=0.1)
    view._try.clicks += 1
    assert demanded(view, "Var²") > 2000 and demanded(view, "V₂") == 100
    assert f"Var² demands {demanded(view, 'Var²'):,} samples" in view._comment.object
    view._try.clicks += 1
    assert view.distribution == "gaussian"


@pytest.mark.parametrize(("name", "typed"), [("scale", "0"), ("scale", "big"), ("shift", "1e99")])
def test_a_refused_number_dims_the_plots_until_it_is_mended(store, name, typed):
    view = NormaliseView(store)
    box, other = view._boxes[name], view._boxes["shift" if name == "scale" else "scale"]
    before = box.value
    box.value = typed
    assert f"The {name} must" in view._complaint.object and is_dimmed(view)
    other.value, view.distribution = "3", "lognormal"
    assert f"The {name} must" in view._complaint.object and is_dimmed(view) and box.value == typed
    box.value = before
    assert "must" not in view._complaint.object and not is_dimmed(view)
    assert demanded(view, "Var²") > 2000


def test_choosing_the_same_change_of_unit_again_replaces_refused_text(store):
    view = NormaliseView(store)
    view._boxes["shift"].value = "cold"
    assert view._change.value == "your own"
    view._change.value = "kelvin → fahrenheit"
    assert view._boxes["shift"].value == "-459.67" and view._change.value == "kelvin → fahrenheit"
    assert "must" not in view._complaint.object and not is_dimmed(view)


def test_a_scale_of_zero_from_a_link_is_refused_until_another_arrives(store):
    view = NormaliseView(store, scale=0)
    assert "The scale must" in view._complaint.object and is_dimmed(view)
    view.scale = 2
    assert "must" not in view._complaint.object and not is_dimmed(view) and text(view)
