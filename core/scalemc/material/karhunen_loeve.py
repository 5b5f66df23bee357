"""The Karhunen–Loève (KL) expansion of a Gaussian field, by the Nyström method.

See Betz, Papaioannou and Straub, "Numerical methods for the discretization of random fields by
means of the Karhunen–Loève expansion", Comput. Methods Appl. Mech. Engrg. 271 (2014).
"""

from dataclasses import dataclass, replace

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.material.correlation import Correlation

VARIANCE_TO_KEEP = 0.999
FEWEST_TERMS = 100
MOST_TERMS = 500

_NEGLIGIBLE = 1e-10
"""Eigenvalues below this fraction of the largest are dropped as rounding noise."""
_CHUNK = 128
"""Number of points at which modes are evaluated at once, to stay in the CPU cache."""


@dataclass(frozen=True, eq=False)
class KarhunenLoeve:
    """A truncated Karhunen–Loève expansion θ(x) = Σ √λ_m·φ_m(x)·ξ_m, with standard normal ξ_m.

    The eigenproblem ∫ρ(x, y)·φ(y) dy = λ·φ(x) is solved by quadrature. That equation also gives φ
    between the quadrature points (Nyström interpolation), so one basis serves every mesh level.
    """

    correlation: Correlation
    points: Floats
    """The quadrature points."""
    eigenvalues: Floats
    """The eigenvalues λ_m in descending order, in the unit of the quadrature weights.

    In an aligned expansion they are the variances of the terms, which descend only roughly.
    """
    coefficients: Floats
    """The coefficients w_j·φ_m(x_j)/√λ_m of the Nyström interpolation, as (points, terms)."""

    @classmethod
    def solve(
        cls,
        correlation: Correlation,
        points: Floats,
        weights: Floats,
        terms: int | None = None,
        probes: Floats | None = None,
    ) -> "KarhunenLoeve":
        """Solve the eigenproblem on a quadrature rule, and truncate the expansion.

        Unless `terms` is given, 100 to 500 terms are kept, as needed for 99.9% of the variance at
        `probes`. The probes should lie between the quadrature points, where the full basis keeps
        less of the variance: at those points it keeps all, however short the correlation length.
        """
        root = np.sqrt(weights)
        values, vectors = _eigenpairs(root[:, None] * correlation(points, points) * root)
        usable = np.count_nonzero(values > _NEGLIGIBLE * values[0])
        values, vectors = values[:usable], vectors[:, :usable]
        groups = np.split(
            np.arange(usable), np.flatnonzero(values[1:] < values[:-1] * 0.999999) + 1
        )
        _fix_orientation(vectors, groups)
        coefficients = root[:, None] * vectors / np.sqrt(values)

        if terms is None:
            probes = points if probes is None else probes
            modes = correlation(probes, points) @ coefficients[:, :MOST_TERMS]
            needed = np.searchsorted(np.cumsum((modes**2).mean(axis=0)), VARIANCE_TO_KEEP) + 1
            terms = int(np.clip(needed, FEWEST_TERMS, MOST_TERMS))
            # Never truncate between equal eigenvalues, because their order is arbitrary.
            terms = int(next((g[-1] + 1 for g in groups if g[-1] + 1 >= terms), usable))
        return cls(correlation, points, values[:terms], coefficients[:, :terms].copy())

    @property
    def terms(self) -> int:
        return len(self.eigenvalues)

    def modes(self, points: Floats) -> Floats:
        """√λ_m·φ_m at `points`, as (points, terms). A row's squares add up to the variance kept."""
        modes = np.empty((len(points), self.terms))
        for start in range(0, len(points), _CHUNK):
            rows = slice(start, start + _CHUNK)
            modes[rows] = self.correlation(points[rows], self.points) @ self.coefficients
        return modes

    def aligned(self, reference: "KarhunenLoeve", fewest_terms: int) -> "KarhunenLoeve":
        """Return the same field in variables that stand for the eigenfunctions of `reference`.

        The sign, the order and the number of the modes jump as the correlation changes, so equal
        variables give unrelated fields. Here the variables are the components of one white noise,
        which each correlation smooths in its own way. The change of variables is the solution of
        an orthogonal Procrustes problem. Its rows are orthonormal, so the covariance stays exact.
        """
        count = min(max(self.terms, fewest_terms), reference.terms)
        weighted = reference.coefficients[:, :count] * np.sqrt(reference.eigenvalues[:count])
        overlaps = self.modes(reference.points)[:, :count].T @ weighted
        left, _, right = np.linalg.svd(overlaps, full_matrices=False)
        change = left @ right
        # Modes beyond the number that the reference has stay as they are.
        variances = self.eigenvalues[:count] @ change**2, self.eigenvalues[count:]
        coefficients = self.coefficients[:, :count] @ change, self.coefficients[:, count:]
        return replace(self, eigenvalues=np.hstack(variances), coefficients=np.hstack(coefficients))


def _eigenpairs(matrix: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(matrix)
    return values[::-1], vectors[:, ::-1]


def _fix_orientation(vectors: Floats, groups: list[np.ndarray]) -> None:
    """Make the eigenvectors unique in sign, and in rotation among equal eigenvalues, in place.

    Rounding decides both, so one seed would otherwise give other fields in another unit or on
    another machine. Each group of eigenvectors is rotated to lie closest to fixed vectors.
    """
    anchors = np.random.default_rng(0).standard_normal((max(map(len, groups)), len(vectors)))
    for group in groups:
        left, _, right = np.linalg.svd((anchors[: len(group)] @ vectors[:, group]).T)
        vectors[:, group] = vectors[:, group] @ (left @ right)
