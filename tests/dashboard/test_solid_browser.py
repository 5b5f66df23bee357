"""The 3D view, and a solid in the tab "Your part", used through Chromium."""

import re

import meshio
import numpy as np
import pytest
from playwright.sync_api import expect

import solids
from part_page import MESH, download, shows, upload, wait_for_fields
from scalemc import Result, Study
from solid_page import middle_of, painted, places


@pytest.mark.long
def test_a_solid_is_turned_zoomed_cut_and_clicked(visit):
    visitor = visit("example=femur3d&nmse=0.005")
    page, mesh = visitor.page, Study.example("femur3d").mesh
    for title in ("Variance", "Mean"):
        painted(visitor, title)
    whole, other = places(page, "Mean"), page.evaluate("checksum('Variance')")
    assert not len(places(page, "Mean", "face < 0"))

    x, y = middle_of(whole)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 45, y, steps=3)
    page.mouse.up()
    turned = "picture('Mean').camera.first.turn - picture('Mean').camera.turn"
    page.wait_for_function(f"{turned} > 0.2 && checksum('Variance') !== {other}")
    page.mouse.move(*middle_of(places(page, "Mean")))
    page.mouse.wheel(0, -300)
    page.wait_for_function(f"onBody('Mean', () => true).length > 1.5 * {len(whole)}")
    page.mouse.dblclick(x, y)
    page.wait_for_function(f"onBody('Mean', () => true).length === {len(whole)}")

    visitor.press("cut", "z")
    expect(page).to_have_url(re.compile("cut=z"))
    page.wait_for_function("onBody('Mean', ({face}) => face < 0).length > 0")
    visitor.settle("Mean")
    inner = np.setdiff1d(np.arange(mesh.node_count), mesh.boundary).tolist()
    page.mouse.click(*middle_of(places(page, "Mean", f"face < 0 && {inner}.includes(node)")))

    def is_on_the_section(url):
        picked = re.search(r"point=(\d+)", url)
        return picked and abs(mesh.points[int(picked[1]), 2] - np.ptp(mesh.points[:, 2]) / 2) < 6

    page.wait_for_url(is_on_the_section)
    visitor.card_button("Mean", "Enlarge").click()
    page.wait_for_function("area('Mean')[2] > 1100")


@pytest.mark.long
def test_from_a_solid_with_sections_to_its_risk(visit):
    visitor = visit("levels=0&nmse=0.01&tab=your-part")
    page, mesh = visitor.page, solids.box("mixed")
    moduli = np.linspace(5, 20, mesh.cell_count)
    upload(visitor, {"scan.inp": solids.abaqus(mesh, moduli).encode()})
    shows(visitor, f"{mesh.node_count} nodes")
    painted(visitor, MESH)
    visitor.choose("part-set", "x0")
    visitor.button("Add support").click()
    shows(visitor, "Clamped on x0")
    top = np.flatnonzero((mesh.points[mesh.boundary, 2] == 20).all(axis=1)).tolist()
    visitor.settle(MESH)
    page.mouse.click(*middle_of(places(page, MESH, f"{top}.includes(face)")))
    shows(visitor, f"Selected: {len(top)} faces")
    visitor.control("part-z").get_by_role("textbox").fill("-250")
    visitor.button("Add load").click()
    shows(visitor, "-250) N in the box")
    visitor.choose("part-preset", "Cortical bone (Ashman)")
    visitor.choose("part-modulus", "sections")
    visitor.choose("part-region-preset", "Titanium")
    visitor.button("Add region").click()
    shows(visitor, "in near")
    visitor.button("Run").click()
    wait_for_fields(visitor)
    painted(visitor, "Mean")

    visitor.open_tab("Your part")
    result = Result.load(download(visitor, "Result .nc").path())
    assert result.study.loads[0].box == (0, 0, 20, 100, 30, 20)
    exported = meshio.read(download(visitor, "Fields .vtu").path(), "vtu")
    is_near = mesh.cell_centres[:, 0] < 50
    assert np.concatenate(exported.cell_data["region"]).tolist() == is_near.tolist()
    expected = np.where(is_near, 114, moduli)
    assert np.concatenate(exported.cell_data["modulus"]) == pytest.approx(expected)
    visitor.open_tab("Risk")
    painted(visitor, "Exceedance")
