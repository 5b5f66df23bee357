"""The first-order response of one output on one level, and cheap samples of several together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.elasticity.factors import FactorLaw

_NEGLIGIBLE = 1e-9
"""A direction whose singular value is below this share of the largest is rounding noise."""
MOST_ROTATED = 512
"""With more variables and more columns than this, their SVD takes longer than it saves."""


@dataclass(frozen=True, eq=False)
class Response:
    """Values that are linear in the KL variables and in the random factors."""

    value: Floats
    """The values with the mean material, as (rows,)."""
    jacobians: list[Floats]
    """For each region, (terms·fields, rows) for σ = 1, or with a column for each of `shapes`."""
    by_load: Floats
    """The derivatives by the factors, as (factors, rows): the loads', and then the strengths'."""
    shapes: Floats | None = None
    """The orthonormal fields that span a Jacobian of low rank, as (rank, rows)."""

    def at(self, variables: list[Floats], factors: Floats) -> Floats:
        """Return the response to each region's σ·ξ and to the factors, as (n, rows)."""
        first, *others = map(np.matmul, variables, self.jacobians)
        moved = sum(others, first)
        response = moved if self.shapes is None else moved @ self.shapes
        response += self.value
        if len(self.by_load):
            response += (factors - 1) @ self.by_load
        return response

    def mean(self, factors: FactorLaw) -> Floats:
        """Return the exact mean. It is not `value` if a load turns, which shortens its mean."""
        return self.value + (factors.mean - 1) @ self.by_load

    def factor_variances(self, factors: FactorLaw) -> Floats:
        """Return each factor's part of the variance, as (factors, rows).

        It is the covariance of the factor's term with the sum of all, so the parts add up.
        """
        return self.by_load * (factors.covariance @ self.by_load)

    @cached_property
    def unit_variances(self) -> Floats:
        """Each region's part of the variance for σ = 1, as (regions, rows)."""
        moves = self.jacobians
        if self.shapes is not None:
            moves = [np.linalg.qr(jacobian, mode="r") @ self.shapes for jacobian in moves]
        return np.array([np.einsum("kp,kp->p", moved, moved) for moved in moves])


def in_few_variables(
    responses: list[Response], sigmas: Sequence[float]
) -> tuple[list[Response], Sequence[float]]:
    """Return responses with the same joint law in few variables, and the deviations of those.

    The new variables lie along the left singular vectors of all Jacobians side by side. The leading
    ones come first, where Sobol points are spread best.
    """
    variables = sum(map(len, responses[0].jacobians))
    if min(variables, sum(own.jacobians[0].shape[1] for own in responses)) > MOST_ROTATED:
        return responses, sigmas
    jacobians = [
        np.vstack([sigma * own for sigma, own in zip(sigmas, response.jacobians, strict=True)])
        for response in responses
    ]
    # Each output gets the same weight, whatever its unit.
    together = np.hstack([own / (np.linalg.norm(own) or 1) for own in jacobians])
    directions, sizes, _ = np.linalg.svd(together, full_matrices=False)
    directions = directions[:, : max(np.count_nonzero(sizes > _NEGLIGIBLE * sizes[0]), 1)]
    # Rounding decides the signs of singular vectors, and must not decide the samples.
    anchor = np.random.default_rng(0).standard_normal(len(directions))
    directions = directions * np.copysign(1, anchor @ directions)
    pairs = zip(responses, jacobians, strict=True)
    return [replace(response, jacobians=[directions.T @ own]) for response, own in pairs], [1.0]
