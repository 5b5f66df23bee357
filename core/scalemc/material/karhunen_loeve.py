"""The Karhunen–Loève expansion of a Gaussian field, by the Nyström method."""

from dataclasses import dataclass

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.material.correlation import Correlation

VARIANCE_TO_KEEP = 0.999
FEWEST_TERMS = 100
MOST_TERMS = 500

_NEGLIGIBLE = 1e-10
"""Eigenvalues below this share of the first are rounding noise to the Nyström formula."""
_CHUNK = 128
"""The correlations of so many points with the quadrature stay in the cache."""


@dataclass(frozen=True, eq=False)
class KarhunenLoeve:
    """θ(x) = Σ √λ_m·φ_m(x)·ξ_m, where ∫ρ(x, y)·φ(y) dy = λ·φ(x) is solved by quadrature.

    The same equation gives φ at any other point, so one basis serves every level of a mesh.
    """

    correlation: Correlation
    points: Floats
    """The quadrature points."""
    eigenvalues: Floats
    """Descending, in the unit of the weights."""
    coefficients: Floats
    """w_j·φ_m(x_j)/√λ_m, as (points, terms)."""

    @classmethod
    def solve(
        cls,
        correlation: Correlation,
        points: Floats,
        weights: Floats,
        terms: int | None = None,
        probes: Floats | None = None,
    ) -> "KarhunenLoeve":
        """Keep `terms` terms, or else 100 and as many more as keep 99.9% of the variance.

        That share is judged at `probes`. They should lie between the quadrature points, because
        on those the full basis keeps everything, however short the correlation length is.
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
            # Never cut between equal eigenvalues: which of them came first is an accident.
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


def _eigenpairs(matrix: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(matrix)
    return values[::-1], vectors[:, ::-1]


def _fix_orientation(vectors: Floats, groups: list[np.ndarray]) -> None:
    """Remove the eigensolver's freedom of sign, and of rotation among equal eigenvalues.

    Rounding decides both, so one seed would otherwise give other fields in another unit or on
    another machine. Each group is turned to lie closest to a fixed set of vectors.
    """
    anchors = np.random.default_rng(0).standard_normal((max(map(len, groups)), len(vectors)))
    for group in groups:
        left, _, right = np.linalg.svd((anchors[: len(group)] @ vectors[:, group]).T)
        vectors[:, group] = vectors[:, group] @ (left @ right)
