"""The form for a strength on the tab Risk."""

from dataclasses import replace

import numpy as np
import pytest

import meshes
import studies
from scalemc import Study
from scalemc_dashboard import RiskView, Store
from scalemc_dashboard.session.editing import draft_of
from scalemc_dashboard.session.scripts import Scripts
from simulated_page import SimulatedPage

BARE = Study.femur(levels=0, nmse=1e-2).with_strengths([])


def opened(view):
    view._built()
    view.strength.fold.value = True
    return view.strength


def use(form, criterion, **texts):
    form.criterion.value = criterion
    for key, text in texts.items():
        form.boxes[key].value = text
    form.button.clicks += 1


def test_a_strength_is_in_the_link_the_history_the_study_file_and_the_python_lines():
    page = SimulatedPage(BARE, start=False)
    form = opened(page.open_tab("Risk"))
    with page.one_action():
        use(form, "tsai_wu", tension="[50, 130]", compression="130 190", shear="70", scatter="0.1")
    typed = {"tension": [50, 130], "compression": [130, 190], "shear": 70, "scatter": 0.1}
    typed |= {
        "criterion": "tsai_wu",
        "averaging_radius": float(form.boxes["averaging_radius"].value),
    }
    tables, study = page.study_file(), page.store.study
    assert tables["strength"] == [typed] and tables["estimate"]["thresholds"] == [1]
    assert page.sidebar()["quantity"] == tables["estimate"]["quantity"] == "utilisation"
    assert draft_of(page.store.choices).strengths == study.strengths

    linked = SimulatedPage(BARE, page.query, start=False)
    assert not linked.store.message and linked.study_file() == tables
    page.store.pin_run()
    assert page.store.pinned_settings.study.strengths == study.strengths
    names = {}
    exec(
        Scripts(page.store).figure("model", Scripts(page.store).subject)().rpartition("\n")[0],
        names,
    )
    assert names["study"].to_dict() == study.to_dict()

    page.go(-2)
    assert not page.store.study.strengths and form.boxes["tension"].value == ""
    assert "utilisation" not in page.widget("quantity").values


@pytest.mark.parametrize(
    ("criterion", "texts", "cause"),
    [
        ("von_mises", {}, "von Mises needs limit"),
        ("von_mises", {"limit": "<b>180 MPa"}, "without a unit, not &#x27;&lt;b&gt;180 MPa"),
        ("von_mises", {"limit": "-3"}, "greater than 0"),
        ("von_mises", {"limit": "180", "scatter": "8"}, "write 0.08"),
        ("von_mises", {"limit": "180", "averaging_radius": "1e-4"}, "far below the cells"),
        ("principal_strain", {"tension": "0.73"}, "write 0.0073"),
        ("tsai_wu", {"tension": "9", "compression": "9", "shear": "9"}, "Tsai–Wu takes 2 numbers"),
    ],
)
def test_a_bad_strength_is_explained_and_loses_nothing(criterion, texts, cause):
    store = Store(BARE, start=False)
    form = opened(RiskView(store))
    before = store.choices
    use(form, criterion, **texts)
    assert store.choices is before
    store.settings.seed = 3
    assert cause in form.complaint.object and "[[" not in form.complaint.object
    assert {key: form.boxes[key].value for key in texts} == texts


def test_one_of_several_strengths_is_edited_and_keeps_its_name_and_cells():
    mesh = replace(meshes.rectangle(), cell_sets={"a weld; 1/2": np.arange(2)})
    weld = {"criterion": "von_mises", "limit": 40, "on": "a weld; 1/2", "name": "hot: 5%, +1"}
    study = studies.cantilever(mesh, strength=[{"criterion": "von_mises", "limit": 90}, weld])
    store = Store(study, start=False)
    form = opened(RiskView(store))
    form.which.value = 1
    assert form.boxes["limit"].value == "40"
    use(form, "principal_stress", tension="30")
    changed = {
        "criterion": "principal_stress",
        "tension": 30,
        "on": weld["on"],
        "name": weld["name"],
    }
    assert [own.to_dict() for own in store.study.strengths] == [
        study.strengths[0].to_dict(),
        changed,
    ]


def test_a_strength_joins_the_changes_that_wait_for_run():
    page = SimulatedPage(Study.femur(levels=0, nmse=1e-2), start=False)
    page.edit("thickness", "2")
    use(opened(page.open_tab("Risk")), "von_mises", limit="120")
    page.edit("thickness", "3")
    page.part.run()
    study = page.store.study
    assert (study.geometry.thickness, study.strengths[0].limit) == (3, (120,))
    page.store.start()
    page.store.wait()
    assert "the utilisation over 0.5 cm exceeds 1 somewhere" in page.open_tab("Risk").introduction
    page.store.close()


def test_a_link_with_a_bad_strength_says_so():
    page = SimulatedPage(BARE, "strength=von_mises+limit:x&quantity=utilisation", start=False)
    assert "limit must be a number" in page.store.message and page.store.study is BARE
