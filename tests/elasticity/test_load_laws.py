"""The laws of a load's size and direction, and loads that scatter together."""

import math

import numpy as np
import pytest
from scipy import stats

import meshes
import scalemc
import solids
import studies
from bounds import assert_within_errors
from scalemc import InputError
from scalemc.elasticity.load_laws import SIZE_LAWS, Turned
from scalemc.study.descriptions import describe

SCALE = 0.2 * math.sqrt(6) / math.pi
REFERENCES = {
    "lognormal": stats.lognorm(math.sqrt(math.log(1.04)), scale=1.04**-0.5),
    "normal": stats.norm(1, 0.2),
    "gumbel": stats.gumbel_r(1 - np.euler_gamma * SCALE, SCALE),
}
PULL = {"on": "right", "force": [30, 40]}
FREE = {"geometry": {"rigid_motion": "remove"}, "support": []}


def plate(*loads, dispersion=0.0, **sections):
    material = studies.BONE | {"dispersion": dispersion, "correlation_length": math.inf}
    sections = {"support": [{"on": "left"}], "load": list(loads)} | sections
    return studies.bar(meshes.rectangle(2, 1), material, **sections).updated(levels=0)


def reactions(on, axes):
    return [{"name": axis, "quantity": f"reaction_{axis}", "on": on} for axis in axes]


def sampled_forces(study, scores):
    """The nodal forces for the loads' normal scores, and the nodes on which they act."""
    problem = scalemc.sampler_for(study).hierarchy[0].problem
    changes = problem.factors.values(scores) - 1
    return problem.forces + np.tensordot(changes, problem.random_forces, 1), problem.points


def quadrature(count):
    """Scores and weights of Gauss's rule for `count` independent normal variables."""
    scores, weights = np.polynomial.hermite_e.hermegauss(40)
    places = np.indices([40] * count).reshape(count, -1).T
    return scores[places], (weights / weights.sum())[places].prod(axis=1)


@pytest.mark.parametrize("name", SIZE_LAWS)
def test_each_law_has_the_quantiles_of_scipy_far_into_both_tails(name):
    law, reference, scores = SIZE_LAWS[name]("", 0.2), REFERENCES[name], np.linspace(0, 12, 49)
    assert (reference.mean(), reference.std()) == pytest.approx((1, 0.2))
    chances = stats.norm.sf(scores)
    np.testing.assert_allclose(law.values(scores), reference.isf(chances), rtol=1e-12)
    np.testing.assert_allclose(law.values(-scores), reference.ppf(chances), atol=1e-12)
    assert law.chance_below_zero == pytest.approx(reference.cdf(0), rel=1e-9, abs=0)
    assert np.isfinite(law.values(np.array([-60.0, 60.0]))).all()


@pytest.mark.parametrize("axis_count", [1, 2])
@pytest.mark.parametrize("size", [None, *SIZE_LAWS])
def test_the_moments_of_a_turned_load_are_those_of_quadrature(axis_count, size):
    law = Turned("", 0.6, axis_count, size and SIZE_LAWS[size]("", 0.3), has_rest=bool(size))
    scores, weights = quadrature(len(law.input_names))
    factors = law.values(scores)
    np.testing.assert_allclose(law.mean, weights @ factors, atol=1e-9)
    covariance = np.cov(factors.T, aweights=weights, ddof=0)
    np.testing.assert_allclose(law.covariance, covariance, atol=1e-9)


@pytest.mark.parametrize("kind", ["force", "traction", "gravity"])
def test_a_plane_load_turns_by_its_score_and_keeps_its_size(kind):
    load = {kind: [3, 4]} | ({} if kind == "gravity" else {"on": "right"})
    material = studies.BONE | {"density": 2000}
    fixed, turning = (
        studies.bar(meshes.rectangle(2, 1), material, load=[load | keys])
        for keys in ({}, {"direction_scatter": 20, "scatter": 0.1, "distribution": "Normal"})
    )
    scores = np.random.default_rng(0).standard_normal((5, 2)) * 3
    given = sampled_forces(fixed, scores[:1, :0])[0] @ [1, 1j]
    change = (1 + 0.1 * scores[:, :1]) * np.exp(1j * math.radians(20) * scores[:, 1:])
    found = sampled_forces(turning, scores)[0] @ [1, 1j]
    np.testing.assert_allclose(found, change * given, atol=1e-12 * np.abs(given).max())


