"""OpenTURNS's subset sampling, and its FORM with importance sampling, on vectorised functions.

Needs `pip install -r benchmarks/reliability_peers.txt`.
"""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import openturns as ot

from scalemc._support.arrays import Floats

BLOCK = 100
"""The samples in one call. It is less than the number of subset sampling's chains."""
MOST_SAMPLES = 200_000
"""Importance sampling that has not met its target by then has not converged."""

ot.Log.Show(ot.Log.NONE)
ot.TBB.Disable()


class Outcome(NamedTuple):
    chance: float
    """It is NaN if there is no answer."""
    evaluations: int
    reported_error: float
    """The coefficient of variation, as OpenTURNS gives it."""


class Failure:
    """The event g < 0, for a function of a row for each sample. It counts the evaluations."""

    def __init__(self, g: Callable[[Floats], Floats], inputs: ot.Distribution) -> None:
        self.g, self.inputs, self.evaluations = g, inputs, 0
        function = ot.PythonFunction(inputs.getDimension(), 1, func_sample=self._counted)
        # The default step is the same for all inputs, whatever their scale.
        steps = 1e-5 * inputs.getStandardDeviation()
        function.setGradient(
            ot.NonCenteredFiniteDifferenceGradient(steps, function.getEvaluation())
        )
        output = ot.CompositeRandomVector(function, ot.RandomVector(inputs))
        self.event = ot.ThresholdEvent(output, ot.Less(), 0.0)

    def _counted(self, samples: Any) -> Floats:
        self.evaluations += len(samples)
        return self.g(np.array(samples))[:, None]

    def by_subsets(self, seed: int, per_stage: int) -> Outcome:
        """With the default conditional probability of 0.1, and the default proposal."""
        self._begin(seed)
        algorithm = ot.SubsetSampling(self.event)
        algorithm.setMaximumOuterSampling(round(per_stage / BLOCK))
        return self._sampled(algorithm)

    def by_form(self, seed: int, target: float) -> Outcome:
        """Sample around FORM's design point until the reported error meets the target."""
        self._begin(seed)
        if (design := self._design_point()) is None:
            return Outcome(np.nan, self.evaluations, np.inf)
        algorithm = ot.PostAnalyticalImportanceSampling(design)
        algorithm.setMaximumOuterSampling(MOST_SAMPLES // BLOCK)
        algorithm.setMaximumCoefficientOfVariation(target)
        return self._sampled(algorithm)

    def _design_point(self) -> ot.FORMResult | None:
        """Try two solvers from the mean, and then from a random point, until one converges."""
        starts = self.inputs.getMean(), self.inputs.getRealization()
        for start, kind in product(starts, (partial(ot.NLopt, "LD_SLSQP"), ot.AbdoRackwitz)):
            solver = kind()
            solver.setStartingPoint(start)
            solver.setMaximumCallsNumber(10_000)
            solver.setMaximumConstraintError(1e-3)  # Sampling needs only a rough point.
            form = ot.FORM(solver, self.event)
            try:
                form.run()
            except (RuntimeError, TypeError):  # These stand for all of OpenTURNS's exceptions.
                continue
            return form.getResult()
        return None

    def _begin(self, seed: int) -> None:
        self.evaluations = 0
        ot.RandomGenerator.SetSeed(seed)

    def _sampled(self, algorithm: Any) -> Outcome:
        algorithm.setBlockSize(BLOCK)
        try:
            algorithm.run()
        except TypeError:  # Subset sampling now and then finds a negative variance, and raises.
            return Outcome(np.nan, self.evaluations, np.inf)
        result = algorithm.getResult()
        chance = result.getProbabilityEstimate()
        error = result.getCoefficientOfVariation() if chance > 0 else np.inf
        return Outcome(chance, self.evaluations, error)


def standard_normals(count: int) -> ot.Distribution:
    """With ot.Normal(600), each run would take five seconds and gigabytes more."""
    return ot.JointDistribution([ot.Normal()] * count)


def like(inputs: Any) -> ot.Distribution:
    """Convert a frozen SciPy distribution of an array of normals or of exponentials."""
    means, deviations = inputs.mean(), inputs.std()
    if inputs.dist.name == "norm":
        return ot.JointDistribution(list(map(ot.Normal, means, deviations)))
    assert inputs.dist.name == "expon"
    return ot.JointDistribution([ot.Exponential(1 / mean) for mean in means])
