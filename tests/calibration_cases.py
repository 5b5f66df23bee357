"""Cases whose mean and variance are known, for judging the reported errors over many seeds."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

import meshes
import models
import scalemc
import studies

CALL_MEAN, CALL_VARIANCE = 10.450584, 216.660857


@dataclass
class Case:
    run: Any
    """Takes `method`, `nmse` and `seed`."""
    point: int
    mean: float
    variance: float
    methods: tuple = ("mc", "mlmc")


def bar(dispersion):
    """The loaded end's displacement has an inverse gamma law on every mesh."""
    material = {**studies.BONE, "dispersion": dispersion, "correlation_length": math.inf}
    study = studies.bar(meshes.rectangle(2, 1), material, geometry={"unit": "mm"})
    c = studies.BONE_STIFFNESS
    freedom = (1 + np.trace(c) ** 2 / (c**2).sum()) / dispersion**2
    mean = freedom / (freedom - 4) / 12
    run = partial(scalemc.run, study, quantity="ux", levels=1, workers=1)
    end = int(np.argmax(study.mesh.points[:, 0]))
    return Case(run, end, mean, 2 * mean**2 / (freedom - 6), ("mc", "mlmc", "mlmc-cv"))


def _estimate(sampler, levels):
    return partial(scalemc.estimate, sampler, levels=levels, cost=models.doubling, workers=1)


def poisson():
    """The field's centre on level 2. Its factor, Beta(2, 6), has mean 1/4, variance 1/48."""
    centre = models.poisson_solution(2)[1][2, 2]
    return Case(_estimate(models.poisson_field, 2), 12, centre / 4, centre**2 / 48)


def call():
    """Euler on levels 0 to 2 and the exact solution on level 3, so that there is no bias."""
    return Case(_estimate(models.call_option(exact_level=3), 3), 0, CALL_MEAN, CALL_VARIANCE)


CASES = {
    "bar, dispersion 0.1": partial(bar, 0.1),
    "bar, dispersion 0.3": partial(bar, 0.3),
    "Poisson field": poisson,
    "call option": call,
}


def _integrand(model, levels, mean, variance):
    run = partial(scalemc.estimate, model, levels=levels, workers=1)
    return Case(run, 0, mean, variance, ("mlmc",))


def step():
    """One level with one input and one jump, where all replicates can agree and be wrong."""
    model = scalemc.Integrand(lambda level, u: (1.0 * (u[:, 0] < 0.3), None), 1)
    return _integrand(model, 0, 0.3, 0.21)


SOBOL_CASES = {
    "bar, dispersion 0.3": lambda: replace(bar(0.3), methods=("mlmc", "mlmc-cv")),
    "call option": lambda: _integrand(models.option_integrand(), 3, CALL_MEAN, CALL_VARIANCE),
    "digital option": lambda: _integrand(
        models.option_integrand(digital=True), 3, models.DIGITAL_MEAN, models.DIGITAL_VARIANCE
    ),
    "smooth integrand": lambda: _integrand(models.smooth_integrand(), 3, *models.smooth_moments(3)),
    "step": step,
}
"""Those that can take Sobol points."""


def errors(case, method, nmse, seeds, **options):
    """By statistic, a row for each seed: the true error, the reported one, and if it is covered."""
    rows = {"mean": [], "variance": []}
    for seed in seeds:
        result = case.run(method=method, nmse=nmse, seed=seed, **options)
        for statistic, found in rows.items():
            arrays = (
                getattr(result, statistic),
                result.standard_error[statistic],
                *result.interval(statistic),
            )
            value, error, low, high = (np.ravel(array)[case.point] for array in arrays)
            truth = getattr(case, statistic)
            found.append((value - truth, error, low <= truth <= high))
    return {statistic: np.array(found) for statistic, found in rows.items()}


def cook(level, nmse):
    """The random Cook panel, and its result on a fine level for a reference."""
    study = studies.random_cook_panel()
    return study, scalemc.run(study, method="mlmc-cv", levels=level, nmse=nmse, seed=10**6)


def total_nmse(result, mean, variance):
    """The true squared errors over λ, at every point: (2, points). Units are the sampler's own."""
    gaps = (result.mean - mean, result.variance - variance)
    return np.array(
        [
            np.ravel(gap) ** 2 / result.normalisers[s]
            for gap, s in zip(gaps, ("mean", "variance"), strict=True)
        ]
    )
