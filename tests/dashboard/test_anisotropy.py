"""The tab Anisotropy: its first sentence, its box for a matrix, and its link."""

import html
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from drawn import charts
from scalemc import units
from scalemc.material import solid
from scalemc.material.stiffness import orthotropic, rotated
from scalemc.plots.content.stiffest import stiffest_direction
from scalemc_dashboard import AnisotropyView, Dashboard, Store, links
from scalemc_dashboard.widgets.matrix_entry import MatrixEntry

PLAIN = "14 5 1\n22 -1\n6"


def cubic(c11, c12, c44):
    matrix = np.diag([c11 - c12] * 3 + [c44] * 3)
    matrix[:3, :3] += c12
    return matrix


def transverse(across, along, shear, in_plane_shear=None):
    """About z, with ν = 0.25 in the plane and 0 out of it."""
    shears = (in_plane_shear or across / 2.5, shear, shear)
    return solid.from_constants((across, across, along), shears, (0.25, 0, 0))


TILT = Rotation.from_rotvec([0, np.arcsin(0.6), 0]).as_matrix()
COPPER = cubic(168.4, 121.4, 75.4)
# Without Poisson's effect, 1/E = (c⁴ + s⁴)/10 + c²s²/G, which is 1/16 at 45° for G = 20.
SENTENCES = [
    (orthotropic(12, 20, 6, 0.2), "stiffest along y, .* 20 GPa, and softest along x, with 12 GPa"),
    (rotated(orthotropic(20, 12, 6, 0.3), 30), "at 30° from x, .* 20 GPa.* at 120° from x"),
    (orthotropic(10, 10, 20, 0), "at 45° and 135° from x, .* 16 GPa.*along x and y, with 10 GPa"),
    (orthotropic(10, 9.98, 2, 0), r"stiffest along x and y \(to within 0.[23]%\)"),
    (orthotropic(10, 9.9, 2, 0), "stiffest along x, with"),
    (orthotropic(200, 200, 80, 0.25), "equally stiff in every direction of the plane, .* 200 GPa"),
    (cubic(240.0, 80, 80), "equally stiff in every direction, .* 200 GPa"),
    (cubic(240.0, 80, 80.3), r"equally stiff in every direction \(to within 0.4%\)"),
    (COPPER, r"\(0.58, 0.58, 0.58\) and 3 other directions, .* 191.1 GPa.*x, y and z, with 66.69"),
    (
        solid.rotated_to_global(COPPER, TILT),
        "and 3 other directions, .* 191.1 GPa.* and 2 other directions",
    ),
    (transverse(10, 20, 6), "along z, .* 20 GPa.* every direction of the xy plane, with 10 GPa"),
    (transverse(20, 10, 6, 8.02), r"stiffest in every direction of the xy plane \(to within 0.2%"),
    (transverse(10, 10, 20), "stiffest in every direction at 45° to z, .* 16 GPa"),
    (
        solid.rotated_to_global(transverse(10, 20, 6), TILT),
        r"along \(0.6, 0, 0.8\), .* 20 GPa.*perpendicular to \(0.6, 0, 0.8\), with 10 GPa",
    ),
]


@pytest.mark.parametrize(("matrix", "expected"), SENTENCES, ids=range(len(SENTENCES)))
def test_the_sentence_names_every_stiffest_and_softest_direction(matrix, expected):
    sentence, _ = stiffest_direction(matrix)
    assert re.search(expected, sentence), sentence


@pytest.fixture
def view():
    return AnisotropyView(Store(start=False))


def marks(view, title):
    data = charts(view)[title].plot.renderers[-1].data_source.data
    return np.column_stack([data[axis] for axis in "xyz" if axis in data])


