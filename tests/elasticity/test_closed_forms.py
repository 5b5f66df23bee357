"""Solves with the mean material, against exact solutions."""

import numpy as np
import pytest

import meshes
import scalemc
import studies

STEEL = {"E": 210, "nu": 0.3}


def assert_uniform_strain(solution, strain):
    """The rollers keep the left edge upright, so all the shear goes into u_y."""
    x, y = solution.nodes.T
    exact = np.c_[strain[0] * x, strain[1] * y + strain[2] * x]
    np.testing.assert_allclose(solution.displacement, exact, rtol=0, atol=1e-9 * exact.max())


@pytest.mark.parametrize("solver", ["batched", "reference"])
@pytest.mark.parametrize("kind", meshes.KINDS)
@pytest.mark.parametrize("level", [0, 2])
def test_patch(level, kind, solver):
    study = studies.bar(
        meshes.rectangle(kind=kind, distortion=0.24),
        {"unit": "MPa", "stiffness": studies.TRICLINIC.tolist()},
        load=[
            {"on": "right", "traction": [10, 3]},
            {"on": "left", "traction": [-10, -3]},
            {"on": "top", "traction": [3, -4]},
            {"on": "bottom", "traction": [-3, 4]},
        ],
    )
    strain = np.linalg.solve(studies.TRICLINIC, [10, -4, 3])
    assert_uniform_strain(scalemc.solve(study, level, solver=solver), strain)


@pytest.mark.parametrize(
    "load", [{"traction": [10, 0]}, {"pressure": -10}, {"force": [10 * 300 * 20, 0]}]
)
def test_every_kind_of_load_on_a_mesh_in_centimetres(load):
    study = studies.bar(geometry={"unit": "cm", "thickness": 2}, load=[{"on": "right", **load}])
    assert_uniform_strain(scalemc.solve(study), [10 / 12e3, -10 * 0.371 / 20e3, 0])


def test_isotropic_plane_strain():
    study = studies.bar(material=STEEL, geometry={"plane": "strain"})
    assert_uniform_strain(scalemc.solve(study), np.array([1 - 0.3**2, -0.3 * 1.3, 0]) / 21e3)


def test_orthotropic_plane_strain():
    material = {**studies.BONE, "E3": 13.4, "nu13": 0.376, "nu23": 0.35}
    study = studies.bar(material=material, geometry={"plane": "strain"})
    normal_stress = 13.4 * 0.376 / 12 * 10
    along = (10 - 0.376 * normal_stress) / 12e3
    across = -(0.371 * 10 + 0.35 * normal_stress) / 20e3
    assert_uniform_strain(scalemc.solve(study), [along, across, 0])


def test_material_axes_turned_counter_clockwise():
    c, s = np.cos(np.pi / 6), np.sin(np.pi / 6)
    axes = np.array([[c, -s], [s, c]])
    (s11, s12), (_, s22) = axes.T @ np.diag([10, 0]) @ axes
    e11, e22, e12 = s11 / 12 - 0.371 * s22 / 20, (s22 - 0.371 * s11) / 20, s12 / (2 * 5.61)
    (xx, xy), (_, yy) = axes @ np.array([[e11, e12], [e12, e22]]) @ axes.T / 1000
    assert_uniform_strain(scalemc.solve(studies.bar(), angle=30), [xx, yy, 2 * xy])


def test_a_thick_cylinder_converges_to_lame_at_second_order():
    errors = []
    for n in (8, 16, 32):
        tables = {
            "geometry": {"plane": "strain"},
            "material": STEEL,
            "support": [{"on": "bottom", "fix": "y"}, {"on": "top", "fix": "x"}],
            "load": [{"on": "left", "pressure": 100}],
        }
        solution = scalemc.solve(scalemc.Study.from_dict(tables, meshes.quarter_ring(n)))
        radius = np.hypot(*solution.nodes.T)
        exact = 1.3 * 100 / (3 * 210e3) * (0.4 * radius + 4 / radius)
        errors.append(np.abs(solution.value / exact - 1).max())
    assert -np.diff(np.log2(errors)) == pytest.approx([2, 2], abs=0.1)


def test_cooks_membrane():
    study = studies.cantilever(
        meshes.cook(),
        geometry={"thickness": 1},
        material={"unit": "MPa", "E": 1, "nu": 1 / 3},
        load=[{"on": "right", "force": [0, 1]}],
    )
    (tip,) = np.flatnonzero((study.mesh.points == [48, 52]).all(axis=1))
    a, b, c = (scalemc.solve(study, level, quantity="uy").value[tip] for level in (3, 4, 5))
    assert a < b < c < 23.97
    aitken_limit = c + (c - b) ** 2 / ((b - a) - (c - b))
    assert aitken_limit == pytest.approx(23.97, abs=0.005)
