"""Stiffness matrices from engineering constants, and the checks on them."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from scalemc._support.arrays import Floats, Indices
from scalemc.errors import InputError

VOIGT = {2: ("xx", "yy", "xy"), 3: ("xx", "yy", "zz", "yz", "xz", "xy")}
"""By dimension, the order of the entries of a strain or a stress."""
DIMENSIONS = {len(entries): dimension for dimension, entries in VOIGT.items()}
"""The spatial dimension, by the number of rows of a stiffness matrix."""

_SYMMETRY = 0.01
"""The largest accepted |C_ij − C_ji|, as a fraction of √(C_ii·C_jj). Such pairs are averaged."""
_ROUNDING = 1e-6
"""An asymmetry below this fraction of √(C_ii·C_jj) is averaged without a warning."""


def component_names(dimension: int) -> list[str]:
    """The indices of a stiffness matrix's upper triangle, row by row: 11, 12, 16, 22, … in 2D."""
    numbers = [VOIGT[3].index(entry) + 1 for entry in VOIGT[dimension]]
    return [f"{row}{column}" for row in numbers for column in numbers if row <= column]


def entry_name(row: int, column: int, size: int) -> str:
    """The name of an entry of a 3×3 or 6×6 matrix, such as C16. Rows and columns count from 0."""
    numbers = [VOIGT[3].index(entry) + 1 for entry in VOIGT[DIMENSIONS[size]]]
    return f"C{numbers[row]}{numbers[column]}"


@cache
def voigt_axes(dimension: int) -> Indices:
    """The two axes of each entry of a strain or a stress, as (entries, 2)."""
    return np.array([["xyz".index(letter) for letter in entry] for entry in VOIGT[dimension]])


@cache
def voigt_entries(dimension: int) -> Indices:
    """The Voigt index of each pair of axes, as (dimension, dimension)."""
    entries, (rows, columns) = np.zeros((dimension,) * 2, dtype=np.int64), voigt_axes(dimension).T
    entries[rows, columns] = entries[columns, rows] = np.arange(len(rows))
    return entries


@cache
def component_numbers(count: int) -> Indices:
    """For each entry of a symmetric matrix, its index among the `count` packed components."""
    size = math.isqrt(2 * count)
    numbers, upper = np.zeros((size, size), dtype=np.int64), np.triu_indices(size)
    numbers[upper] = numbers.T[upper] = np.arange(count)
    return numbers


def pack(matrices: Floats) -> Floats:
    """Pack matrices (..., size, size) into the components of their upper triangles, row by row."""
    rows, columns = np.triu_indices(matrices.shape[-1])
    return matrices[..., rows, columns]


def unpack(components: Floats) -> Floats:
    return components[..., component_numbers(components.shape[-1])]


def voigt_strain(gradient: Floats) -> Floats:
    """The strain in Voigt notation on the first axis, from ∂u_i/∂x_j on the first two axes."""
    pairs = voigt_axes(len(gradient))
    return np.array(
        [gradient[i, j] + gradient[j, i] if i != j else gradient[i, i] for i, j in pairs]
    )


def stress_tensor(voigt: Floats) -> Floats:
    """σ_ij on the last two axes, from Voigt's entries on the last one."""
    return voigt[..., voigt_entries(DIMENSIONS[voigt.shape[-1]])]


def voigt_stress(components: Floats, strain: Floats) -> Floats:
    """σ = C·ε, with C's packed components and the entries of ε and σ on the first axis."""
    rows = component_numbers(len(components))
    return np.array([sum(components[k] * strain[j] for j, k in enumerate(row)) for row in rows])


def packed_products(first: Floats, second: Floats) -> Floats:
    """The derivatives of first·C·second by C's packed components. Entries are on the first axis."""
    pairs = zip(*np.triu_indices(len(first)), strict=True)
    return np.array([first[i] * second[j] + (i != j) * first[j] * second[i] for i, j in pairs])


def mandel_factors(size: int) -> Floats:
    """The factors that turn a Voigt matrix into Mandel notation: √2 per shear row and column."""
    normals = 2 if size == 3 else 3
    weights = np.where(np.arange(size) < normals, 1.0, np.sqrt(2))
    return np.outer(weights, weights)


def checked(matrix: ArrayLike) -> Floats:
    """Return `matrix` symmetrised, or raise InputError unless it is symmetric positive definite."""
    values = np.array(matrix, dtype=float)
    if not np.isfinite(values).all():
        raise InputError("The stiffness matrix has an entry that is not a finite number.")
    for index, value in enumerate(np.diag(values)):
        if value <= 0:
            raise InputError(
                "The stiffness matrix is not positive definite: its diagonal entry "
                f"{entry_name(index, index, len(values))} is {value + 0:.12g}, and must be "
                "greater than 0."
            )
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
            f"{eigenvalues[0]:.4g}, and all must be greater than 0. Check that each C_ij² is "
            "less than C_ii·C_jj."
        )
    return values


def symmetry_notes(values: Floats) -> list[str]:
    if pair := _asymmetry(values, _ROUNDING):
        return [
            f"The stiffness matrix is not quite symmetric: {pair}. Each entry was averaged with "
            "its transposed entry."
        ]
    return []


def _asymmetry(values: Floats, share: float) -> str:
    """A description of the least symmetric pair of entries, or "" if all are within `share`."""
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
    """The matrix (..., 3, 3) that takes Voigt strains to axes rotated counter-clockwise."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    rows = [[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def rotated(stiffness: Floats, degrees: float) -> Floats:
    """The stiffness in x and y of a material whose axis 1 lies at `degrees` from x."""
    rotation = strain_rotation(degrees)
    return rotation.T @ stiffness @ rotation
