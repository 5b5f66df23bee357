"""Soize's ensemble of random symmetric positive definite matrices with a given mean.

    C = UᵀVᵀVU,  C̄ = UᵀU,  V upper triangular
    V_ij = σ·θ_ij (i < j),  V_jj = σ·√(2·F_j⁻¹(Φ(θ_jj)))

The θ are standard normal, and F_j is the gamma law of shape 1/(2σ²) + (1 − j)/2. C is then Wishart
with ν = 1/σ² degrees of freedom, E[C] = C̄, and E‖C − C̄‖² = δ²‖C̄‖² for the dispersion δ.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.polynomial import Chebyshev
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
"""θ_jj is clipped to ± this, which changes one value in 10¹⁵."""
_LEAST_FREEDOM = 5
_SAFE_FREEDOM = 7
"""Both count the degrees of freedom beyond the matrix's size."""


def dispersion_limit(mean: Floats, freedom: float | None = None) -> float:
    """The dispersion at which the Wishart law has `freedom` degrees: by default, the fewest."""
    freedom = freedom or len(mean) + _LEAST_FREEDOM
    return float(np.sqrt((1 + np.trace(mean) ** 2 / np.sum(mean**2)) / freedom))


def stiffness_slopes(mean: Floats) -> Floats:
    """dC/dθ over σ, for each of the six θ, as (6, 3, 3). For small σ, V_jj ≈ 1 + σ·θ_jj/√2."""
    factor = np.linalg.cholesky(mean).T
    return factor.T @ (unpack(np.eye(6)) * np.where(np.eye(3), np.sqrt(2), 1)) @ factor


@dataclass(frozen=True, eq=False)
class SoizeEnsemble:
    mean: Floats
    dispersion: float

    def __post_init__(self) -> None:
        limit = dispersion_limit(self.mean)
        if not 0 <= self.dispersion < limit:
            reason = (
                " Beyond that, the compliance varies too wildly for its errors to be estimated."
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
        if self.dispersion < limit:
            return []
        return [
            f"From a dispersion of {limit:.3f} the compliance has no fourth moment, so the error "
            "reported for the variance cannot be trusted."
        ]

    def matrices(self, normals: Floats) -> Floats:
        """Realisations from θ, which has a row for each, in the order 11, 12, 13, …, 22, 23, …."""
        if len(self.mean) != 3:
            return self._by_definition(normals)
        lanes = to_lanes(normals)
        self.transform(lanes)
        return unpack(from_lanes(lanes)[: len(normals)])

    def _by_definition(self, normals: Floats) -> Floats:
        """For any size. The kernel below is the same for 3×3, and many times as fast."""
        size = len(self.mean)
        upper = np.zeros((len(normals), size, size))
        for theta, row, column in zip(normals.T, *np.triu_indices(size), strict=True):
            if row == column:
                upper[:, row, row] = _diagonal_entry(theta / _REACH, self.sigma, int(row))
            else:
                upper[:, row, column] = self.sigma * theta
        root = upper @ np.linalg.cholesky(self.mean).T
        return root.transpose(0, 2, 1) @ root

    def transform(self, lanes: Floats) -> None:
        """Overwrite θ, as contiguous (..., 6, LANES), with the six components of C."""
        _transform(lanes.reshape(-1, *lanes.shape[-2:]), self._factor, self.sigma, self._diagonal)

    @cached_property
    def _factor(self) -> Floats:
        """The upper Cholesky factor of the mean, as its six components."""
        return pack(np.linalg.cholesky(self.mean).astype(np.float64).T)

    @cached_property
    def _diagonal(self) -> Floats:
        """Chebyshev series of θ → V_jj, as (degree + 1, 3), good to about 1e-11.

        The gamma quantile itself would cost more than the finite element solve.
        """
        laws = [partial(_diagonal_entry, sigma=self.sigma, row=row) for row in range(3)]
        series = np.column_stack([Chebyshev.interpolate(law, 48).coef for law in laws])
        degree = np.flatnonzero(np.abs(series).max(axis=1) > 1e-12)[-1]
        return np.ascontiguousarray(series[: degree + 1])


def _diagonal_entry(x: Floats, sigma: float, row: int) -> Floats:
    """V_jj for θ = x·_REACH, with rows counted from 0."""
    theta = _REACH * x
    if sigma < 1e-3:  # The quantile loses digits here, and Wilson–Hilferty's is within σ³.
        share = 1 - row * sigma**2
        spread = 2 * sigma**2 / (9 * share)
        return np.sqrt(share * (1 - spread + theta * np.sqrt(spread)) ** 3)
    shape, tail = 1 / (2 * sigma**2) - row / 2, special.ndtr(-np.abs(theta))
    lower, upper = special.gammaincinv(shape, tail), special.gammainccinv(shape, tail)
    return sigma * np.sqrt(2 * np.where(theta < 0, lower, upper))


@inlined
def _scaled(theta: Pointer, index: int) -> Vector:
    return clip(load(theta, index) * splat(1 / _REACH), splat(-1.0), splat(1.0))


@kernel
def _transform(lanes: Floats, factor: Floats, sigma: float, series: Floats) -> None:
    u11, u12, u13 = splat(factor[0]), splat(factor[1]), splat(factor[2])
    u22, u23, u33 = splat(factor[3]), splat(factor[4]), splat(factor[5])
    for point in range(len(lanes)):
        at = advance(address(lanes), 6 * point)

        # Clenshaw's recurrence for the three diagonal entries, interleaved to hide latency.
        x, y, z = _scaled(at, 0), _scaled(at, 3), _scaled(at, 5)
        x1 = x2 = y1 = y2 = z1 = z2 = splat(0.0)
        for k in range(len(series) - 1, 0, -1):
            x1, x2 = (x + x) * x1 + (splat(series[k, 0]) - x2), x1
            y1, y2 = (y + y) * y1 + (splat(series[k, 1]) - y2), y1
            z1, z2 = (z + z) * z1 + (splat(series[k, 2]) - z2), z1
        v11 = x * x1 + (splat(series[0, 0]) - x2)
        v22 = y * y1 + (splat(series[0, 1]) - y2)
        v33 = z * z1 + (splat(series[0, 2]) - z2)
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
