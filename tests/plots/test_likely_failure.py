"""The most likely failure of bars, whose stress and stiffness are known."""

from dataclasses import replace

import numpy as np
import pytest

import meshes
import scalemc
import solids
from figures import labelled, probes, xy
from scalemc import InputError, Reliability, plots
from scalemc.analysis.failure import most_likely_failure
from scalemc.plots.content.failure import view_onto
from studies import STEEL, bar

QUICK = {"levels": 0, "relative_error": 0.3}
PULL = {"on": "right", "traction": [10, 0]}
RANDOM_PULL = [PULL | {"scatter": 0.2}]
EXACT = STEEL | {"dispersion": 0}
MEDIAN_STRESS = 10 / np.hypot(1, 0.2)


@pytest.fixture(scope="module")
def half_random():
    """A bar whose right half has a uniform random stiffness, under a limit on its strain."""
    mesh = meshes.rectangle(6, 2)
    mesh = replace(mesh, cell_sets={"half": np.flatnonzero(mesh.cell_centres[:, 0] > 50)})
    region = STEEL | {"on": "half", "dispersion": 0.04, "correlation_length": 1e5}
    limits = {"tension": 1.1 * 10 / 210e3, "compression": 1e-3}
    strength = {"criterion": "principal_strain", "averaging_radius": 8, **limits}
    return scalemc.reliability(bar(mesh, EXACT, region=[region], strength=[strength]), **QUICK)


def test_the_weak_material_explains_the_strain_that_passes_its_limit(half_random):
    found = most_likely_failure(half_random)
    x = found.study.mesh.points[:, 0]
    assert found.output.label == "tensile strain over 8 mm"
    assert x[found.node] > 50
    assert found.values[found.node] == pytest.approx(1.1 * 10 / 210e3, rel=0.01)
    assert found.stiffness[x < 49] == pytest.approx(1)
    # A bar under a given stress is strained in inverse proportion to its stiffness.
    strained = found.values / found.median_values
    assert found.stiffness[x > 80] == pytest.approx(1 / strained[x > 80], abs=0.02)
    assert found.stiffness[x > 80].max() < 0.93


def test_a_loaded_run_is_drawn_with_the_same_values_and_mark(half_random, tmp_path):
    half_random.save(tmp_path / "bar.nc")
    found = most_likely_failure(half_random)
    material, effect = plots.failure(Reliability.load(tmp_path / "bar.nc"))
    assert probes(material).dimension_values(2) == pytest.approx(100 * found.stiffness)
    assert probes(effect).dimension_values(2) == pytest.approx(found.values)
    assert np.ravel(xy(labelled(effect, "fails here"))) == pytest.approx(
        found.study.mesh.points[found.node]
    )


def test_a_way_or_a_level_that_cannot_be_had_is_refused(half_random):
    with pytest.raises(InputError, match="there is no way 40"):
        most_likely_failure(half_random, way=40)
    with pytest.raises(InputError, match="GB"):
        most_likely_failure(half_random, level=14)


def test_a_material_without_scatter_has_no_map():
    study = bar(material=EXACT, load=RANDOM_PULL, estimate={"quantity": "sxx", "unit": "kPa"})
    risk = scalemc.reliability(study, above=20_000, **QUICK)
    found = most_likely_failure(risk, level=1)
    assert found.stiffness is None
    assert found.values == pytest.approx(20_000, rel=0.01)
    assert found.median_values == pytest.approx(1000 * MEDIAN_STRESS)
    with pytest.raises(InputError, match="does not scatter"):
        plots.failure(risk, "material")


@pytest.mark.parametrize(
    ("output", "question", "place"),
    [
        ({"quantity": "ux", "at": [79, 17]}, {"above": 0.008}, [80, 15]),
        ({"quantity": "ux", "line": [[0, 9], [61, 9]], "count": 4}, {"above": 0.006}, [60, 15]),
        ({"quantity": "ux", "on": "top", "reduce": "max"}, {"above": 0.01}, [100, 30]),
        ({"quantity": "sxx", "box": [19, 0, 61, 30], "reduce": "mean"}, {"above": 20}, [40, 15]),
        ({"quantity": "reaction_x", "on": "pin"}, {"below": -600}, [0, 15]),
    ],
)
def test_an_output_that_is_no_field_is_marked_at_its_place(output, question, place):
    held = [{"on": "left", "fix": "x", "name": "pin"}, {"box": [0, 0, 0, 0], "fix": "y"}]
    mesh = meshes.rectangle(5, 2)
    study = bar(mesh, EXACT, support=held, load=RANDOM_PULL, output=[{"name": "it", **output}])
    risk = scalemc.reliability(study, output="it", **question, **QUICK)
    found = most_likely_failure(risk)
    assert mesh.points[found.node] == pytest.approx(place)
    assert found.values.max() / found.median_values.max() == pytest.approx(2.08, rel=0.06)
    assert "Where and how" in plots.report(risk)


def test_a_solid_is_turned_to_its_failing_node_and_a_node_inside_has_no_view():
    mesh = solids.cube((2, 2, 2))
    behind, inside = (np.abs(mesh.points - [0.5, y, 0.5]).sum(axis=1).argmin() for y in (1, 0.5))
    azimuth, _ = view_onto(mesh, behind)
    assert np.sin(np.radians(azimuth)) > 0.7
    assert view_onto(mesh, inside) is None


def test_a_failure_inside_a_solid_is_drawn_on_a_section():
    centre = solids.box().points.mean(axis=0).tolist()
    study = solids.block(output=[{"name": "core", "quantity": "tensile_strain", "at": centre}])
    study = study.updated(dispersion=0.1, correlation_length=40).with_refinement("order")
    risk = scalemc.reliability(study, probability=1e-4, output="core", **QUICK | {"levels": 1})
    found = most_likely_failure(risk)
    assert found.level == 1 and study.mesh.points[found.node] == pytest.approx(centre)
    assert found.stiffness[found.node] < 0.85
    assert found.values[found.node] == pytest.approx(risk.threshold.value, rel=0.1)
    assert len(labelled(plots.failure(risk, "effect"), "fails here")) == 1
    assert "Stiffness at failure, at " in plots.report(risk)
