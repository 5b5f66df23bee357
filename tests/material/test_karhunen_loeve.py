"""The expansion of a Gaussian field, and its correlation functions."""

import numpy as np
import pytest

from scalemc.material.correlation import Correlation
from scalemc.material.karhunen_loeve import KarhunenLoeve

EIGENVALUES = np.array([0.738811, 0.138004, 0.045088, 0.021329])


def midpoint_basis(correlation, n, terms=None):
    ticks = [(np.arange(n) + 0.5) / n] * len(correlation.lengths)
    points = np.stack(np.meshgrid(*ticks), axis=-1).reshape(-1, len(ticks))
    return KarhunenLoeve.solve(correlation, points, np.full(len(points), 1 / len(points)), terms)


def test_eigenvalues_on_the_unit_interval():
    basis = midpoint_basis(Correlation((1.0,), "exponential"), 600, terms=4)
    assert basis.eigenvalues == pytest.approx(EIGENVALUES, abs=1e-6)


def test_eigenvalues_on_the_unit_square_are_products():
    correlation = Correlation((1.0, 1.0), "separable")
    coarse, fine = (midpoint_basis(correlation, n, terms=6).eigenvalues for n in (15, 30))
    products = np.sort(np.outer(EIGENVALUES, EIGENVALUES).ravel())[::-1][:6]
    # The midpoint rule is of second order, so Richardson's step removes its leading error.
    assert (4 * fine - coarse) / 3 == pytest.approx(products, abs=1e-5)


def test_modes_give_the_covariance_between_the_quadrature_points():
    points = np.random.default_rng(0).random((50, 2))
    modes = midpoint_basis(Correlation((0.4, 0.8)), 20).modes(points)
    exact = np.exp(-(((points[:, None] - points) / [0.4, 0.8]) ** 2).sum(axis=-1))
    np.testing.assert_allclose(modes @ modes.T, exact, rtol=0, atol=1e-3)


def test_terms_are_added_until_the_variance_is_kept():
    basis = midpoint_basis(Correlation((0.12, 0.12)), 25)
    assert basis.terms > 100
    assert basis.eigenvalues[:-2].sum() < 0.999 <= basis.eigenvalues.sum()


@pytest.mark.parametrize(
    ("kernel", "exponent"), [("gaussian", 0.25), ("exponential", 0.5), ("separable", 0.7)]
)
def test_kernels(kernel, exponent):
    found = Correlation((10.0, 20.0), kernel)(np.zeros((1, 2)), np.array([[0, 0], [3, -8]]))
    assert found[0] == pytest.approx([1, np.exp(-exponent)])


@pytest.mark.parametrize("smoothness", [0.5, 1.5, 2.5])
def test_closed_matern_forms_equal_the_bessel_form(smoothness):
    points = np.linspace(0, 3, 7)[:, None]
    closed, general = (Correlation((1.0,), "matern", smoothness + d) for d in (0, 1e-9))
    np.testing.assert_allclose(closed(points, points), general(points, points), rtol=1e-7)
