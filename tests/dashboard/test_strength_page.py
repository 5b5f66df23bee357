"""Strengths and the utilisation on the page."""

from dataclasses import replace

import numpy as np

import meshes
import studies
from scalemc import Study
from scalemc_dashboard import FieldsView, Store
from scalemc_dashboard.session.part.draft import Draft
from scalemc_dashboard.session.study_settings import StudySettings

MISES = {"criterion": "von_mises", "limit": 40, "scatter": 0.1}


def test_the_utilisation_is_offered_only_with_strengths_and_keeps_their_radius():
    assert "utilisation" not in StudySettings.of(studies.bar()).parameters["quantity"].objects
    plain = StudySettings.of(Study.femur())
    chosen, stress = (plain.changed({"quantity": own}) for own in ("utilisation", "von_mises"))
    assert plain.radius_for(chosen) is None and chosen.radius_for(stress) > 0
    assert (chosen.study.unit, chosen.study.averaging_radius) == ("", 0.5)
    linked, problems = plain.with_texts(chosen.as_texts(), lambda study: None)
    assert not problems and linked.study.to_dict() == chosen.study.to_dict()
    assert linked.changed({"quantity": "sxx"}).study.unit == "MPa"


def test_a_part_keeps_its_strengths_where_they_have_a_place():
    mesh = replace(meshes.rectangle(), cell_sets={"weld": np.arange(2)})
    hot = {"name": "hot", "quantity": "utilisation", "at": [1, 1]}
    study = studies.cantilever(mesh, strength=MISES | {"on": "weld"}, output=hot)
    study = study.updated(quantity="utilisation")
    draft = Draft.of(study)
    assert draft.entered(thickness="3").study(study).strengths == study.strengths
    moved = draft.on_mesh("other.msh", meshes.rectangle())
    assert moved.set_aside == (*study.strengths, *study.output_sections)
    assert [own.name for own in moved.study(study).outputs] == ["displacement"]
    back = moved.on_mesh("first.msh", mesh)
    assert (back.strengths, back.outputs) == (study.strengths, study.output_sections)
    assert not draft.without(study.strengths[0]).study(study).output_sections
    assert not Draft.of(Study.femur()).on_mesh("other.msh", mesh).strengths


def test_the_fields_of_a_utilisation_have_no_unit_and_name_the_strength():
    study = studies.cantilever(meshes.rectangle(), strength=MISES)
    view = FieldsView(Store(study.updated(quantity="utilisation", samples=[16, 8])))
    view.store.wait()
    texts = [item for deck in view.decks for item in deck.items if isinstance(item, str)]
    text = "".join([view.introduction, *texts])
    view.store.close()
    assert "Deviation" in text and " ()" not in text and "(²)" not in text
    assert "Von Mises stress up to 40 MPa" in text
