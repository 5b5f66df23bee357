"""What a second mesh keeps of the first, and what a page says of a part that it cannot find."""

import pytest

from part_files import beam, files
from scalemc import Study
from simulated_page import SimulatedPage

FEMUR = Study.femur(levels=1, nmse=1e-2)


@pytest.fixture
def page():
    page = SimulatedPage(FEMUR, start=False)
    page.upload(files())
    return page


def test_conditions_that_were_set_aside_outlast_run_and_reload(page):
    (load,) = page.store.study.loads
    page.upload({"other.msh": beam(right="tip")})
    conditions = page.part.conditions
    conditions.set.value = conditions.set.options["tip"]
    conditions.add_load()
    page.part.run()
    page.reload()
    assert not page.store.unrun and page.open_tab("Your part").draft.set_aside == (load,)
    page.upload({"first.msh": beam()})
    assert page.part.draft.loads == (load,)


def test_a_revised_mesh_keeps_the_settings_and_a_much_finer_one_gets_its_own(page):
    page.set("unit", "um")
    page.set("correlation_length", 1)
    chosen = page.sidebar()
    page.upload({"revised.msh": beam(12, 4)})
    assert page.store.unrun and page.sidebar() == chosen
    page.upload({"fine.msh": beam(40, 12)})
    assert page.sidebar()["correlation_length"] == 27


def test_a_link_to_a_missing_part_says_so_on_the_tab_that_changes_the_settings():
    page = SimulatedPage(FEMUR, "part=12345678&tab=risk", start=False)
    assert page.store.goal.distribution and "uploaded part is not here" in page.store.message
