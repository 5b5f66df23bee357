"""Strengths and the utilisation, against formulas and finite differences."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import meshes
import scalemc
import solids
import studies
from bounds import assert_estimates, assert_in_band
from scalemc import InputError, Study, sampler_for
from scalemc.elasticity.probe import read_outputs
from scalemc.study.descriptions import describe_strength

MISES = {"criterion": "von_mises", "limit": 40}
STRESS = {"criterion": "principal_stress", "tension": 20, "compression": 50}
STRAIN = {"criterion": "principal_strain", "tension": 1e-4, "compression": 2e-4}
PLY = {"criterion": "tsai_wu", "tension": [150, 20], "compression": [120, 60], "shear": 30}
WOOD = PLY | {"tension": [150, 20, 15], "compression": [120, 60, 45], "shear": [30, 22, 9]}
UTILISATION = {"quantity": "utilisation"}
SHEAR = [
    {"on": side, "traction": traction}
    for side, traction in {
        "right": [0, 10],
        "left": [0, -10],
        "top": [10, 0],
        "bottom": [-10, 0],
    }.items()
]


def halves():
    mesh = meshes.rectangle(4, 2)
    x, y = mesh.cell_centres.T
    sets = {"near": x < 50, "far": x > 50, "low": y < 15, "high": y > 15}
    return replace(mesh, cell_sets={name: np.flatnonzero(own) for name, own in sets.items()})


def bar(*strengths, material=studies.STEEL, **sections):
    return studies.bar(
        halves(), material, strength=strengths, **{"estimate": UTILISATION} | sections
    )


def tsai_wu(stress, strength, interaction=-0.5):
    """One over the root of the criterion as it is printed, for a tensor in the material's axes."""
    t, c = np.array(strength["tension"]), np.array(strength["compression"])
    pairs = np.triu_indices(len(t), 1)

    def excess(factor):
        normal, shear = factor * np.diag(stress), factor * stress[pairs] / strength["shear"]
        scaled = normal / np.sqrt(t * c)
        mixed = 2 * np.sum(interaction * scaled[pairs[0]] * scaled[pairs[1]])
        return normal @ (1 / t - 1 / c) + scaled @ scaled + mixed + shear @ shear - 1

    return 1 / optimize.brentq(excess, 0, 1e3)


@pytest.mark.parametrize(
    ("strength", "pulled", "pushed", "sheared"),
    [
        (MISES, 1 / 4, 1 / 4, 3**0.5 / 4),
        (STRESS, 1 / 2, 1 / 5, 1 / 2),
        ({"criterion": "principal_stress", "compression": 50}, 0, 1 / 5, 1 / 5),
        (STRAIN, 10 / 21, 5 / 21, 13 / 21),
        (STRAIN | {"compression": 1e-3}, 10 / 21, 3 / 21, 13 / 21),
        (PLY, 1 / 15, 1 / 12, 1 / 3),
    ],
)
def test_a_uniform_stress_has_the_utilisation_of_its_formula(strength, pulled, pushed, sheared):
    loads = [[{"on": "right", "traction": [size, 0]}] for size in (10, -10)]
    found = [scalemc.solve(bar(strength, load=load)).value for load in loads]
    free = {"geometry": {"rigid_motion": "remove"}, "support": [], "load": SHEAR}
    found.append(scalemc.solve(bar(strength, **free)).value)
    np.testing.assert_allclose(np.transpose(found) - [pulled, pushed, sheared], 0, atol=1e-9)


def test_tsai_wu_turns_with_the_material_in_the_plane_and_in_a_solid():
    c, s = np.cos(np.radians(30)), np.sin(np.radians(30))
    study = bar(PLY, material=studies.BONE | {"angle": 30})
    expected = tsai_wu(10 * np.outer([c, -s], [c, -s]), PLY)
    np.testing.assert_allclose(scalemc.solve(study).value, expected)
    # Turned about y by 30° and then about z by 30°, the material sees x along this direction.
    along, interaction = np.array([c * c, -s, s * c]), np.array([-0.4, 0.1, -0.2])
    strength = WOOD | {"interaction": interaction}
    block = solids.block(material=solids.BONE | {"rotation": [0, 30, 30]}, strength=strength)
    expected = tsai_wu(10 * np.outer(along, along), WOOD, interaction)
    np.testing.assert_allclose(scalemc.solve(block, **UTILISATION).value, expected)


