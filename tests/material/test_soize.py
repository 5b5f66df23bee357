"""The random matrix at one point."""

import numpy as np
import pytest
from scipy import stats

from bounds import assert_averages_to
from scalemc import InputError
from scalemc.material.soize import SoizeEnsemble
from studies import BONE_STIFFNESS, TRICLINIC


def sigma_for(mean, dispersion):
    return dispersion / np.sqrt(1 + np.trace(mean) ** 2 / np.trace(mean @ mean))


@pytest.mark.parametrize("mean", [BONE_STIFFNESS, TRICLINIC], ids=["bone", "triclinic"])
@pytest.mark.parametrize("dispersion", [0.1, 0.3, 0.6])
def test_mean_dispersion_and_definiteness(mean, dispersion):
    normals = np.random.default_rng(0).standard_normal((100_001, 6))
    matrices = SoizeEnsemble(mean, dispersion).matrices(normals)
    assert_averages_to(matrices, mean)
    assert_averages_to(((matrices - mean) ** 2).sum(axis=(1, 2)) / (mean**2).sum(), dispersion**2)
    assert np.array_equal(matrices, matrices.mT)
    assert all((np.linalg.det(matrices[:, :k, :k]) > 0).all() for k in (1, 2, 3))


@pytest.mark.parametrize("dispersion", [1e-3, 0.01, 0.1, 0.3, 0.63])
def test_the_series_equals_the_gamma_quantile(dispersion):
    rng = np.random.default_rng(0)
    normals = rng.permuted(np.tile(np.linspace(-7.5, 7.5, 301), (6, 1)), axis=1).T
    sigma = sigma_for(TRICLINIC, dispersion)
    # Beyond 4.5 deviations SciPy's quantile is itself inexact for shapes over 1e5.
    normals *= 1 if 1 / (2 * sigma**2) < 1e5 else 0.5
    factors = np.zeros((len(normals), 3, 3))
    factors[:, *np.triu_indices(3)] = sigma * normals
    for row, theta in enumerate(normals[:, [0, 3, 5]].T):
        law, tail = stats.gamma(1 / (2 * sigma**2) - row / 2), stats.norm.sf(np.abs(theta))
        quantile = np.where(theta < 0, law.ppf(tail), law.isf(tail))
        factors[:, row, row] = sigma * np.sqrt(2 * quantile)
    factors = factors @ np.linalg.cholesky(TRICLINIC).T
    found = SoizeEnsemble(TRICLINIC, dispersion).matrices(normals)
    np.testing.assert_allclose(found, factors.mT @ factors, rtol=0, atol=1e-9 * TRICLINIC.max())


def test_no_dispersion_gives_the_mean():
    matrices = SoizeEnsemble(TRICLINIC, 0).matrices(np.random.default_rng(0).normal(size=(5, 6)))
    np.testing.assert_allclose(matrices, [TRICLINIC] * 5, rtol=1e-12)


@pytest.mark.parametrize(("dispersion", "warned"), [(0.57, False), (0.572, True), (0.637, True)])
def test_the_warning_starts_at_ten_degrees_of_freedom(dispersion, warned):
    assert bool(SoizeEnsemble(BONE_STIFFNESS, dispersion).warnings) == warned


@pytest.mark.parametrize("dispersion", [-0.1, 0.639, np.nan])
def test_refusal_names_the_range(dispersion):
    with pytest.raises(InputError, match=r"dispersion must be at least 0 and below 0\.63"):
        SoizeEnsemble(BONE_STIFFNESS, dispersion)
