"""Whole runs on solids, against exact values and against separate code."""

import json
from pathlib import Path

import meshio
import numpy as np
import pytest
from scipy import stats

import meshes
import scalemc
import solids
import studies
from bounds import assert_in_band, assert_within_errors
from scalemc import InputError, Result, Study, sampler_for
from scalemc.elasticity.quantities import QUANTITIES
from scalemc.material.soize import SoizeEnsemble
from scalemc.study.build import with_levels_that_fit

PROP = Path(__file__).parents[3] / "shared" / "cases" / "prop"


@pytest.mark.parametrize(
    ("dispersion", "mean", "variance", "options"),
    [
        (0.1, 0.0848018, 3.63889e-5, {"nmse": 2e-4}),
        (0.3, 0.0987180, 5.42660e-4, {"nmse": 2e-4, "method": "auto"}),
        (0.1, 0.0848018, 3.63889e-5, {"nmse": 2e-5, "method": "mlmc-cv", "levels": 1}),
    ],
)
def test_the_random_block(dispersion, mean, variance, options):
    study = solids.block(solids.box("mixed", (2, 2, 1)))
    result = scalemc.run(study, quantity="ux", dispersion=dispersion, **options)
    end = study.mesh.points[:, 0] == 100
    assert_within_errors(result.mean[end], mean, result.standard_error["mean"][end])
    assert_within_errors(result.variance[end], variance, result.standard_error["variance"][end])
    assert result.bias_nmse["mean"] < 1e-6


def test_the_random_block_is_inverse_gamma():
    study = solids.block(solids.box(counts=(1, 1, 1))).updated(quantity="ux", dispersion=0.3)
    result, freedom = scalemc.run(study, nmse=5e-4, distribution=True), study.ensemble.sigma**-2
    exact = stats.invgamma((freedom - 5) / 2, scale=freedom / 24)
    assert_in_band(result.distribution.at(7).quantile(0.95), exact.ppf(0.95))


def test_the_kernel_gives_the_matrices_of_the_definition():
    ensemble, normals = (
        SoizeEnsemble(solids.TRICLINIC, 0.4),
        np.random.default_rng(0).normal(size=(50, 21)),
    )
    np.testing.assert_allclose(
        ensemble.matrices(normals), ensemble._by_definition(normals), atol=1e-8
    )


@pytest.mark.skipif(not PROP.exists(), reason="The shared cases are not here.")
def test_the_prop_agrees_with_separate_code():
    study, expected = (
        Study.load(PROP / "study.toml"),
        json.loads((PROP / "expected.json").read_text()),
    )
    np.testing.assert_allclose(scalemc.solve(study).value, expected["deterministic"], atol=1e-9)
    result = scalemc.run(study, method="auto")
    for name, error in result.standard_error.items():
        both = np.hypot(error, expected[f"{name}_standard_error"])
        assert_within_errors(result.value(name), expected[name], both)


@pytest.mark.parametrize("method", ["auto", "mlmc"])
def test_millimetres_and_metres_give_the_same_counts(method):
    mesh, options = (
        solids.box("tetrahedra", distortion=0.2),
        {"method": method, "levels": 1, "nmse": 2e-3},
    )
    in_mm = scalemc.run(solids.cantilever(mesh), **options)
    metres = solids.cantilever(mesh.scaled(1e-3), geometry={"unit": "m"})
    in_m = scalemc.run(metres, correlation_length=0.06, **options)
    assert in_m.samples == in_mm.samples and in_m.unit == "m"
    np.testing.assert_allclose(
        1e6 * in_m.variance, in_mm.variance, atol=1e-4 * in_mm.variance.max()
    )


@pytest.mark.parametrize(
    "quantity", [name for name in QUANTITIES if "displacement" not in name][2:]
)
def test_the_control_is_the_derivative_with_regions_and_moduli(quantity):
    mesh = solids.box("mixed", (2, 2, 1))
    mesh.cell_arrays["young"] = np.linspace(5, 20, mesh.cell_count)
    region = {"on": "far", "E": 1.0, "nu": 0.3, "modulus": "young", "dispersion": 2e-5}
    strength = {"criterion": "von_mises", "limit": 50}
    study = solids.cantilever(mesh, region=[region], strength=strength)
    study = study.updated(quantity=quantity, dispersion=1e-5)
    study = study.updated(terms=2, averaging_radius=40.0 if len(quantity) > 3 else None)
    outputs, controls = sampler_for(study).controlled(0, 8, np.random.default_rng(0))
    # A displacement's Jacobian is cut to a low rank, which leaves a little more.
    share = 1e-3 if study.quantity.is_of_tensor else 3e-2
    assert np.abs(outputs[0] - controls[0]).max() < share * outputs[0].std(axis=0).max()


