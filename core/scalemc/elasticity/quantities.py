"""What is read off a solution, at the nodes of level 0.

Each quantity is one component of the displacement or the stress, or the root of a quadratic form.
"""

from dataclasses import dataclass

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.material.solid import PlaneMaterial

DISPLACEMENTS = {
    "displacement": "total displacement",
    "ux": "displacement along x",
    "uy": "displacement along y",
}
STRESSES = {
    "von_mises": "von Mises stress",
    "sxx": "normal stress along x",
    "syy": "normal stress along y",
    "sxy": "shear stress",
}
QUANTITIES = DISPLACEMENTS | STRESSES


@dataclass(frozen=True, eq=False)
class Quantity:
    """|R·v| for several `rows` R, or R·v for one, with v the displacement or the stress."""

    of_stress: bool
    rows: Floats

    @classmethod
    def named(cls, name: str, material: PlaneMaterial) -> "Quantity":
        if name == "von_mises":
            return cls(True, _von_mises(material))
        if name in STRESSES:
            return cls(True, np.eye(3)[[("sxx", "syy", "sxy").index(name)]])
        return cls(False, np.eye(2)[{"displacement": [0, 1], "ux": [0], "uy": [1]}[name]])

    def __call__(self, vectors: Floats) -> Floats:
        """From (..., components, samples) to (..., samples)."""
        if len(self.rows) == 1:
            return vectors[..., np.argmax(self.rows), :]
        parts = self.rows @ vectors if self.of_stress else vectors
        return np.sqrt(np.einsum("...is,...is->...s", parts, parts))

    def gradient(self, vectors: Floats) -> Floats:
        """By the components of `vectors` (points, components); 0 at the kink of a magnitude."""
        if len(self.rows) == 1:
            return np.broadcast_to(self.rows, vectors.shape)
        parts = vectors @ self.rows.T
        size = np.linalg.norm(parts, axis=1, keepdims=True)
        return parts @ self.rows / np.where(size > 1e-12 * size.max(), size, np.inf)


def _von_mises(material: PlaneMaterial) -> Floats:
    """In plane strain, σ₃₃ follows from the in-plane stress as it does in the mean material."""
    if material.normal_stress is None:
        raise InputError(
            "von Mises stress in plane strain needs the out-of-plane stiffness, which a 3×3 "
            "matrix does not hold. Give a 6×6 matrix, or constants with E3, nu13 and nu23."
        )
    xx, yy, xy = np.eye(3)
    zz = np.linalg.solve(material.stiffness, material.normal_stress)
    return np.array([xx - yy, yy - zz, zz - xx, np.sqrt(6) * xy]) / np.sqrt(2)


def stress(stiffness: Floats, strain: Floats) -> Floats:
    """σ = C·ε, for C's components as (..., 6, samples) and ε as (..., 3, samples)."""
    c11, c12, c16, c22, c26, c66 = np.moveaxis(stiffness, -2, 0)
    xx, yy, xy = np.moveaxis(strain, -2, 0)
    rows = (c11, c12, c16), (c12, c22, c26), (c16, c26, c66)
    return np.stack([a * xx + b * yy + c * xy for a, b, c in rows], axis=-2)
