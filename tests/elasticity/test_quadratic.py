"""Elements of the second order."""

import numpy as np
import pytest

import meshes
import scalemc
import studies
from studies import STEEL, changed, value_at

SECOND = {"geometry": {"order": 2}}


@pytest.mark.parametrize("kind", meshes.KINDS)
def test_the_patch_test_holds_on_distorted_cells(kind):
    study = studies.bar(meshes.rectangle(kind=kind, distortion=0.3), **SECOND)
    np.testing.assert_allclose(scalemc.solve(study, quantity="sxx").value, 10)
    x = study.mesh.points[:, 0]
    np.testing.assert_allclose(scalemc.solve(study, 1, quantity="ux").value, x / 1200, atol=1e-12)


@pytest.mark.parametrize("kind", ["quads", "triangles"])
def test_cooks_membrane_is_within_a_per_cent_on_level_1(kind):
    material = {"unit": "MPa", "E": 1.0, "nu": 1 / 3}
    study = studies.cantilever(
        meshes.cook(kind), material=material, load=[{"on": "right", "force": [0, 1]}], **SECOND
    )
    assert value_at(scalemc.solve(study, 1, quantity="uy"), (48, 52)) == pytest.approx(
        23.97, rel=0.01
    )


def test_the_error_of_a_smooth_displacement_falls_faster_than_the_third_order():
    """Lamé's ring moves by p·(5/3 + ν)/E at its bore."""
    load = {"on": "left", "pressure": 210}
    study = studies.quarter(meshes.quarter_ring(3), STEEL, load, order=2, outline="smooth")
    errors = [
        abs(value_at(scalemc.solve(study, level), (1, 0)) - (5 / 3 + 0.3) / 1000)
        for level in (1, 2)
    ]
    assert errors[1] < errors[0] / 8


def test_the_unknowns_are_counted_without_building_the_level():
    study = changed(studies.cantilever(meshes.cook("mixed")), order=2)
    counted = scalemc.sampler_for(study).hierarchy[0].problem.unknowns_at(2)
    solution = scalemc.solve(study, 2)
    assert solution.unknowns == counted == 2 * 33 * 32
    assert solution.value.shape == (25,)
