"""A load's distribution, random direction and group on the page."""

import tomllib
from html import unescape

import pytest

import solids
from scalemc import InputError, Study
from scalemc_dashboard.session.part.draft import Draft
from scalemc_dashboard.widgets.introduction import what_is_computed
from simulated_page import SimulatedPage

BRACKET = Study.example("bracket").updated(levels=0, nmse=5e-2)
SHELF = {"on": "shelf"}


def add_load(page, kind, **texts):
    conditions = page.open_tab("Your part").conditions
    conditions.set.value, conditions.load.kind.value = conditions.set.options["shelf"], kind
    for key, text in texts.items():
        getattr(conditions.load, key).value = text
    conditions.add_load()


def test_a_group_from_the_form_is_run_downloaded_and_explained():
    page = SimulatedPage(BRACKET, start=False)
    law = {"scatter": "0.2", "distribution": "gumbel", "direction_scatter": "10"}
    add_load(page, "force", group="<b>Wind", **law)
    add_load(page, "pressure", group="<b>wind ", scatter="0", distribution="lognormal")
    page.set("load_scatter", "0.25")
    page.part.run()
    page.store.start()
    study = page.store.wait().shown.study
    _, force, pressure = tomllib.loads(study.to_toml())["load"]
    shared = {"scatter": 0.25, "distribution": "gumbel"}
    assert force == SHELF | shared | {
        "force": [0, -1000],
        "direction_scatter": 10,
        "group": "<b>Wind",
    }
    assert pressure == SHELF | shared | {"pressure": 10, "group": "<b>wind"}
    words = unescape(what_is_computed(study, study.outputs[0], "", False))
    assert "its load by 25% in size and by 10° in direction" in words
    page.open_tab("Sources")
    page.store.wait()
    text = "".join(str(getattr(own, "object", "")) for own in page.view._verdict.layout.select())
    page.store.close()
    assert "The 2 loads of the group '<b>Wind'" in unescape(text) and "<b>Wind" not in text


def test_the_later_load_sets_its_group_and_the_group_outlasts_it():
    draft = Draft.of(BRACKET).with_load(SHELF, "force", "1", "0", group="a", scatter="0.1")
    draft = draft.with_load(SHELF, "force", "2", "0", group="A", scatter="0.3")
    assert [load.scatter for load in draft.loads] == [0, 0.3, 0.3]
    loads = [
        SHELF | {"pressure": 1, "group": "a", "scatter": 0.2},
        SHELF | {"pressure": 2, "group": "a"},
    ]
    draft = Draft.of(Study.from_dict(BRACKET.to_dict() | {"load": loads}, BRACKET.mesh))
    assert [(own.pressure, own.scatter) for own in draft.without(draft.loads[0]).loads] == [
        (2, 0.2)
    ]


def test_the_form_refuses_at_once_what_cannot_turn():
    end, law = {"on": "x1"}, {"group": "a", "direction_scatter": "5"}
    draft = Draft.of(solids.cantilever()).with_load(end, "force", "1", "0", "0", **law)
    with pytest.raises(InputError, match="parallel or opposite"):
        draft.with_load(end, "force", "0", "1", "0", group="a")
    with pytest.raises(InputError, match="The direction scatter"):
        draft.with_load(end, "force", "0", "1", "0", direction_scatter="ten")
