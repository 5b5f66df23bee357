"""Stress and strain that are averaged over a radius."""

import numpy as np
import pytest

import meshes
import scalemc
import studies
from bounds import assert_within_errors
from scalemc import InputError, Study
from scalemc.elasticity.averaging import averaging_weights
from studies import l_shape, value_at


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kind", meshes.KINDS)
def test_the_weights_give_the_moments_of_a_disc_and_of_a_half_disc(kind, order):
    """With w = (1 − r²/R²)², r² averages to R²/4, and y over a half disc to 32R/(35π)."""
    study = studies.bar(meshes.square(8, 8, kind, 0.2), geometry={"order": order})
    elements = scalemc.sampler_for(study).hierarchy[4 - order].discretisation
    groups = elements.quadratures.values()
    places = [g.shapes @ elements.points[g.nodes[:, : g.shapes.shape[1]]] for g in groups]
    x, y = np.concatenate([own.reshape(-1, 2) for own in places]).T
    weights = averaging_weights(elements, np.array([[0.5, 0.5], [0.5, 0]]), 0.3)
    assert (weights @ ((x - 0.5) ** 2 + (y - 0.5) ** 2))[0] == pytest.approx(0.3**2 / 4, rel=0.005)
    assert (weights @ y)[1] == pytest.approx(32 * 0.3 / 35 / np.pi, rel=0.005)


def test_cells_that_are_larger_than_the_radius_give_the_stress_near_the_node():
    """Quadratic elements hold pure bending exactly, and σ_xx is then linear in y."""
    elements = scalemc.sampler_for(studies.bar(geometry={"order": 2})).hierarchy[0].discretisation
    (cells,) = elements.quadratures.values()
    y = (cells.shapes @ elements.points[cells.nodes[:, :4]])[..., 1].ravel()
    weights = averaging_weights(elements, np.array([[40.0, 0]]), 8.0)
    assert weights @ y == pytest.approx(32 * 8 / 35 / np.pi, rel=0.01)


@pytest.mark.parametrize("radius", [2.0, 25.0, 1e4])
def test_a_uniform_stress_stays_as_it_is_in_every_sample(radius):
    study = studies.bar(meshes.rectangle(kind="mixed", distortion=0.3))
    result = scalemc.run(study, quantity="sxx", averaging_radius=radius, samples=[8, 8, 8])
    np.testing.assert_allclose(result.mean, 10)
    assert np.abs(result.variance).max() < 1e-18


def test_the_average_over_a_whole_random_body_is_fixed_by_equilibrium():
    """∫σ_xx equals the moment of the tractions, whatever the material."""
    study = studies.bar(material=studies.BONE | {"dispersion": 0.3, "correlation_length": 30.0})
    sampler = scalemc.sampler_for(study.updated(quantity="sxx", averaging_radius=1e5))
    np.testing.assert_allclose(sampler.plain(1, 4, np.random.default_rng(0)), 10, rtol=1e-6)


@pytest.mark.parametrize("order", [1, 2])
def test_it_converges_at_the_corner_of_an_l_where_the_nodes_value_does_not(order):
    study = studies.changed(l_shape(), order=order).updated(quantity="von_mises")
    levels = range(3 - order, 6 - order)
    averaged, own = (
        np.array([value_at(scalemc.solve(study, level, **options), (30, 30)) for level in levels])
        for options in ({"averaging_radius": 8.0}, {})
    )
    first, second = np.abs(np.diff(averaged))
    assert second < 0.65 * first and second < 0.01 * averaged[-1]
    assert np.all(own[1:] > 1.25 * own[:-1])


def test_every_method_agrees_and_no_node_is_singular():
    study = l_shape().updated(quantity="tensile_strain", averaging_radius=10.0, levels=2, nmse=5e-3)
    plain, *others = (scalemc.run(study, method=m) for m in ("mc", "mlmc", "mlmc-cv", "auto"))
    for result in others:
        error = np.hypot(plain.standard_error["mean"], result.standard_error["mean"])
        assert_within_errors(result.mean, plain.mean, error)
        assert not result.singular and result.bias["mean"].converges


def test_the_radius_is_in_the_meshs_unit():
    study = l_shape().updated(quantity="sxx", averaging_radius=8.0)
    tables = study.to_dict()
    tables["geometry"] |= {"unit": "cm", "thickness": 0.2}
    tables["estimate"]["averaging_radius"] = 0.8
    for place in (*tables["support"], *tables["load"]):
        place["box"] = [side / 10 for side in place["box"]]
    other = Study.from_dict(tables, study.mesh.scaled(0.1))
    np.testing.assert_allclose(
        scalemc.solve(other, 1).value, scalemc.solve(study, 1).value, atol=1e-8
    )


@pytest.mark.parametrize("radius", [0, -1.0, float("nan"), float("inf"), True, "wide"])
def test_a_radius_that_is_no_positive_number_is_refused(radius):
    with pytest.raises(InputError, match="averaging_radius must be"):
        l_shape().updated(quantity="sxx", averaging_radius=radius)


@pytest.mark.parametrize("function", [scalemc.run, scalemc.screen, scalemc.solve])
def test_a_radius_far_below_the_finest_cells_is_refused(function):
    with pytest.raises(InputError, match=r"0\.01 mm is far below the cells of level \d"):
        function(l_shape(), quantity="sxx", averaging_radius=0.01)


@pytest.mark.parametrize(
    ("quantity", "message"), [("sxx", "below most cells of level 0"), ("ux", "ignores it")]
)
def test_a_radius_with_little_or_no_effect_gets_a_warning(quantity, message):
    (warning,) = scalemc.solve(l_shape(), quantity=quantity, averaging_radius=3.0).warnings
    assert message in warning


def test_the_commands_take_the_radius(command):
    assert (
        "stress over 0.5 cm: 5" in command("solve --quantity von_mises --averaging-radius 0.5").out
    )
    assert "Planned" in command("screen --quantity sxx --averaging-radius 1 --levels 1").out
