"""Random sequences of what visitors do. After each step, the page must agree with itself."""

import math
import random

import pytest

from part_files import MATRIX, beam, files
from scalemc import Study
from scalemc.files.companions import Companions
from scalemc_dashboard.session.part.uploads import read_upload
from scalemc_dashboard.widgets.view import UNRUN
from simulated_page import SimulatedPage

SOURCE = Study.femur(levels=0, nmse=1e-2)
TABS = ("Fields", "Risk", "Sources", "Model", "Your part", "Screening")
VALUES = {
    "dispersion": (0.05, 0.1, 0.2),
    "nmse": (0, 1),
    "correlation_length": (3, 5),
    "quantity": ("displacement", "uy", "von_mises"),
    "levels": (0, 1),
    "method": ("mlmc", "mc"),
    "seed": ("0", "1", "many"),
    "preset": ("steel", "cortical-bone", "sitka-spruce"),
    "E1": ("15", "-3"),
    "angle": ("0", "30"),
    "load": ("100", "900"),
    "load_angle": ("0", "20"),
    "load_scatter": ("0", "0.1"),
}
ENTRIES = {"thickness": ("1", "4", "thick"), "preset": ("steel", "t300-5208"), "angle": ("0", "45")}
UPLOADS = (files(), {"beam.msh": beam()}, {"fine.msh": beam(12, 4)}, {"c.txt": MATRIX.encode()})


def change(page, rng):
    name = rng.choice([name for name in [*VALUES, "unit"] if page.widget(name).visible])
    value = rng.choice(VALUES.get(name) or page.widget(name).values)
    page.set(name, value)
    assert page.widget(name).value == value


def edit(page, rng):
    key = rng.choice(list(ENTRIES))
    page.edit(key, rng.choice(ENTRIES[key]))


def upload(page, rng):
    page.upload(rng.choice(UPLOADS))
    if not page.part.draft.supports and rng.random() < 0.7:
        page.add_conditions()


def run(page, rng):
    """Whatever the sidebar showed is what is run, but for a turn, which becomes the load's own."""
    before, was_unrun = page.sidebar(), page.store.unrun
    if was_unrun and not page.store.jobs and rng.random() < 0.5:
        page.press_status_button()
    else:
        page.open_tab("Your part").run()
    if was_unrun and not page.store.unrun:
        after = page.sidebar()
        for name in before.keys() & after.keys() - {"load_angle", "preset"}:
            assert after[name] == before[name], name


def pin(page, rng):
    page.open_tab("Fields")._pin.clicks += 1


STEPS = {
    change: 8,
    edit: 2,
    upload: 2,
    run: 3,
    pin: 1,
    (lambda page, rng: page.go(-1)): 4,
    (lambda page, rng: page.go(1)): 1,
    (lambda page, rng: page.reload()): 2,
    (lambda page, rng: page.store.cancel()): 1,
    (lambda page, rng: page.open_tab(rng.choice(TABS))): 3,
}


def check_controls_against_file(shown, tables):
    """The study file is read as plain tables, without the code that wrote it."""
    material, estimate, load = tables["material"], tables["estimate"], tables["load"][0]
    defaults = {"dispersion": 0.1, "seed": 0, "quantity": "displacement", "method": "mlmc"}
    stated = defaults | {"angle": 0} | material | {"unit": None} | estimate
    for name in ("dispersion", "nmse", "seed", "angle"):
        assert float(shown[name]) == stated[name], name
    for name in ("quantity", "method", "levels"):
        assert shown[name] == stated[name], name
    assert shown["correlation_length"] == stated.get("correlation_length", [math.inf])[0]
    assert stated["unit"] in (None, shown["unit"])
    assert float(shown["load"]) == pytest.approx(math.hypot(*load["force"]), rel=1e-5)
    assert float(shown["load_scatter"]) == load.get("scatter", 0)
    if "averaging_radius" in shown:
        assert shown["averaging_radius"] == f"{stated['averaging_radius']:g}"
    assert material.get("preset") == (
        None if shown["preset"] in ("custom", "study") else shown["preset"]
    )
    if "E1" in material:
        assert float(shown["E1"]) == material["E1"]


def check(page):
    store, tables, shown = page.store, page.study_file(), page.sidebar()
    if store.invalid:
        assert store.message and tables is None and page.status != "Done"
        assert page.is_dimmed or page.view is page.part
        return

    linked = SimulatedPage(SOURCE, page.query, page.owner, start=False)
    assert not linked.store.message
    assert (linked.study_file(), linked.view.title) == (tables, page.view.title)
    assert linked.sidebar() | {"risk": None} == shown | {"risk": None}
    assert (linked.store.pin, linked.store.unrun) == (store.pin, store.unrun)
    linked.store.close()

    if tables:
        check_controls_against_file(shown, tables)
    if store.unrun:
        assert page.status == "Not run" and page.download(".nc") is None
        assert page.view is page.part or (page.is_dimmed and UNRUN in page.view._notice.object)
    elif store.stale:
        assert page.status != "Done"
    else:
        status = page.status  # A run under way may end while the file is being written.
        downloaded = read_upload({"result.nc": page.download(".nc")}).source
        mesh = Companions(lambda name: downloaded.study.mesh, None)
        study = Study.parse(page.download(".toml"), "study.toml", mesh)
        assert not study.differences(downloaded.study) and study.unit == downloaded.unit
        goal, reached = study.options.goal(), downloaded.state.goal
        assert goal == downloaded.study.options.goal()
        for name in ("nmse", "method", "finest_level", "seed", "distribution"):
            assert getattr(goal, name) == getattr(reached, name), name
        assert status != "Done" or downloaded.status == "done"


def visit_at_random(seed, count):
    rng, page = random.Random(seed), SimulatedPage(SOURCE)
    for number, step in enumerate(rng.choices(list(STEPS), list(STEPS.values()), k=count)):
        with page.one_action():
            step(page, rng)
        if rng.random() < 0.6:
            page.store.wait()
        print(number, step.__name__, page.query)
        check(page)
    page.store.close()


def test_a_short_random_visit_agrees_with_itself():
    visit_at_random(0, 15)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(1, 3))
def test_long_random_visits_agree_with_themselves(seed):
    visit_at_random(seed, 80)
