"""Sobol points beside QMCPy's multilevel quasi-Monte Carlo, at equal true error of the mean.

Needs `pip install -r benchmarks/peers.txt`. Both get the same function on levels 0 to 4 and one
thread, and take turns. Each runs to several tolerances for many seeds. Cost and time are then
fitted to the true error, and read off at the same error. The cost counts every evaluation, and so
scalemc's pilots too. QMCPy runs with the 32 replicates of its own examples, and with 16.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import qmcpy

import scalemc
from scalemc._support.arrays import Floats

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import models

LEVELS, SEEDS = 4, 60


@dataclass
class Case:
    function: Callable[[int, Floats], Any]
    dimension: Callable[[int], int]
    truth: float
    tolerances: tuple[float, ...]
    """For the standard error of the mean."""
    variance: float
    """Of level 0. It turns a tolerance into scalemc's target."""
    spent: float = 0.0

    def __call__(self, level: int, u: Floats) -> Any:
        self.spent += len(u) * models.doubling(level)
        return self.function(level, u)


def call_option() -> Case:
    """Euler steps on a Brownian bridge. The reference has a twentieth of the smallest error."""
    function = models.option_function(exact_level=None)
    model = scalemc.Integrand(function, lambda level: 2**level)
    options = {"method": "mc", "points": "sobol", "levels": LEVELS, "seed": 10**6}
    truth = float(scalemc.estimate(model, samples=[2**24], **options).mean)
    return Case(function, model.input_count, truth, (2e-3, 1e-3, 5e-4), 161.1)


def smooth() -> Case:
    truth, variance = models.smooth_moments(LEVELS)[0], models.smooth_moments(0)[1]
    return Case(models.smooth_function, lambda level: 8, truth, (3e-5, 1e-5, 3e-6), variance)


def with_scalemc(case: Case, tolerance: float, seed: int, **options: Any) -> float:
    model = scalemc.Integrand(case, case.dimension, models.doubling)
    # QMCPy ends far below its tolerance. Half of it gives scalemc errors in the same range.
    nmse = (tolerance / 2) ** 2 / case.variance
    result = scalemc.estimate(
        model, nmse=nmse, statistic="mean", levels=LEVELS, seed=seed, workers=1, **options
    )
    assert np.isfinite([result.variance, result.standard_error["variance"]]).all()
    return float(result.mean)


def with_qmcpy(case: Case, tolerance: float, seed: int, replicates: int) -> float:
    class Integrand(qmcpy.integrand.AbstractIntegrand):
        def __init__(self, points: Any, level: int = 0, shape: tuple[int, ...] = ()) -> None:
            self.sampler, self.level, self.cost = points, level, models.doubling(level)
            self.true_measure = qmcpy.Uniform(points)
            self.parameters: list[str] = []
            super().__init__(dimension_indv=shape, dimension_comb=shape, parallel=False)

        def g(self, t: Floats) -> Floats:
            fine, coarse = case(self.level, t.reshape(-1, t.shape[-1]))
            pair = [np.zeros_like(fine) if coarse is None else coarse, fine]
            return np.reshape(pair, (2, *t.shape[:-1]))

        def dimension_at_level(self, level: int) -> int:
            return case.dimension(level)

        def _spawn(self, level: int, sampler: Any) -> "Integrand":
            return Integrand(sampler, level, shape=(2,))

    class OnFixedLevels(qmcpy.CubMLQMC):
        def _update_bias_estimate(self, data: Any) -> None:
            data.bias_estimate = 0.0

    points = qmcpy.DigitalNetB2(case.dimension(0), replications=replicates, seed=seed)
    # Half of its squared tolerance is for the bias.
    stop = OnFixedLevels(Integrand(points), rmse_tol=tolerance * np.sqrt(2), levels_min=LEVELS)
    return float(stop.integrate()[0])


ESTIMATORS: dict[str, Callable[[Case, float, int], float]] = {
    "QMCPy": partial(with_qmcpy, replicates=32),
    "QMCPy, 16 replicates": partial(with_qmcpy, replicates=16),
    "`mlmc`, Sobol": partial(with_scalemc, points="sobol"),
    "`auto`": partial(with_scalemc, method="auto"),
}


def measured(case: Case, tolerance: float) -> Floats:
    """For each estimator: its true root mean squared error, its mean cost and its mean time."""
    runs = []
    for seed in range(SEEDS):
        for estimator in ESTIMATORS.values():
            case.spent, began = 0.0, time.perf_counter()
            error = estimator(case, tolerance, seed) - case.truth
            runs.append((error**2, case.spent, time.perf_counter() - began))
    means = np.reshape(runs, (SEEDS, len(ESTIMATORS), 3)).mean(axis=0)
    means[:, 0] **= 0.5
    return means


def main() -> None:
    print("| case | true error | estimator | cost | time (s) | cost, over QMCPy's | time |")
    print("| --- " * 7 + "|")
    for name, case in {"call option": call_option(), "smooth": smooth()}.items():
        for estimator in ESTIMATORS.values():
            estimator(case, case.tolerances[0], 0)  # This loads what is imported late.
        logs = np.log([measured(case, tolerance) for tolerance in case.tolerances])
        common = logs[:, :, 0].mean()
        efforts = [
            np.exp(np.polyval(np.polyfit(own[:, 0], own[:, 1:], 1), common))
            for own in logs.transpose(1, 0, 2)
        ]
        for label, (cost, seconds) in zip(ESTIMATORS, efforts, strict=True):
            ratios = f"{cost / efforts[0][0]:.2f} | {seconds / efforts[0][1]:.2f}"
            case_and_error = f"{name} | {np.exp(common):.1e}"
            print(f"| {case_and_error} | {label} | {cost:,.0f} | {seconds:.3f} | {ratios} |")


if __name__ == "__main__":
    main()
