"""Soize's ensemble of random symmetric positive definite matrices with a given mean.

    C = UᵀVᵀVU,  C̄ = UᵀU,  V upper triangular
    V_ij = σ·θ_ij (i < j),  V_jj = σ·√(2·F_j⁻¹(Φ(θ_jj)))

The θ are standard normal, and F_j is the gamma law of shape 1/(2σ²) + (1 − j)/2. C is then Wishart
with ν = 1/σ² degrees of freedom, E[C] = C̄, and E‖C − C̄‖² = δ²‖C̄‖² for the dispersion δ.

See Soize, "Non-Gaussian positive-definite matrix-valued random fields for elliptic stochastic
partial differential operators", Comput. Methods Appl. Mech. Engrg. 195 (2006).
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebder, chebval
from scipy import special

from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.lanes import (
    Pointer,
    Vector,
    address,
    advance,
    clip,
    from_lanes,
    inlined,
    kernel,
    load,
    splat,
    store,
    to_lanes,
)
from scalemc.material.stiffness import pack, unpack

_REACH = 8.0
"""The normals θ_jj are clipped to ± this bound, which changes one value in 10¹⁵."""
_LEAST_FREEDOM = 5
_SAFE_FREEDOM = 7
"""Thresholds on the Wishart degrees of freedom in excess of the matrix's size.

A dispersion that leaves at most `_LEAST_FREEDOM` is refused, and one that leaves at most
`_SAFE_FREEDOM` gets a warning.
"""
MODULUS_SCATTER_LIMIT = (2 / (_LEAST_FREEDOM + 1)) ** 0.5
"""The coefficient of variation of Young's modulus at the limit of any material's dispersion."""
_SAFE_MODULUS_SCATTER = (2 / (_SAFE_FREEDOM + 1)) ** 0.5


def dispersion_limit(mean: Floats, freedom: float | None = None) -> float:
    """The dispersion at which the Wishart law has `freedom` degrees of freedom.

    By default it is the upper limit of the dispersions that are accepted.
    """
    freedom = freedom or len(mean) + _LEAST_FREEDOM
    return float(np.sqrt((1 + np.trace(mean) ** 2 / np.sum(mean**2)) / freedom))


def stiffness_slopes(mean: Floats) -> Floats:
    """dC/dθ divided by σ, as (fields, size, size). For small σ, V_jj ≈ 1 + σ·θ_jj/√2."""
    factor, fields = np.linalg.cholesky(mean).T, len(pack(mean))
    return factor.T @ (unpack(np.eye(fields)) * np.where(np.eye(len(mean)), np.sqrt(2), 1)) @ factor


@dataclass(frozen=True, eq=False)
class SoizeEnsemble:
    mean: Floats
    dispersion: float

    def __post_init__(self) -> None:
        limit = dispersion_limit(self.mean)
        if not 0 <= self.dispersion < limit:
            reason = (
                " Beyond that, the compliance is too heavy-tailed for its errors to be estimated."
            )
            shown = np.floor(1000 * limit) / 1000
            raise InputError(
                f"dispersion must be at least 0 and below {shown} for this material, not "
                f"{self.dispersion:g}.{reason if self.dispersion > 0 else ''}"
            )

    @cached_property
    def sigma(self) -> float:
        return self.dispersion / dispersion_limit(self.mean, 1)

    @property
    def warnings(self) -> list[str]:
        limit = dispersion_limit(self.mean, len(self.mean) + _SAFE_FREEDOM)
        if self.dispersion < limit * (1 - 1e-12):
            return []
        return [
            f"From a dispersion of {limit:.3f} the compliance has no fourth moment, so the error "
            "reported for the variance cannot be trusted. That dispersion is a modulus_scatter "
            f"of {_SAFE_MODULUS_SCATTER:g}."
        ]

    def matrices(self, normals: Floats) -> Floats:
        """One random matrix for each row of `normals`, which holds θ₁₁, θ₁₂, …, θ₂₂, θ₂₃, …."""
        if len(self.mean) not in _KERNELS:
            return self._by_definition(normals)
        lanes = to_lanes(normals)
        self.transform(lanes)
        return unpack(from_lanes(lanes)[: len(normals)])

    def _by_definition(self, normals: Floats) -> Floats:
        """Random matrices of any size, in NumPy. 3×3 and 6×6 have much faster compiled kernels."""
        size = len(self.mean)
        upper = np.zeros((len(normals), size, size))
        for theta, row, column in zip(normals.T, *np.triu_indices(size), strict=True):
            if row == column:
                upper[:, row, row] = _diagonal_entry(theta / _REACH, self.sigma, int(row))
            else:
                upper[:, row, column] = self.sigma * theta
        root = upper @ np.linalg.cholesky(self.mean).T
        return root.transpose(0, 2, 1) @ root

    def by_normals(self, normals: Floats, by_components: Floats) -> Floats:
        """Turn derivatives by C's packed components into those by θ, with a row for each point.

        With G the symmetric matrix of the former, those by V are 2·V·U·G·Uᵀ.
        """
        size = len(self.mean)
        is_diagonal, upper = pack(np.eye(size)) > 0, np.linalg.cholesky(self.mean).T
        x = (normals[:, is_diagonal] / _REACH).clip(-1, 1)
        entries, slopes = self.sigma * normals, np.full(normals.shape, self.sigma)
        entries[:, is_diagonal] = chebval(x, self._diagonal, tensor=False)
        slopes[:, is_diagonal] = chebval(x, chebder(self._diagonal), tensor=False) / _REACH
        doubled = unpack(by_components * (1 + is_diagonal))
        return slopes * pack(np.triu(unpack(entries)) @ (upper @ doubled @ upper.T))

    def transform(self, lanes: Floats) -> None:
        """Overwrite θ, as contiguous (..., fields, LANES), with the components of C."""
        points = lanes.reshape(-1, *lanes.shape[-2:])
        _KERNELS[len(self.mean)](points, self._factor, self.sigma, self._diagonal)

    @cached_property
    def _factor(self) -> Floats:
        """The upper Cholesky factor of the mean, packed."""
        return pack(np.linalg.cholesky(self.mean).astype(np.float64).T)

    @cached_property
    def _diagonal(self) -> Floats:
        """Chebyshev series of θ → V_jj, as (degree + 1, size), good to about 1e-11.

        The gamma quantile itself would cost more than the finite element solve.
        """
        rows = range(len(self.mean))
        laws = [partial(_diagonal_entry, sigma=self.sigma, row=row) for row in rows]
        series = np.column_stack([Chebyshev.interpolate(law, 48).coef for law in laws])
        degree = np.flatnonzero(np.abs(series).max(axis=1) > 1e-12)[-1]
        return np.ascontiguousarray(series[: degree + 1])


def _diagonal_entry(x: Floats, sigma: float, row: int) -> Floats:
    """The diagonal entry V_jj for θ = x·_REACH, where j is `row`, counted from 0."""
    theta = _REACH * x
    # The gamma quantile loses digits here, and the Wilson–Hilferty approximation is within σ³.
    if sigma < 1e-3:
        share = 1 - row * sigma**2
        spread = 2 * sigma**2 / (9 * share)
        return np.sqrt(share * (1 - spread + theta * np.sqrt(spread)) ** 3)
    shape, tail = 1 / (2 * sigma**2) - row / 2, special.ndtr(-np.abs(theta))
    lower, upper = special.gammaincinv(shape, tail), special.gammainccinv(shape, tail)
    return sigma * np.sqrt(2 * np.where(theta < 0, lower, upper))


@inlined
def _scaled(theta: Pointer, index: int) -> Vector:
    return clip(load(theta, index) * splat(1 / _REACH), splat(-1.0), splat(1.0))


@inlined
def _three_diagonals(
    theta: Pointer, places: tuple[int, int, int], series: Floats, row: int
) -> tuple[Vector, Vector, Vector]:
    """V_jj of three rows from `row` on, by Clenshaw's recurrence, interleaved to hide latency."""
    x, y, z = _scaled(theta, places[0]), _scaled(theta, places[1]), _scaled(theta, places[2])
    x1 = x2 = y1 = y2 = z1 = z2 = splat(0.0)
    for k in range(len(series) - 1, 0, -1):
        x1, x2 = (x + x) * x1 + (splat(series[k, row]) - x2), x1
        y1, y2 = (y + y) * y1 + (splat(series[k, row + 1]) - y2), y1
        z1, z2 = (z + z) * z1 + (splat(series[k, row + 2]) - z2), z1
    return (
        x * x1 + (splat(series[0, row]) - x2),
        y * y1 + (splat(series[0, row + 1]) - y2),
        z * z1 + (splat(series[0, row + 2]) - z2),
    )