@pytest.mark.parametrize("radius", [None, 20])
@pytest.mark.parametrize("by_cell", [False, True])
def test_each_side_of_an_interface_is_checked_with_its_own_stress(radius, by_cell):
    """Two layers are stretched alike, to 20 MPa below and 2 MPa above, where it is weaker."""
    mesh, material = halves(), {"E": 200.0, "nu": 0.3}
    mesh.cell_arrays["young"] = np.where(mesh.cell_centres[:, 1] < 15, 200.0, 20.0)
    tables = {
        "material": material | ({"modulus": "young"} if by_cell else {}),
        "region": [] if by_cell else [{"on": "high", "E": 20.0, "nu": 0.3}],
        "support": [*bar(MISES).to_dict()["support"], {"on": "right", "move": {"x": 0.01}}],
        "strength": [MISES | {"on": "low"}, MISES | {"on": "high", "limit": 2.5}],
        "estimate": UTILISATION | {"averaging_radius": radius},
        "output": [
            UTILISATION | {"name": "on it", "at": [33, 15]},
            UTILISATION | {"name": "across", "line": [[33, 0], [33, 30]], "count": 4},
            UTILISATION | {"name": "most", "on": "low", "reduce": "max"},
            UTILISATION | {"name": "mean", "on": "high", "reduce": "mean"},
        ],
    }
    study = Study.from_dict(tables, mesh)
    solution = scalemc.solve(study, 1)
    np.testing.assert_allclose(solution.value, np.where(mesh.points[:, 1] < 15, 0.5, 0.8))
    found = np.hstack([solution[name].value for name in solution.outputs[1:]])
    np.testing.assert_allclose(found, [0.8, 0.5, 0.5, 0.8, 0.8, 0.5, 0.8])
    partly = scalemc.solve(study.with_strengths(tables["strength"][:1]))
    np.testing.assert_allclose(partly.value, np.where(mesh.points[:, 1] > 15, 0, 0.5))
    assert partly["mean"].value == 0 and any("covers 4 cells" in w for w in partly.warnings)


@pytest.mark.parametrize("method", ["mlmc", "auto"])
def test_a_lognormal_strength_on_a_certain_body_gives_a_lognormal_utilisation(method):
    study = bar(MISES | {"scatter": 0.2}).updated(dispersion=0, levels=1, nmse=1e-3)
    result = scalemc.run(study, method=method, distribution=True)
    sigma = np.sqrt(np.log(1.04))
    law = stats.lognorm(sigma, scale=0.25 * np.exp(sigma**2 / 2))
    assert_estimates(result, law.mean(), law.var())
    assert_in_band(result.peak.distribution.exceedance(0.33), law.sf(0.33))
    linear = scalemc.linearise(study, 0)
    np.testing.assert_allclose(linear.variance, 0.05**2)
    assert linear.sources(3).factor_shares == pytest.approx({"strength 1": 1})


def mixed(scatter, radius=None, is_solid=False):
    """A cantilever of two regions, with strengths of all kinds that govern in turn."""
    strengths = [
        MISES | {"on": "far", "limit": 22, "scatter": scatter, "name": "yield"},
        STRAIN | {"tension": 2e-3, "compression": 3e-3, "averaging_radius": radius},
        (WOOD if is_solid else PLY)
        | {"on": ["low"], "scatter": scatter, "averaging_radius": radius},
    ]
    sections = {
        "region": [{"on": "far", "angle": 25} | solids.BONE],
        "load": [
            {
                "box": [100, 0, 0, 100, 30, 20] if is_solid else [100, 0, 100, 30],
                "force": [0, 1500, 0] if is_solid else [0, 150],
                "scatter": scatter,
            }
        ],
        "strength": strengths,
        "estimate": UTILISATION,
        "output": [
            UTILISATION | {"name": reduce, "on": "low", "reduce": reduce}
            for reduce in ("max", "mean")
        ]
        + [{"name": "held", "quantity": "reaction", "on": "support 1"}],
    }
    if is_solid:
        study = solids.cantilever(solids.box(), support=[{"box": [0, 0, 0, 0, 30, 20]}], **sections)
    else:
        study = studies.cantilever(halves(), support=[{"box": [0, 0, 0, 30]}], **sections)
    return study.updated(dispersion=scatter, terms=4)


