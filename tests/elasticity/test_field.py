"""The random material on the levels of a mesh."""

import numpy as np
import pytest

import meshes
import scalemc
import solids
import studies
from bounds import assert_averages_to
from scalemc import sampler_for
from scalemc.lanes import from_lanes
from scalemc.material.stiffness import unpack


@pytest.fixture(scope="module")
def sampler():
    return sampler_for(studies.random_cook_panel())


def test_levels_share_one_basis(sampler):
    normals = sampler.normals(8, np.random.default_rng(0))
    finest = sampler.stiffness(3, normals)
    for level in range(3):
        coarse = sampler.stiffness(level, normals)
        np.testing.assert_allclose(coarse, finest[:, : coarse.shape[1]], atol=1e-9 * finest.max())


@pytest.mark.parametrize("level", [1, 2])
def test_the_coarse_partner_is_the_level_below(sampler, level):
    _, coarse = sampler(level, 11, np.random.default_rng(0))
    fine, _ = sampler(level - 1, 11, np.random.default_rng(0))
    np.testing.assert_allclose(coarse, fine, rtol=1e-9)


def test_the_field_has_unit_variance_and_the_gaussian_correlation(sampler):
    points, modes = meshes.cook().refined().refined().points, sampler.field.on_level(2).modes
    exact = np.exp(-((points[:, None] - points) ** 2).sum(axis=-1) / 25**2)
    np.testing.assert_allclose((modes**2).sum(axis=1), 1, rtol=1e-12)
    np.testing.assert_allclose(modes @ modes.T, exact, rtol=0, atol=1e-3)


def test_a_truncated_field_keeps_the_mean_and_the_dispersion():
    sampler = sampler_for(studies.random_cook_panel().updated(terms=3))
    lanes = sampler.stiffness(0, sampler.normals(20_000, np.random.default_rng(0)))
    matrices, mean = unpack(from_lanes(lanes)[:, [0, 12, 24]]), 1000 * studies.BONE_STIFFNESS
    assert_averages_to(matrices, mean)
    assert_averages_to(((matrices - mean) ** 2).sum(axis=(2, 3)) / (mean**2).sum(), 0.2**2)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [({"terms": 3}, "Too few KL terms"), ({"correlation_length": 8}, "below the cell size")],
)
def test_an_unresolved_field_is_warned_of(changes, warning):
    result = scalemc.run(studies.random_cook_panel(), samples=[8, 8], **changes)
    assert warning in " ".join(result.warnings)


def test_a_solid_whose_basis_is_within_the_limit_is_not_told_to_raise_it():
    """All of this bar's nodes are on its surface, where the terms keep a little less."""
    bar = solids.mapped(solids.cube((10, 1, 1)), lambda x, y, z: np.c_[100 * x, 10 * y, 10 * z])
    material = solids.BONE | {"dispersion": 0.1, "correlation_length": 11.0}
    field = sampler_for(solids.cantilever(bar, material=material)).field
    assert field.basis.terms < 500 and field.on_level(0).variance_kept < 0.998
    assert field.warnings(0) == []
