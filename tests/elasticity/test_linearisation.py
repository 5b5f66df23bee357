"""The first-order response, as a control variate and as a map of where variance comes from."""

import numpy as np
import pytest

import meshes
import scalemc
import studies
from bounds import assert_within_errors
from scalemc import Result
from scalemc.elasticity.first_order import linearisation
from scalemc.elasticity.quantities import QUANTITIES
from scalemc.study.build import forget, sampler_for

MATERIAL = {"stiffness": studies.TRICLINIC.tolist(), "dispersion": 0.1, "correlation_length": 40.0}


def panel(**changes):
    strength = {"criterion": "principal_stress", "tension": 50, "compression": 80}
    return studies.cantilever(meshes.cook("mixed"), material=MATERIAL, strength=strength).updated(
        **changes
    )


@pytest.mark.parametrize("quantity", [name for name in QUANTITIES if "z" not in name])
def test_the_control_is_the_derivative_of_the_output(quantity):
    """At a tiny dispersion, what the control leaves is of second order.

    With so few terms a displacement has its full Jacobian.
    """
    sampler = sampler_for(panel(quantity=quantity, dispersion=1e-5, terms=8))
    outputs, controls = sampler.controlled(1, 10, np.random.default_rng(0))
    for output, control in zip(outputs, controls, strict=True):
        assert np.abs(output - control).max() < 1e-3 * output.std(axis=0).max()


@pytest.mark.parametrize("quantity", ["uy", "principal_stress", "compressive_strain"])
@pytest.mark.parametrize(("order", "radius"), [(1, 9.0), (2, 9.0), (2, None)])
def test_so_it_is_with_a_radius_quadratic_elements_and_a_random_load(quantity, order, radius):
    study = panel(quantity=quantity, dispersion=1e-5, terms=8, averaging_radius=radius)
    study = studies.changed(study, order=order, scatter=1e-5)
    outputs, controls = sampler_for(study).controlled(1, 10, np.random.default_rng(0))
    for output, control in zip(outputs, controls, strict=True):
        assert np.abs(output - control).max() < 1e-3 * output.std(axis=0).max()
    linear = scalemc.linearise(study, 1)
    assert linear.sources(17).variance == pytest.approx(linear.variance[17], rel=1e-9)


def test_the_bar_has_its_exact_first_order_variance():
    """To first order in 1/ν, the variance of the end's displacement m is 2m²/ν."""
    study = studies.bar().updated(quantity="ux", dispersion=0.1)
    linear, end = scalemc.linearise(study, 1), study.mesh.points[:, 0] == 100
    np.testing.assert_allclose(linear.mean[end], 1 / 12)
    np.testing.assert_allclose(linear.variance[end], 2 / 144 * study.ensemble.sigma**2)
    np.testing.assert_allclose(linear.in_unit("um").variance, 1e6 * linear.variance)


@pytest.mark.parametrize("quantity", ["displacement", "von_mises"])
def test_the_sources_add_up_to_the_variance(quantity):
    """The sources come from an adjoint solve, and the variance from forward ones."""
    linear = scalemc.linearise(panel(quantity=quantity, terms=12), 1)
    sources = linear.sources(17)
    assert sources.variance == pytest.approx(linear.variance[17], rel=1e-9)
    assert sources.density @ sources.mesh.node_areas == pytest.approx(sources.mesh.area)


def test_only_material_before_a_point_of_a_bar_moves_it():
    study = studies.bar(meshes.rectangle(10, 2)).updated(quantity="ux", correlation_length=30.0)
    node = int(np.argmin(np.linalg.norm(study.mesh.points - (50, 15), axis=1)))
    sources = scalemc.linearise(study, 1).sources(node)
    beyond = sources.mesh.points[:, 0] > 80
    assert np.abs(sources.shares[beyond]).sum() < 0.01
    assert not scalemc.linearise(study, 1).sources(0).shares.any()


@pytest.mark.parametrize("quantity", ["displacement", "sxx"])
def test_it_agrees_with_plain_mlmc_on_fewer_samples(quantity):
    study = panel(quantity=quantity, levels=1, nmse=1e-4)
    plain, controlled = scalemc.run(study), scalemc.run(study, method="mlmc-cv", seed=1)
    for s in ("mean", "variance"):
        error = np.hypot(plain.standard_error[s], controlled.standard_error[s])
        assert_within_errors(getattr(controlled, s), getattr(plain, s), error)
    assert 5 * sum(controlled.samples) < sum(plain.samples)


def test_workers_and_resuming_from_a_file_change_nothing(tmp_path):
    study = studies.random_cook_panel().updated(method="mlmc-cv", levels="auto", nmse=1e-2)
    one, three = scalemc.run(study, workers=1), scalemc.run(study, workers=3, out=tmp_path / "r.nc")
    assert one.linear_level > one.finest_level
    for other in (
        three,
        Result.load(tmp_path / "r.nc"),
        scalemc.run(study, out=tmp_path / "r.nc", resume=True),
    ):
        assert np.array_equal(other.variance, one.variance)
        assert (other.samples, other.bias_nmse) == (one.samples, one.bias_nmse)


@pytest.mark.parametrize("quantity", ["displacement", "sxx"])
def test_the_control_does_not_give_up_on_a_mesh_that_counts_as_large(
    quantity, monkeypatch, request
):
    forget()
    request.addfinalizer(forget)
    monkeypatch.setattr(linearisation, "_MOST_ENTRIES", 100)
    result = scalemc.run(panel(), method="mlmc-cv", quantity=quantity, levels=0, nmse=1e-4)
    assert result.samples[0] < 2000 and max(result.nmse.values()) <= 1e-4


def test_without_dispersion_it_is_the_deterministic_solve():
    result = scalemc.run(panel(), method="mlmc-cv", levels=1, dispersion=0)
    np.testing.assert_allclose(result.mean, scalemc.solve(panel(), 1).value, rtol=1e-9)
    assert not result.variance.any()
