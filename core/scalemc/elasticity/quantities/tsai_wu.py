"""The criterion of Tsai and Wu for an orthotropic material, f·σ + σ·F·σ = 1.

The stress σ/u meets it for u = f·σ/2 + √(σ·(F + f·fᵀ/4)·σ), which is in proportion to σ.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.elasticity.quantities.magnitude import direction, length
from scalemc.elasticity.quantities.quantity import Quantity
from scalemc.material.solid import MeanMaterial
from scalemc.material.stiffness import stress_tensor, voigt_axes


@dataclass(frozen=True)
class TsaiWu(Quantity):
    """An equivalent stress: `least_limit` over the factor on the stress that meets the criterion.

    `shear` and `interaction` are for the pairs of axes 12, 13 and 23, or in the plane for 12.
    """

    tension: tuple[float, ...]
    compression: tuple[float, ...]
    shear: tuple[float, ...]
    interaction: tuple[float, ...]
    """F_ij/√(F_ii·F_jj)."""
    axes: tuple[tuple[float, ...], ...]
    """The direction of each of the material's axes."""

    @property
    def least_limit(self) -> float:
        return min(*self.tension, *self.compression, *self.shear)

    def value(self, vectors: Floats, material: MeanMaterial) -> Floats:
        linear, root = self._form
        return np.tensordot(linear, vectors, 1) + length(np.tensordot(root, vectors, 1))

    def gradient(self, vectors: Floats, material: MeanMaterial) -> Floats:
        linear, root = self._form
        return (np.tensordot(root.T, direction(np.tensordot(root, vectors, 1)), 1).T + linear).T

    def failure_mode(self, vector: Floats) -> str:
        """Name the stress along the material's axes that is nearest to its own limit."""
        own = self._to_own_axes @ vector
        limits = np.where(own > 0, self.tension + self._shears, self.compression + self._shears)
        entry = int(np.argmax(np.abs(own) / limits))
        first, second = voigt_axes(len(self.axes))[entry] + 1
        if first != second:
            return f"shear in the material's axes {first} and {second}"
        return f"{'tension' if own[entry] > 0 else 'compression'} along material axis {first}"

    @property
    def _shears(self) -> tuple[float, ...]:
        """The limits of shear in Voigt's order."""
        return self.shear[::-1]

    @cached_property
    def _to_own_axes(self) -> Floats:
        axes, (rows, columns) = np.array(self.axes), voigt_axes(len(self.axes)).T
        return (axes @ stress_tensor(np.eye(len(rows))) @ axes.T)[:, rows, columns].T

    @cached_property
    def _form(self) -> tuple[Floats, Floats]:
        """The vector b and the matrix R for which the value is b·σ + |R·σ|."""
        tension = np.array(self.tension + self._shears) / self.least_limit
        compression = np.array(self.compression + self._shears) / self.least_limit
        linear, scales = (1 / tension - 1 / compression) / 2, 1 / np.sqrt(tension * compression)
        coupling, count = np.eye(len(scales)), len(self.axes)
        coupling[:count, :count] = interaction_matrix(self.interaction)
        sizes, vectors = np.linalg.eigh(coupling)
        root = np.vstack([(vectors * np.sqrt(sizes.clip(0))).T * scales, linear])
        return linear @ self._to_own_axes, root @ self._to_own_axes


def interaction_matrix(interaction: Sequence[float]) -> Floats:
    """F_ij/√(F_ii·F_jj) of the normal stresses. A valid one has no negative eigenvalue."""
    matrix = np.eye(2 if len(interaction) == 1 else 3)
    upper = np.triu_indices(len(matrix), 1)
    matrix[upper] = matrix.T[upper] = interaction
    return matrix
