"""Regions and moduli by cell, plane and solid, against bars in series and in parallel."""

from dataclasses import replace

import numpy as np
import pytest

import meshes
import scalemc
import solids
import studies
from bounds import assert_averages_to, assert_within_errors
from scalemc import InputError, parse_mesh, sampler_for

SOFT, STIFF = {"unit": "GPa", "E": 2.0, "nu": 0.0}, {"E": 10.0, "nu": 0.0}
BODIES = pytest.mark.parametrize("body", ["plane", "solid"])


def bar(body, material=SOFT, young=None, **sections):
    """100 long under 10 MPa, with the cell array `young` as a function of x."""
    mesh = solids.box("mixed") if body == "solid" else meshes.rectangle(4, 2, "mixed")
    x, y = mesh.cell_centres[:, :2].T
    halves = {"near": x < 50, "far": x > 50, "high": y > 15}
    sets = {name: np.flatnonzero(is_in) for name, is_in in halves.items()}
    mesh = replace(mesh, cell_sets=sets, cell_arrays={"young": young(x)} if young else {})
    return (solids.block if body == "solid" else studies.bar)(mesh, material, **sections)


@BODIES
@pytest.mark.parametrize(("order", "level"), [(1, 0), (1, 1), (2, 0)])
def test_two_materials_in_series(body, order, level):
    study = bar(body, region=[{"on": "far"} | STIFF], geometry={"order": order})
    x = study.mesh.points[:, 0]
    values = {
        q: scalemc.solve(study, level, quantity=q).value for q in ("ux", "sxx", "tensile_strain")
    }
    np.testing.assert_allclose(values["ux"], np.interp(x, [0, 50, 100], [0, 0.25, 0.3]), atol=1e-9)
    np.testing.assert_allclose(values["sxx"], 10, rtol=1e-6)
    # A strain on the interface is that of the softer side.
    np.testing.assert_allclose(values["tensile_strain"], np.where(x > 50, 1e-3, 5e-3), rtol=1e-6)


@BODIES
def test_two_materials_in_parallel_keep_a_sharp_jump_in_stress(body):
    def end(low, high):
        return [100, low, 0, 100, high, 20] if body == "solid" else [100, low, 100, high]

    loads = [{"box": end(0, 15), "pressure": -2}, {"box": end(15, 30), "pressure": -10}]
    study = bar(body, region=[{"on": "high"} | STIFF], load=loads).updated(quantity="sxx")
    y = study.mesh.points[:, 1]
    np.testing.assert_allclose(scalemc.solve(study).value, np.where(y < 15, 2, 10), rtol=1e-6)
    averaged = scalemc.solve(study, 1, averaging_radius=14.0).value
    np.testing.assert_allclose(averaged, np.interp(y, [0, 30], [2, 10]), rtol=0.03)