def test_a_solid_force_turns_about_two_axes_and_its_moment_only_grows():
    force, moment = np.array([2.0, -3, 6]), np.array([50.0, 10, -20])
    load = {"on": "x1", "force": list(force), "moment": list(moment)}
    keys = {"direction_scatter": 15, "scatter": 0.1, "distribution": "normal"}
    scores = np.random.default_rng(0).standard_normal((6, 3)) * 2
    forces, points = sampled_forces(solids.cantilever(load=[load | keys]), scores)
    sizes, totals = 1 + 0.1 * scores[:, 0], forces.sum(axis=1)
    np.testing.assert_allclose(np.linalg.norm(totals, axis=1), 7 * sizes)
    angles = np.degrees(np.arccos(totals @ force / (49 * sizes)))
    np.testing.assert_allclose(angles, 15 * np.hypot(*scores[:, 1:].T))
    face = points[points[:, 0] == points[:, 0].max()]
    arms = points - (face.min(axis=0) + face.max(axis=0)) / 2
    np.testing.assert_allclose(np.cross(arms, forces).sum(axis=1), np.outer(sizes, moment))


def test_a_couple_of_one_group_stays_a_couple_in_every_sample():
    up = {"on": "right", "force": [0, 5], "group": "Pair", "scatter": 0.3, "direction_scatter": 10}
    down = {"on": "top", "force": [0, -5], "group": " pair "}
    sampler = scalemc.sampler_for(plate(up, down, output=reactions("left", "xy")))
    assert sampler.factors.input_names == ("group 'Pair'", "direction of group 'Pair'")
    found = sampler.plain(0, 20, np.random.default_rng(0))
    assert not found["x"].any() and not found["y"].any()
    forces = sampled_forces(plate(up, down), np.random.default_rng(0).standard_normal((9, 2)))[0]
    assert np.abs(forces.sum(axis=1)).max() < 1e-12 < forces.std(axis=0).max()


def test_inputs_have_the_names_of_their_loads():
    random = {"force": [1, 0], "scatter": 0.1}
    loads = [random | {"on": on} for on in ("right", "right", "top")]
    loads.append({"on": "bottom", "name": "jack", "force": [0, 1], "direction_scatter": 5})
    names = scalemc.sampler_for(plate(*loads)).factors.input_names
    assert names == ("load 1", "load 2", "load 'top'", "direction of load 'jack'")


@pytest.mark.parametrize("options", [{}, {"method": "mlmc-cv"}, {"points": "sobol"}])
def test_the_reaction_of_a_turned_force_has_its_closed_form(options):
    load = {"on": "right", "force": [50, 0], "direction_scatter": 30}
    load |= {"scatter": 0.2, "distribution": "gumbel"}
    study = plate(load, dispersion=0.1, output=reactions("left", "xy"))
    result, shrunk = scalemc.run(study, nmse=1e-3, **options), math.exp(-(math.radians(30) ** 2))
    along = 2500 * (1.04 * (1 + shrunk**2) / 2 - shrunk)
    exact = {"x": (-50 * shrunk**0.5, along), "y": (0, 2500 * 1.04 * (1 - shrunk**2) / 2)}
    for name, moments in exact.items():
        for statistic, value in zip(("mean", "variance"), moments, strict=True):
            error = result[name].standard_error[statistic] + 1e-9
            assert_within_errors(result[name].value(statistic), value, error)


def test_the_control_and_linearise_have_the_moments_of_quadrature():
    turning = PULL | {"moment": 70, "direction_scatter": 25, "scatter": 0.3, "group": "a"}
    study = plate(turning, {"on": "top", "pressure": 2, "group": "a"}, PULL).updated(quantity="uy")
    sampler, (scores, weights) = scalemc.sampler_for(study), quadrature(2)
    inputs = sampler.inputs_from(np.pad(scores, [(0, 0), (0, sampler.input_count(0) - 2)]))
    values = sampler.evaluate(0, inputs)
    np.testing.assert_allclose(sampler.control(0, inputs), values, rtol=1e-7, atol=1e-12)
    mean = weights @ values
    exact = np.array([mean, weights @ (values - mean) ** 2])
    np.testing.assert_allclose(sampler.control_moments(0), exact, rtol=1e-7)
    np.testing.assert_allclose(sampler.control_mean(0), mean, rtol=1e-7)
    linear = scalemc.linearise(study, 0, unit="mm")
    np.testing.assert_allclose([linear.mean, linear.variance], exact, rtol=1e-7)
    np.testing.assert_allclose(linear.sources(5).load_shares, [0.5, 0.5, 0])


def test_sources_divide_the_variance_between_a_group_and_a_strength():
    half = {"on": "right", "traction": [5, 0], "group": "a"}
    strength = {"name": "yield", "criterion": "von_mises", "limit": 20, "scatter": 0.1}
    study = studies.bar(load=[half, half | {"scatter": 0.2}], strength=[strength])
    sources = scalemc.linearise(study, 0, quantity="utilisation", dispersion=0).sources(5)
    assert sources.variance == pytest.approx(0.5**2 * (0.2**2 + 0.1**2))
    np.testing.assert_allclose(sources.load_shares, [0.4, 0.4])
    assert sources.factor_shares == pytest.approx({"strength 'yield'": 0.2})


