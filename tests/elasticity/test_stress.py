"""Stresses recovered at the nodes."""

from dataclasses import replace

import numpy as np
import pytest

import meshes
import scalemc
import studies
from scalemc import InputError, Study
from scalemc.elasticity.recovery import strain_operator
from scalemc.material.layout import Layout
from scalemc.solvers.discretisation import Discretisation
from studies import STEEL, l_shape, quarter, value_at


@pytest.mark.parametrize("kind", ["quads", "triangles", "mixed"])
def test_recovery_differentiates_a_quadratic_on_a_distorted_mesh(kind):
    mesh = meshes.square(6, 5, kind, 0.25).refined()
    x, y = mesh.points.T
    free = Discretisation(Layout.uniform(mesh), np.zeros(mesh.points.shape, dtype=bool))
    moved = np.c_[x * x + y, x * y - y * y].ravel()
    strains = strain_operator(free, np.arange(mesh.node_count)) @ moved
    np.testing.assert_allclose(strains.reshape(3, -1).T, np.c_[2 * x, x - 2 * y, 1 + y], atol=0.01)


@pytest.mark.parametrize(
    "mesh", [meshes.rectangle(kind="mixed", distortion=0.3), meshes.rectangle(1, 1)]
)
@pytest.mark.parametrize(
    ("quantity", "exact"), [("sxx", 10), ("syy", 0), ("sxy", 0), ("von_mises", 10)]
)
def test_uniform_tension_is_exact(mesh, quantity, exact):
    solution = scalemc.solve(studies.bar(mesh), quantity=quantity)
    assert solution.unit == "MPa"
    np.testing.assert_allclose(solution.value, exact, atol=1e-9)


def test_von_mises_in_plane_strain_counts_the_stress_across_the_plane():
    study = studies.bar(material=STEEL, geometry={"plane": "strain"})
    solution = scalemc.solve(study, quantity="von_mises", unit="kPa")
    np.testing.assert_allclose(solution.value, 10_000 * np.sqrt(1 - 0.3 + 0.3**2))


def test_von_mises_in_plane_strain_asks_for_what_a_3_by_3_matrix_lacks():
    study = studies.bar(
        material={"stiffness": studies.TRICLINIC.tolist()}, geometry={"plane": "strain"}
    )
    with pytest.raises(InputError, match="6×6"):
        study.updated(quantity="von_mises")


def test_a_statically_determinate_stress_does_not_scatter():
    """The stress uses each sample's own stiffness, not the mean's."""
    result = scalemc.run(studies.bar(), quantity="sxx", dispersion=0.3, samples=[16, 8])
    np.testing.assert_allclose(result.mean, 10)
    assert np.abs(result.variance).max() < 1e-18


@pytest.mark.parametrize("kind", ["quads", "triangles"])
def test_nafems_le1(kind):
    mesh = meshes.square(64, 96, kind)
    out, angle = mesh.points[:, 0] ** 1.5, np.pi / 2 * mesh.points[:, 1] ** 1.5
    points = np.c_[(2 + 1.25 * out) * np.cos(angle), (1 + 1.75 * out) * np.sin(angle)]
    study = quarter(replace(mesh, points=points), STEEL, {"on": "right", "pressure": -10}, "m")
    assert value_at(scalemc.solve(study, quantity="syy"), (2, 0)) == pytest.approx(92.7, rel=0.01)


def test_stress_concentration_at_a_hole_in_an_orthotropic_plate():
    """The plate is a disc of 200 hole radii, whose rim carries the far field's traction."""
    mesh = meshes.square(120, 120)
    out, turn = mesh.points.T
    radius, angle = 200 ** (out**1.6), np.pi / 2 * (1 - (1 - turn) ** 2)
    points = np.c_[radius * np.cos(angle), radius * np.sin(angle)]
    rim = mesh.edge_sets["right"]
    chords = np.diff(points[rim], axis=1)[:, 0]
    pulls = np.abs(chords[:, 1]) / np.linalg.norm(chords, axis=1)
    sets = mesh.edge_sets | {f"rim{i}": edge[None] for i, edge in enumerate(rim)}
    mesh = replace(mesh, points=points, edge_sets=sets)
    tables = quarter(mesh, {"preset": "T300/5208"}, {"on": "right", "pressure": -1}).to_dict()
    tables["load"] = [{"on": f"rim{i}", "traction": [pull, 0]} for i, pull in enumerate(pulls)]
    solution = scalemc.solve(Study.from_dict(tables, mesh), quantity="sxx")
    assert value_at(solution, (0, 1)) == pytest.approx(6.7505, rel=0.01)


@pytest.mark.parametrize("levels", [0, 3])
def test_the_bias_report_says_that_stress_at_an_inner_corner_does_not_converge(levels):
    result = scalemc.run(l_shape(), quantity="von_mises", levels=levels, nmse=5e-3)
    assert not result.bias["mean"].converges
    assert any("does not converge at node" in w and "(30, 30) mm" in w for w in result.warnings)


def test_displacement_of_the_same_body_converges():
    result = scalemc.run(l_shape(), nmse=5e-3)
    assert all(bias.converges for bias in result.bias.values())


@pytest.mark.parametrize("radius", [None, 12.0])
def test_principal_values_are_the_eigenvalues_of_the_tensors(radius):
    study = studies.cantilever(meshes.cook("mixed")).updated(averaging_radius=radius)

    def solved(quantity):
        return scalemc.solve(study, 1, quantity=quantity).value

    xx, yy, xy = stress = np.array([solved(name) for name in ("sxx", "syy", "sxy")])
    np.testing.assert_allclose(
        solved("principal_stress"), np.linalg.eigvalsh(np.array([[xx, xy], [xy, yy]]).T)[:, 1]
    )
    xx, yy, shear = np.linalg.solve(1000 * studies.BONE_STIFFNESS, stress)
    least, most = np.linalg.eigvalsh(np.array([[xx, shear / 2], [shear / 2, yy]]).T).T
    np.testing.assert_allclose(solved("tensile_strain"), most, atol=1e-8)
    np.testing.assert_allclose(solved("compressive_strain"), -least, atol=1e-8)


@pytest.mark.parametrize(("unit", "factor"), [(None, 1), ("%", 100), ("µε", 1e6)])
def test_a_strain_is_a_plain_ratio_unless_a_unit_is_asked_for(unit, factor):
    study = studies.bar().updated(unit="cm").updated(quantity="tensile_strain", unit=unit)
    np.testing.assert_allclose(scalemc.solve(study).value, factor * 10 / 12_000)