@pytest.mark.parametrize(("radius", "is_solid"), [(None, False), (20, False), (30, True)])
def test_the_slopes_at_a_sample_are_those_of_finite_differences(radius, is_solid):
    model, rng = sampler_for(mixed(0.2, radius, is_solid)), np.random.default_rng(0)
    level, count = model.hierarchy[0], model.hierarchy[0].mesh.node_count
    material = level.mean_material(model.means)
    solution = model.linearisation.mean_solution(level)
    state = [np.array([own] * count) for own in (material, solution, np.ones(3))]
    state = [own * rng.uniform(0.99, 1.01, own.shape) for own in state]
    state[2] = 8.0 ** rng.uniform(-1, 1, (count, 3))
    steps = [1e-7 * own * rng.standard_normal(own.shape) for own in state]
    for name, probe in model.probes.items():
        points = np.arange(count) * (name == "utilisation")
        slopes = probe.slopes(level, *state, points)
        parts = slopes.by_material, slopes.by_displacement.reshape(state[1].shape), slopes.by_factor
        for index, (slope, step) in enumerate(zip(parts, steps, strict=True)):
            ends = [
                read_outputs(
                    [probe],
                    level,
                    *(v + sign * step if i == index else v for i, v in enumerate(state)),
                )[0]
                for sign in (1, -1)
            ]
            change = (ends[0] - ends[1]).reshape(count, -1)[np.arange(count), points] / 2
            found = (slope * step).reshape(count, -1).sum(axis=1)
            np.testing.assert_allclose(found, change, rtol=1e-4, atol=1e-13 * ends[0].max())
    governing = model.probes["utilisation"].failures(level, *state, np.arange(count))
    assert {own.quantity for own in governing} >= {"von_mises", "tensile_strain", "utilisation"}


@pytest.mark.parametrize("radius", [None, 20])
def test_the_control_is_the_derivative_by_the_material_the_loads_and_the_strengths(radius):
    outputs, controls = sampler_for(mixed(1e-5, radius)).controlled(1, 8, np.random.default_rng(0))
    for name, output in outputs[0].items():
        assert np.abs(output - controls[0][name]).max() < 1e-3 * output.std(axis=0).max()


def test_a_probe_says_how_each_sample_fails():
    shell = MISES | {"on": "near", "scatter": 0.1}
    model = sampler_for(bar(shell, STRAIN, PLY | {"name": "ply", "scatter": 0.1}))
    level, (probe,) = model.hierarchy[0], model.probes.values()
    solution = model.linearisation.mean_solution(level)
    state = (
        np.array([level.mean_material(model.means)] * 5),
        np.multiply.outer([1, 1, -1, -1, 0], solution),
        np.array([[1, 1], [0.1, 1], [2, 1], [1, 0.1], [1, 1]]),
    )
    assert model.factors.input_names == ("strength 1", "strength 'ply'")
    assert [own.mode for own in probe.failures(level, *state, np.zeros(5, dtype=int))] == [
        "tensile strain",
        "von Mises stress (near)",
        "compressive strain",
        "compression along material axis 1 (ply)",
        "no limit is approached",
    ]


def test_the_peak_between_the_nodes_takes_the_random_strength_too():
    study = studies.l_shape().with_strengths([MISES | {"scatter": 0.3}])
    study = study.updated(quantity=["utilisation", "von_mises"], averaging_radius=8)
    model = sampler_for(study).with_peaks(study.options.goal().peak)
    draw = model.draw(1, 8, np.random.default_rng(0))
    peaks = model.evaluate(1, draw).peaks
    np.testing.assert_allclose(peaks["utilisation"] * 40 * draw.factors[:, 0], peaks["von_mises"])


def test_only_a_strength_without_a_radius_makes_a_node_singular():
    study = studies.cantilever(halves(), strength=MISES, estimate=UTILISATION)
    assert scalemc.solve(study).singular == scalemc.solve(study, quantity="sxx").singular == (0, 2)
    study = study.with_strengths([MISES | {"averaging_radius": 20}, MISES | {"on": "high"}])
    assert scalemc.solve(study).singular == (2,)
    assert scalemc.solve(study, averaging_radius=20).singular == ()