def test_a_result_file_keeps_the_solid_and_the_export_has_regions_and_moduli(tmp_path):
    mesh = solids.box("mixed")
    mesh.cell_arrays["rho"] = density = np.linspace(0.5, 2, mesh.cell_count)
    material = {"unit": "GPa", "E": 1.0, "nu": 0.3, "modulus": "rho", "law": [6.85, 1.49]}
    study = solids.cantilever(mesh, material=material, region=[{"on": "far", "preset": "titanium"}])
    first = scalemc.run(study, samples=[16], out=tmp_path / "r.nc")
    loaded = Result.load(tmp_path / "r.nc")
    assert not loaded.study.differences(study) and loaded.bias_nmse == first.bias_nmse
    assert scalemc.run(loaded.study, resume=loaded, samples=[32]).samples == [32]
    loaded.save(tmp_path / "r.vtu")
    loaded.save(tmp_path / "r.csv")
    exported, is_far = meshio.read(tmp_path / "r.vtu"), mesh.cell_centres[:, 0] > 50
    assert np.array_equal(np.concatenate(exported.cell_data["region"]), is_far)
    moduli = np.concatenate(exported.cell_data["modulus"])
    np.testing.assert_allclose(moduli, np.where(is_far, 114, 6.85 * density**1.49))
    assert np.array_equal(exported.points, mesh.points)
    assert "x (mm),y (mm),z (mm),mean" in (tmp_path / "r.csv").read_text()


def test_the_commands_take_a_solid_from_its_file_to_a_result(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mesh = solids.box("mixed")
    Path("part.inp").write_text(solids.abaqus(mesh, np.full(mesh.cell_count, 70.0)))
    shown = json.loads(command("mesh part.inp --json").out)
    assert (shown["dimension"], shown["order"], shown["volume"]) == (3, 1, pytest.approx(60_000))
    assert "far" in shown["regions"] and "sections" in shown["cell_arrays"] and "area" not in shown
    Path("study.toml").write_text(command("init part.inp").out)
    result = json.loads(command("run study.toml --samples 16 --quantity uz --json").out)
    assert np.shape(result["nodes"]) == (mesh.node_count, 3) and min(result["mean"]) < 0


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"geometry": {"thickness": 2}}, "solid, which has no thickness"),
        ({"geometry": {"outline": "smooth"}}, "is for plane meshes"),
        ({"material": studies.BONE}, "needs all nine constants"),
        ({"material": {"preset": "spruce"}}, "needs all nine constants"),
        ({"material": {"stiffness": studies.TRICLINIC.tolist()}}, "needs a 6×6 stiffness"),
        ({"material": {"E": 1, "nu": 0.5}}, "below 0.5"),
        ({"material": solids.BONE | {"nu12": 0.9, "nu13": 0.7}}, "not positive definite"),
        ({"material": solids.BONE | {"correlation_length": [1, 2]}}, "one number, or 3"),
        (
            {"support": [{"box": [0, 0, 0, 30]}]},
            r"\[\[support\]\] 1: box takes 6 numbers on a solid",
        ),
        (
            {"load": [{"on": "x1", "force": [0, 1]}]},
            r"force takes 3 numbers on a solid, \[x, y, z\]",
        ),
        ({"load": [{"box": [100, 0, 0, 100, 30, 0], "pressure": 1}]}, "no whole boundary face"),
    ],
)
def test_what_does_not_suit_a_solid_is_refused(sections, message):
    with pytest.raises(InputError, match=message):
        scalemc.solve(solids.cantilever(**sections))


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"estimate": {"quantity": "uz"}}, "uz needs a solid"),
        ({"support": [{"on": "left", "fix": "xyz"}]}, "holds z, but the mesh is plane"),
        ({"material": studies.BONE | {"rotation": [0, 0, 10]}}, "rotation is for solids"),
        ({"load": [{"on": "right", "force": [0, 1, 2]}]}, "takes 2 numbers on a plane mesh"),
    ],
)
def test_what_needs_a_solid_is_refused_in_the_plane(sections, message):
    with pytest.raises(InputError, match=message):
        studies.bar(**sections)


@pytest.mark.parametrize(
    ("side", "options", "level"),
    [
        (20, {"method": "auto"}, 3),
        (100, {"method": "auto"}, 1),
        (224, {"method": "auto"}, 0),
        (224, {"method": "auto", "levels": 1}, 1),
        (100, {"method": "mlmc"}, 3),
    ],
)
def test_auto_does_not_refine_a_fine_plane_mesh_unasked(side, options, level):
    study = studies.cantilever(meshes.square(side, side).scaled(100)).updated(**options)
    fitted, notes = with_levels_that_fit(study, memory=1e11)
    assert fitted.options.goal().finest_level == level
    assert bool(notes) == (level < 3 and "levels" not in options)