@BODIES
@pytest.mark.parametrize("radius", [None, 30.0])
def test_a_modulus_by_cell_with_a_law(body, radius):
    material = {"unit": "MPa", "E": 7.0, "nu": 0.0, "modulus": "young", "law": [1000, 2]}
    study = bar(body, material, young=lambda x: 1 + x // 25).updated(averaging_radius=radius)
    exact = np.cumsum([0, *(250 / (1000 * np.arange(1, 5) ** 2))])
    moved = scalemc.solve(study, 1, quantity="ux").value
    np.testing.assert_allclose(moved, exact[(study.mesh.points[:, 0] // 25).astype(int)], atol=1e-9)
    np.testing.assert_allclose(scalemc.solve(study, quantity="von_mises").value, 10, rtol=1e-6)


def test_a_modulus_replaces_the_largest_of_the_material_s_own_axes():
    material = {"preset": "cortical-bone", "rotation": [0, 0, 90], "modulus": "young"}
    study = bar("solid", material, young=lambda x: 0 * x + 10)
    assert scalemc.solve(study, quantity="ux").value.max() == pytest.approx(2 / 13.4)
    strained = {
        "geometry": {"plane": "strain"},
        "material": {"E": 1.0, "nu": 0.3, "modulus": "young"},
    }
    study = bar("plane", young=lambda x: 0 * x + 10, **strained)
    assert scalemc.solve(study, quantity="ux").value.max() == pytest.approx(0.091)


def test_von_mises_in_plane_strain_takes_each_region_s_own_ratio():
    region = [{"on": "high", "E": 2.0 * 0.84, "nu": 0.4}]
    study = bar("plane", region=region, geometry={"plane": "strain"})
    y, found = study.mesh.points[:, 1], scalemc.solve(study, quantity="von_mises").value
    np.testing.assert_allclose(
        found[y != 15], np.where(y < 15, 10, 10 * 0.76**0.5)[y != 15], rtol=1e-6
    )


def test_the_sections_of_an_abaqus_file_give_the_moduli():
    mesh = solids.box("tetrahedra", (10, 2, 2))
    moduli = 1000.0 * (1 + mesh.cell_centres[:, 0] // 10)
    read = parse_mesh(solids.abaqus(mesh, moduli).encode(), "bone.inp")
    study = solids.block(read, {"unit": "MPa", "E": 1.0, "nu": 0.0, "modulus": "sections"})
    solution = scalemc.solve(study, quantity="ux")
    assert solution.value.max() == pytest.approx((0.1 / np.arange(1, 11)).sum())
    assert ["Poisson ratio is 0.3" in warning for warning in solution.warnings] == [True]
    assert "240 sections" in scalemc.solve(solids.block(read)).warnings[0]


@BODIES
def test_regions_have_independent_fields_and_scatter_of_their_own(body):
    region = {"on": "far", "dispersion": 0.3} | STIFF
    study = bar(
        body, SOFT | {"dispersion": 0.1, "correlation_length": 80.0, "terms": 4}, region=[region]
    )
    sampler = sampler_for(study)
    layout = sampler.hierarchy[0].layout
    node = np.flatnonzero(study.mesh.points[:, 0] == 50)[:1]
    sites = layout.sites_at(np.array([0, 1]), node)
    normals = sampler.normals(4000, np.random.default_rng(0))
    c11 = np.moveaxis(sampler.stiffness(0, normals)[:, sites, 0], 1, 0).reshape(2, -1)
    gaps = c11 / [[2000], [10_000]] - 1
    assert_averages_to(gaps.T, 0)
    assert_averages_to(gaps.T**2, [2 * own.sigma**2 for own in study.ensembles])
    assert_averages_to(gaps[0] * gaps[1], 0)
    assert study.materials[1].correlation_length[0] == 80 and study.materials[1].unit == "GPa"


def test_the_methods_and_the_first_order_agree_on_a_random_body_of_regions():
    regions = [{"on": "far", "dispersion": 0.04} | STIFF]
    material = SOFT | {"dispersion": 0.02, "correlation_length": 40.0}
    study = bar("plane", material, region=regions).updated(quantity="ux", levels=1, nmse=5e-4)
    plain, controlled = scalemc.run(study, method="mc"), scalemc.run(study, method="mlmc-cv")
    linear = scalemc.linearise(study)
    for name, error in plain.standard_error.items():
        both = np.hypot(error, controlled.standard_error[name])
        assert_within_errors(controlled.value(name), plain.value(name), both)
    assert_within_errors(linear.variance, plain.variance, plain.standard_error["variance"])
    assert linear.sources(14).variance == pytest.approx(linear.variance[14])
    wider = scalemc.linearise(study, dispersion=0.1).variance
    np.testing.assert_allclose(linear.variance_at(0.1), wider)


def test_another_region_or_modulus_cannot_resume_a_run():
    study = bar("plane", region=[{"on": "far"} | STIFF])
    assert study.differences(bar("plane", region=[{"on": "near"} | STIFF])) == ["regions"]
    assert study.differences(bar("plane", region=[{"on": "far"} | SOFT])) == ["regions"]
    assert study.differences(study.updated(dispersion=0.2)) == ["dispersion"]
    mapped = bar("plane", SOFT | {"modulus": "young"}, young=lambda x: x)
    assert mapped.differences(mapped.updated(law=[1, 2])) == ["modulus"]


@BODIES
@pytest.mark.parametrize(
    ("material", "regions", "message"),
    [
        (SOFT, ["far", "high"], r"'far' and 'high' overlap: the cell at \([5-9]\d.*is in both"),
        (SOFT, ["fra"], r"\[\[region\]\] 1: Unknown set of cells 'fra'. Did you mean 'far'"),
        (SOFT | {"modulus": "yung"}, [], r"\[material\] Unknown cell array 'yung'.*young"),
        (SOFT | {"modulus": "sections"}, [], "needs an Abaqus or Nastran file"),
        (SOFT | {"modulus": "young"}, [], r"the cell at \(\d.* has young = -\d.*no positive"),
        (SOFT | {"modulus": "young", "law": [1, 2]}, [], "has young = -"),
        (SOFT | {"law": [1, 2]}, [], "law needs modulus"),
    ],
)
def test_faults_are_named_with_their_place(body, material, regions, message):
    with pytest.raises(InputError, match=message):
        bar(body, material, lambda x: x - 25, region=[{"on": on} | STIFF for on in regions])


def test_a_region_may_take_the_cells_that_have_no_modulus():
    def young(x):
        return np.where(x < 50, 2.0, np.nan)

    with pytest.raises(InputError, match="has no number in 'young'"):
        bar("plane", SOFT | {"modulus": "young"}, young)
    study = bar("plane", SOFT | {"modulus": "young"}, young, region=[{"on": "far"} | STIFF])
    assert scalemc.solve(study, quantity="ux").value.max() == pytest.approx(0.3)
    with pytest.raises(InputError, match=r"\[\[region\]\] 1: dispersion must be"):
        bar("plane", region=[{"on": "far", "dispersion": 0.9} | STIFF])