def test_the_unit_of_the_mesh_does_not_matter():
    study = studies.cantilever(halves(), strength=STRAIN | {"averaging_radius": 20})
    tables = study.to_dict() | {"geometry": {"unit": "cm", "thickness": 0.2}}
    other = Study.from_dict(
        tables | {"strength": STRAIN | {"averaging_radius": 2}}, halves().scaled(0.1)
    )
    np.testing.assert_allclose(*(scalemc.solve(s, **UTILISATION).value for s in (study, other)))


def test_strengths_change_only_the_samples_of_a_study_that_asks_for_the_utilisation(tmp_path):
    plain = studies.cantilever(halves()).updated(samples=[16, 8], quantity="von_mises")
    given = MISES | {"scatter": 0.1, "averaging_radius": 20}
    strong = plain.with_strengths([given])
    assert not strong.differences(plain)
    np.testing.assert_array_equal(scalemc.run(plain).mean, scalemc.run(strong).mean)
    study = strong.updated(**UTILISATION)
    for change in ({"limit": 41}, {"scatter": 0.2}, {"on": "far"}, {"averaging_radius": 21}):
        assert study.differences(study.with_strengths([given | change]))
    assert not study.differences(study.with_strengths([given | {"name": "yield"}]))
    turned = [bar(PLY).updated(angle=angle) for angle in (0, 30)]
    assert turned[0].differences(turned[1]) == ["strengths"]
    scalemc.run(study, out=tmp_path / "run.nc")
    stored = scalemc.Result.load(tmp_path / "run.nc")
    assert stored.study.strengths == study.strengths and stored.unit == ""
    assert scalemc.run(study, samples=[32, 8], resume=stored).samples[0] == 32


def test_strengths_are_written_and_described():
    study = mixed(0.1, 20)
    assert Study.from_dict(tomllib.loads(study.to_toml()), study.mesh).strengths == study.strengths
    assert [describe_strength(own, "mm") for own in study.strengths[:2]] == [
        "Von Mises stress up to 22 MPa, on far, called yield, scattering by 10%",
        "Principal strain up to 0.2% in tension and 0.3% in compression, on the whole body, "
        "averaged over 20 mm",
    ]


@pytest.mark.parametrize(
    ("strengths", "message"),
    [
        ([], r"has no \[\[strength\]\]\. Add one"),
        ([{"limit": 3}], "needs the key 'criterion', which is von_mises"),
        ([MISES | {"criterion": "tresca"}], "Unknown criterion 'tresca'"),
        ([MISES | {"limit": 0}], r"\[\[strength\]\] 1: limit must be greater than 0"),
        ([MISES | {"limit": float("nan")}], "limit must be a finite number"),
        ([STRESS | {"compression": -50}], "Give its size, 50"),
        ([MISES, MISES | {"tension": 3}], "2: von_mises takes limit, and not tension"),
        ([{"criterion": "von_mises"}], "needs limit, in MPa"),
        ([{"criterion": "principal strain"}], "needs tension, compression or both"),
        ([STRAIN | {"tension": 0.73}], "for 0.73%, write 0.0073"),
        ([STRAIN | {"tension": 7300}], "for 7300 microstrain, write 0.0073"),
        ([STRESS | {"tension": [1, 2]}], "takes one number"),
        ([WOOD], "tension of tsai_wu takes 2 numbers in the plane"),
        ([PLY | {"interaction": -1.2}], "would never fail"),
        ([MISES | {"scatter": 8}], "For 8%, write 0.08"),
        ([MISES | {"on": "fra"}], "Unknown set of cells 'fra'"),
        ([MISES | {"on": "left"}], "That set has no cells"),
        ([MISES | {"on": []}], "on is an empty list"),
        ([MISES | {"name": "a"}] * 2, "Two strengths have the name 'a'"),
    ],
)
def test_a_bad_strength_is_refused_with_its_cause(strengths, message):
    with pytest.raises(InputError, match=message):
        bar(*strengths)


def test_a_slip_of_the_unit_is_noticed():
    for limit in (0.18, 180e6):
        assert any("Limits are in MPa" in own for own in bar(MISES | {"limit": limit}).warnings)
    assert not any("strength" in own for own in bar(MISES).warnings)
    with pytest.raises(InputError, match="has no unit"):
        bar(MISES).updated(unit="MPa")