@kernel
def _transform_plane(lanes: Floats, factor: Floats, sigma: float, series: Floats) -> None:
    u11, u12, u13 = splat(factor[0]), splat(factor[1]), splat(factor[2])
    u22, u23, u33 = splat(factor[3]), splat(factor[4]), splat(factor[5])
    for point in range(len(lanes)):
        at = advance(address(lanes), 6 * point)
        v11, v22, v33 = _three_diagonals(at, (0, 3, 5), series, 0)
        scale = splat(sigma)
        v12, v13, v23 = scale * load(at, 1), scale * load(at, 2), scale * load(at, 4)

        # W = VU is upper triangular too, and C = WᵀW.
        w11, w12, w13 = v11 * u11, v11 * u12 + v12 * u22, v11 * u13 + v12 * u23 + v13 * u33
        w22, w23, w33 = v22 * u22, v22 * u23 + v23 * u33, v33 * u33
        store(at, 0, w11 * w11)
        store(at, 1, w11 * w12)
        store(at, 2, w11 * w13)
        store(at, 3, w12 * w12 + w22 * w22)
        store(at, 4, w12 * w13 + w22 * w23)
        store(at, 5, w13 * w13 + w23 * w23 + w33 * w33)


@inlined
def _packed(row: int, column: int) -> int:
    """The index of an entry of a 6×6 matrix in its upper triangle, packed row by row."""
    return row * (11 - row) // 2 + column


@kernel
def _transform_solid(lanes: Floats, factor: Floats, sigma: float, series: Floats) -> None:
    """Overwrite the 21 normals θ of each point with the components of its 6×6 matrix C.

    V is replaced by W = VU, and W by C = WᵀW, in an order that overwrites no entry still needed.
    """
    for point in range(len(lanes)):
        at = advance(address(lanes), 21 * point)
        first = _three_diagonals(at, (0, 6, 11), series, 0)
        diagonal = first + _three_diagonals(at, (15, 18, 20), series, 3)
        for row in range(6):
            for column in range(5, row - 1, -1):
                total = splat(0.0)
                for k in range(row + 1, column + 1):
                    total = total + load(at, _packed(row, k)) * splat(factor[_packed(k, column)])
                own = diagonal[row] * splat(factor[_packed(row, column)])
                store(at, _packed(row, column), own + splat(sigma) * total)
        for row in range(5, -1, -1):
            for column in range(5, row - 1, -1):
                total = splat(0.0)
                for k in range(row + 1):
                    total = total + load(at, _packed(k, row)) * load(at, _packed(k, column))
                store(at, _packed(row, column), total)


_KERNELS = {3: _transform_plane, 6: _transform_solid}
"""The compiled kernel that turns normals into matrices, by the size of the matrix."""