def opposite(**keys):
    ends = {"left": [-9, 0], "right": [9, 0]}
    return [{"on": on, "force": force, "scatter": 0.1} | keys for on, force in ends.items()]


def test_a_free_body_takes_a_group_that_is_balanced():
    result = scalemc.run(plate(*opposite(group="grips"), **FREE), quantity="sxx", samples=[2000])
    stress = scalemc.linearise(result.study).mean[0]
    assert_within_errors(
        result.variance[0], (0.1 * stress) ** 2, result.standard_error["variance"][0]
    )


@pytest.mark.parametrize(
    ("loads", "sections", "message"),
    [
        (opposite(), FREE, "unless they have the same `group`"),
        ([opposite(group="a")[0], opposite(scatter=0)[1]], FREE, "the group 'a' has a random fac"),
        (opposite(group="a", direction_scatter=5), FREE, "free to rotate.*random direction"),
        ([PULL | {"group": "a", "scatter": s} for s in (0.1, 0)], {}, "share one scatter"),
        ([PULL | {"group": "a", "distribution": d} for d in SIZE_LAWS], {}, "one distribution"),
        ([{"on": "top", "pressure": 1, "direction_scatter": 5}], {}, "acts along the normal"),
        ([{"on": "top", "moment": 1, "direction_scatter": 5}], {}, "keeps its axis"),
        ([PULL | {"distribution": "gumble"}], {}, "gumbel"),
        ([PULL | {"direction_scatter": -1}], {}, "direction_scatter must be"),
        ([PULL | {"direction_scatter": 360}], {}, "direction_scatter must be"),
        ([PULL | {"group": " "}], {}, "group must not be empty"),
    ],
)
def test_what_cannot_scatter_so_is_refused(loads, sections, message):
    with pytest.raises(InputError, match=message):
        scalemc.solve(plate(*loads, **sections))


def test_a_conflicting_group_is_refused_before_any_solve():
    with pytest.raises(InputError, match="share one scatter"):
        plate(*(PULL | {"group": "a", "scatter": scatter} for scatter in (0.1, 0.2)))


def test_solid_forces_that_turn_together_lie_along_one_line():
    loads = [{"on": "x1", "force": force, "group": "a"} for force in ([1, 2, 3], [-2, -4, -6])]
    loads[0]["direction_scatter"] = 5
    forces = sampled_forces(solids.cantilever(load=loads), np.array([[1.0, -2]]))[0]
    assert np.linalg.norm(forces.sum(axis=1)) == pytest.approx(math.sqrt(14))
    with pytest.raises(InputError, match="must be parallel or opposite"):
        scalemc.solve(solids.cantilever(load=[loads[0], loads[1] | {"force": [0, 0, 1]}]))


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"scatter": 0.5, "distribution": "normal"}, "negative in 2.3%"),
        ({"distribution": "gumbel"}, "but no scatter"),
        ({"direction_scatter": 0.2}, "radians, write 11.5"),
        ({"direction_scatter": 90}, "not a range"),
        ({"group": "wnid"}, "only one load"),
        ({"scatter": 0.3, "distribution": "normal", "direction_scatter": 10}, None),
    ],
)
def test_a_doubtful_law_gets_a_warning(keys, warning):
    new = set(plate(PULL | keys).warnings) - set(plate(PULL).warnings)
    assert [warning in text for text in new] == [True] * bool(warning)


def test_a_result_keeps_the_laws_and_resumes_only_with_them(tmp_path):
    keys = {"scatter": 0.2, "distribution": "gumbel", "direction_scatter": 10, "group": "wind"}
    other, path = {"on": "top", "pressure": 1, "group": "wind"}, tmp_path / "result.nc"
    study = plate(PULL | keys, other)
    assert describe(study.loads[0], study.mesh, "mm")[1] == (
        "on right, in the group wind, scattering by 20% (Gumbel), its direction scattering by 10°"
    )
    scalemc.run(study, samples=[16]).save(path)
    assert scalemc.Result.load(path).study.loads == study.loads
    same = plate(PULL | keys | {"group": "WIND"}, other)
    assert scalemc.run(same, samples=[32], out=path, resume=True).study.loads[0].group == "WIND"
    for change in ({"distribution": "normal"}, {"direction_scatter": 5}, {"group": "snow"}):
        assert study.differences(plate(PULL | keys | change, other)) == ["loads"]
