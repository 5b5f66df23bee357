"""Stiffness matrices from engineering constants, and the checks on them."""

import numpy as np
from numpy.typing import ArrayLike

from scalemc._support.arrays import Floats
from scalemc.errors import InputError

COMPONENTS = ("11", "12", "16", "22", "26", "66")
UPPER = np.triu_indices(3)
"""Where the six `COMPONENTS` stand in the matrix."""
_FULL = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])

_SYMMETRY = 0.01
"""Entries may differ from their mirror image by this share of √(C_ii·C_jj), and are averaged."""
_ROUNDING = 1e-6
"""A difference below this share is not worth a note."""


def pack(matrices: Floats) -> Floats:
    """(..., 3, 3) as its six `COMPONENTS`."""
    return matrices[..., UPPER[0], UPPER[1]]


def unpack(components: Floats) -> Floats:
    return components[..., _FULL]


def voigt_strain(gradient: Floats) -> Floats:
    """(ε₁₁, ε₂₂, γ₁₂) on the first axis, from ∂u_i/∂x_j on the first two."""
    return np.array([gradient[0, 0], gradient[1, 1], gradient[0, 1] + gradient[1, 0]])


def stress_tensor(voigt: Floats) -> Floats:
    """σ_ij on the last two axes, from (σ₁₁, σ₂₂, σ₁₂) on the last one."""
    return voigt[..., [[0, 2], [2, 1]]]


def voigt_stress(components: Floats, strain: Floats) -> Floats:
    """σ = C·ε, with C's `COMPONENTS` and the entries of ε and σ on the first axis."""
    return np.array([sum(components[k] * strain[j] for j, k in enumerate(row)) for row in _FULL])


def mandel_factors(size: int) -> Floats:
    """Mandel's form of a 3×3 or 6×6 matrix has √2 on each shear row and column of Voigt's."""
    normals = 2 if size == 3 else 3
    weights = np.where(np.arange(size) < normals, 1.0, np.sqrt(2))
    return np.outer(weights, weights)


def checked(matrix: ArrayLike) -> Floats:
    """A symmetric positive definite matrix, or an error that says why it is not one."""
    values = np.array(matrix, dtype=float)
    if not np.isfinite(values).all():
        raise InputError("The stiffness matrix has an entry that is not a finite number.")
    if pair := _asymmetry(values, _SYMMETRY):
        raise InputError(
            f"The stiffness matrix is not symmetric: {pair}. Only differences up to "
            f"{_SYMMETRY:.0%} of the diagonal are averaged."
        )
    values = (values + values.T) / 2
    eigenvalues = np.linalg.eigvalsh(values)
    if eigenvalues[0] <= 1e-12 * eigenvalues[-1]:
        raise InputError(
            "The stiffness matrix is not positive definite: its smallest eigenvalue is "
            f"{eigenvalues[0]:.4g}, and all must be greater than 0. Check that the diagonal is "
            "positive and that each C_ij² is less than C_ii·C_jj."
        )
    return values


def symmetry_notes(values: Floats) -> list[str]:
    if pair := _asymmetry(values, _ROUNDING):
        return [
            f"The stiffness matrix is not quite symmetric: {pair}. Each entry was averaged with "
            "its mirror image."
        ]
    return []


def _asymmetry(values: Floats, share: float) -> str:
    """Words for the pair of entries that differs most, if it differs by more than `share`."""
    diagonal = np.sqrt(np.abs(np.diag(values)))
    excess = np.abs(values - values.T) - share * (1 + 1e-9) * np.outer(diagonal, diagonal)
    if excess.max() <= 0:
        return ""
    i, j = np.unravel_index(np.argmax(excess), excess.shape)
    return (
        f"row {i + 1}, column {j + 1} holds {values[i, j]:.12g}, but row {j + 1}, column {i + 1} "
        f"holds {values[j, i]:.12g}"
    )


def orthotropic(young1: float, young2: float, shear12: float, poisson12: float) -> Floats:
    """The plane-stress stiffness in the material's axes. ν₁₂ = −ε₂/ε₁ under stress along 1."""
    limit = np.sqrt(young1 / young2)
    if abs(poisson12) >= limit:
        raise InputError(
            f"The material is not positive definite: nu12 = {poisson12:.4g} must lie between "
            f"{-limit:.4g} and {limit:.4g}, which is ±√(E1/E2)."
        )
    coupling = -poisson12 / young1
    compliance = [[1 / young1, coupling, 0], [coupling, 1 / young2, 0], [0, 0, 1 / shear12]]
    return checked(np.linalg.inv(compliance))


def strain_rotation(degrees: ArrayLike) -> Floats:
    """Takes Voigt strains into axes turned counter-clockwise by `degrees`; shape (..., 3, 3)."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    rows = [[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def rotated(stiffness: Floats, degrees: float) -> Floats:
    """The stiffness in x and y of a material whose axis 1 lies at `degrees` from x."""
    rotation = strain_rotation(degrees)
    return rotation.T @ stiffness @ rotation
