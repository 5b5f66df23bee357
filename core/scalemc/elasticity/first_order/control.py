"""The control variate of an elastic body: the first-order response of all of its outputs."""

from collections.abc import Sequence

import numpy as np

from scalemc._support.arrays import Floats
from scalemc._support.memo import Memo
from scalemc.elasticity.checks.failures import check_finite
from scalemc.elasticity.first_order.linearisation import Linearisation
from scalemc.elasticity.first_order.response import MOST_ROTATED, Response, in_few_variables
from scalemc.estimation.sampling import Source, normals
from scalemc.lanes import from_lanes

_SECONDS_PER_VARIABLE, _SECONDS_PER_VALUE, _SECONDS_PER_PRODUCT = 1.5e-8, 3e-9, 5e-11
"""The time to draw a normal variable, to write and reduce a value, and for a product in BLAS."""

ByName = dict[str, Floats]


class LinearControl:
    """The control of each output. That of a maximum is the maximum of a few linear responses."""

    def __init__(self, linearisation: Linearisation, sigmas: Sequence[float]) -> None:
        """`sigmas` scale each region's KL variables."""
        self._linearisation, self._sigmas = linearisation, sigmas
        self._factors = linearisation.factors
        self._probes = linearisation.probes
        self._reduced: Memo[tuple[list[Response], Sequence[float]]] = Memo()

    def variables(self, kl_variables: Floats, n: int) -> list[Floats]:
        """Return each region's σ·ξ for the terms that the control follows, as (n, variables)."""
        return [
            from_lanes(kl_variables.take(rows, axis=1))[:n].reshape(n, -1) * sigma
            for rows, sigma in zip(self._linearisation.rows, self._sigmas, strict=True)
        ]

    def at(self, level: int, variables: list[Floats], factors: Floats) -> ByName:
        return self._outputs(list(self._linearisation.response(level).values()), variables, factors)

    def alone(self, levels: tuple[int, ...], n: int, rng: Source) -> list[ByName]:
        """Draw n samples of the control on each of `levels`, coupled, from few variables."""

        def reduced() -> tuple[list[Response], Sequence[float]]:
            each = [self._linearisation.response(level).values() for level in levels]
            return in_few_variables([own for of_level in each for own in of_level], self._sigmas)

        responses, sigmas = self._reduced.get(levels, reduced)
        ends = np.cumsum([self._factors.score_count, *map(len, responses[0].jacobians)])
        of_loads, *scores = np.hsplit(normals(rng, n, int(ends[-1])), ends[:-1])
        variables = [sigma * own for sigma, own in zip(sigmas, scores, strict=True)]
        factors, count = self._factors.values(of_loads), len(self._probes)
        return [
            self._outputs(responses[start : start + count], variables, factors)
            for start in range(0, len(responses), count)
        ]

    @property
    def seconds_alone(self) -> float:
        """An estimate of the time of one sample of `alone`, made without any Jacobian."""
        sizes = self._linearisation.sizes
        columns = sum(own for _, own in sizes)
        variables = self._linearisation.variable_count
        if columns <= MOST_ROTATED:
            variables = min(variables, columns)
        products = variables * columns + sum(rows * own for rows, own in sizes if own < rows)
        return (
            _SECONDS_PER_VARIABLE * (variables + self._factors.score_count)
            + _SECONDS_PER_VALUE * sum(rows for rows, _ in sizes)
            + _SECONDS_PER_PRODUCT * products
        )

    def moments(self, level: int, threads: int) -> ByName:
        """Return the exact mean and variance of each linear control, as (2, points)."""
        found = {}
        for name, response in self._linearisation.response(level, threads).items():
            variance = np.square(self._sigmas) @ response.unit_variances
            variance += response.factor_variances(self._factors).sum(axis=0)
            found[name] = check_finite(np.array([response.mean(self._factors), variance]))
        return self._linear(found)

    def mean(self, level: int) -> ByName:
        """Return the exact mean of each linear control, which takes one solve if no load turns."""
        if (self._factors.mean != 1).any():
            return {name: own[0] for name, own in self.moments(level, 1).items()}
        values = self._linearisation.value(level)
        return self._linear({name: check_finite(value) for name, value in values.items()})

    def _linear(self, values: ByName) -> ByName:
        return {name: own for name, own in values.items() if self._probes[name].is_linear}

    def _outputs(
        self, responses: list[Response], variables: list[Floats], factors: Floats
    ) -> ByName:
        return {
            name: probe.from_rows(response.at(variables, factors))
            for (name, probe), response in zip(self._probes.items(), responses, strict=True)
        }