def test_the_tab_opens_with_the_stiffest_direction_and_marks_it(view):
    view.matrix = str(rotated(orthotropic(20, 12, 6, 0.3), 30).tolist())
    assert "The pasted matrix is stiffest at 30° from x" in view.introduction
    tip = [20 * np.sqrt(3) / 2, 10]
    np.testing.assert_allclose(marks(view, "Young's modulus"), [tip, np.negative(tip)])

    view.matrix = str(COPPER.tolist())
    corners = marks(view, "Young's modulus in space")
    np.testing.assert_allclose(np.abs(corners), 3**-0.5, atol=1e-5)
    assert len(np.unique(np.sign(corners), axis=0)) == 8

    view.matrix = str(cubic(240.0, 80, 80).tolist())
    assert len(marks(view, "Young's modulus in space")) == 0
    assert "dots" not in charts(view)["Young's modulus in space"].caption


def shown(entry):
    """C11 and C66 in GPa."""
    return np.diag(entry.material.matrix_in_gigapascals())[[0, -1]].tolist()


def test_what_a_text_states_holds_for_that_text_only(view):
    entry = view.entry
    entry.unit.value = "kbar"
    entry.text.value = f"MPa, Mandel\n{PLAIN}"
    assert shown(entry) == pytest.approx([0.014, 0.003])
    assert "states MPa and Mandel" in entry.message.object
    assert (entry.unit.value, entry.notation.value) == ("kbar", "voigt")
    entry.text.value = PLAIN
    assert shown(entry) == pytest.approx([1.4, 0.6]) and not entry.message.object


def test_a_link_keeps_its_meaning_beside_a_unit_that_was_chosen_by_hand(view):
    entry = view.entry
    entry.unit.value, entry.notation.value = "MPa", "mandel"
    view.matrix = "14 5 1;22 -1;6"
    assert (entry.unit.value, entry.notation.value) == ("MPa", "mandel")
    assert shown(entry) == pytest.approx([14, 6])
    entry.text.value = entry.text.value.replace("14", "15")
    assert shown(entry) == pytest.approx([15, 6])


@pytest.mark.parametrize("unit", units.MODULI)
@pytest.mark.parametrize("notation", ["voigt", "mandel"])
def test_a_link_gives_the_matrix_and_the_warnings_of_the_paste(unit, notation):
    written = []
    pasted, opened = MatrixEntry(written.append), MatrixEntry(written.append)
    pasted.unit.value, pasted.notation.value = unit, notation
    pasted.text.value = "200000 604.125 100\n601 150000 100\n100 100 700"
    opened.show(written[-1])
    assert opened.material == pasted.material
    assert "holds 604.125" in pasted.message.object
    assert opened.message.object.endswith(pasted.message.object)


def opacity(view):
    return view._content.styles["opacity"]


def test_a_refused_matrix_dims_the_plots_until_it_is_mended(view):
    entry = view.entry
    for mended in (PLAIN, PLAIN, ""):
        entry.text.value = "14 5 1\n-22 -1\n6"
        assert "C22" in entry.message.object
        assert opacity(view) == "0.3" and view._back.visible
        entry.text.value = mended
        assert opacity(view) == "1" and not entry.message.object


def test_a_refusal_ends_with_a_step_back_or_the_study_s_material(view):
    view.matrix = "1 2"
    assert opacity(view) == "0.3" and "alert" in view.entry.message.object
    view.matrix = "14 5 1;22 -1;6"
    assert opacity(view) == "1" and not view.entry.message.object
    view.entry.text.value = "1 2"
    view._back.clicks += 1
    assert (view.matrix, view.entry.text.value, view.entry.message.object) == ("", "", "")
    assert opacity(view) == "1" and "The study's material" in html.unescape(view.introduction)


@pytest.mark.parametrize("bad", ["nan", "1e9", "<b>", "12.5"])
def test_a_bad_turn_is_left_out_of_a_link(bad):
    dashboard = Dashboard(Store(start=False))
    links.apply_query(dashboard, {"surface_turn": bad, "surface_tilt": "-40"})
    assert "from -180 to 180" in dashboard.store.message
    assert links.to_query(dashboard) == {"surface_tilt": "-40"}
