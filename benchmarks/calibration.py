"""Are the error bars true? Each case with a known answer is run for many seeds.

usage: calibration.py [random] [sobol] [outputs] [distribution] [controlled] [limit] [one-mesh]
"""

import sys
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import scalemc

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import one_mesh_cases
from calibration_cases import CASES, SOBOL_CASES, errors
from controlled_cases import CONTROLLED
from output_cases import METHODS, ROUGH, SMOOTH, coverages
from risk_cases import DISTRIBUTIONS, call_limit, distribution_covered, limit_covered, study_limit

warnings.filterwarnings("ignore", "The coarse levels save no work")

KINDS = ["random", "sobol", "outputs", "distribution", "controlled", "limit", "one-mesh"]
SEEDS = {1e-3: 1000, 1e-5: 500}
RISK_SEEDS = range(400)
DISTRIBUTION_TRIALS = [
    ("bar, δ = 0.1", "mlmc", None, 1e-3),
    ("bar, δ = 0.3", "mlmc", None, 1e-3),
    ("bar, δ = 0.3", "mlmc", None, 2e-4),
    ("bar, δ = 0.3", "mlmc", "sobol", 1e-3),
    ("skewed", "mc", None, 1e-3),
    ("skewed", "mlmc", None, 1e-3),
    ("skewed", "mlmc", None, 2e-4),
    ("skewed", "mlmc", "sobol", 1e-3),
    ("skewed", "auto", None, 1e-4),
]
CONTROLLED_TRIALS = [
    *((name, "mlmc-cv", None, 2e-4) for name in CONTROLLED),
    ("bar, δ = 0.1", "auto", None, 2e-4),
    ("noncentral χ²", "mlmc-cv", "sobol", 2e-4),
    ("Student's t", "auto", None, 1e-3),
]
LIMIT_TRIALS = [
    ("call option", {"levels": 3, "nmse": 2e-4}),
    ("call option", {"levels": 3, "nmse": 1e-3}),
    ("call option", {"levels": "auto", "nmse": 1e-3}),
    ("call option", {"levels": 2, "nmse": 1e-5}),
    ("Cook's membrane", {"levels": 2, "nmse": 1e-3}),
    ("femur", {"levels": 3, "nmse": 2e-4}),
]


class Trial(NamedTuple):
    case: str
    method: str
    points: str | None
    nmse: float


def trials(kinds: list[str]) -> Iterator[Trial]:
    if "random" in kinds:
        for name, case in CASES.items():
            yield from (Trial(name, method, "random", 1e-3) for method in case().methods)
    if "sobol" in kinds:
        for name, case in SOBOL_CASES.items():
            methods = [(method, "sobol") for method in case().methods] + [("auto", None)]
            yield from (Trial(name, *method, nmse) for method in methods for nmse in SEEDS)
        yield from (Trial("call option", "mc", "sobol", nmse) for nmse in SEEDS)


def row(trial: Trial) -> str:
    case = (CASES if trial.points == "random" else SOBOL_CASES)[trial.case]()
    points = ", Sobol" if trial.points == "sobol" else ""
    cells = [trial.case, f"`{trial.method}`{points}", f"{trial.nmse:.0e}"]
    seeds = range(SEEDS[trial.nmse])
    for found in errors(case, trial.method, trial.nmse, seeds, points=trial.points).values():
        true, reported, covered = found.T
        cells += [f"{np.mean(true**2) / np.mean(reported**2):.2f}", f"{covered.mean():.1%}"]
    return "| " + " | ".join(cells) + " |"


def distribution_row(trial: Trial, cases: dict[str, Any] = DISTRIBUTIONS, **more: Any) -> str:
    options = {"method": trial.method, "points": trial.points, "nmse": trial.nmse}
    covered = distribution_covered(cases[trial.case](), RISK_SEEDS, **options, **more).mean(axis=0)
    quantiles, exceedances, shape = (
        " / ".join(f"{100 * share:.1f}" for share in part) for part in np.split(covered, [3, 6])
    )
    method = f"`{trial.method}`{', Sobol' if trial.points else ''}"
    return f"| {trial.case} | {method} | {trial.nmse:.0e} | {quantiles} | {exceedances} | {shape} |"


def output_row(name_and_method: tuple[str, str]) -> str:
    name, method = name_and_method
    shares = coverages((ROUGH | SMOOTH)[name], method)
    cells = (" / ".join(f"{100 * share:.1f}" for share in part) for part in shares)
    return f"| {name} | {method} | {' | '.join(cells)} |"


def limit_rows(pool: ProcessPoolExecutor) -> Iterator[str]:
    for name, options in LIMIT_TRIALS:
        case = call_limit() if name == "call option" else study_limit(name)
        halves = pool.map(
            partial(limit_covered, case, **options), (RISK_SEEDS[::2], RISK_SEEDS[1::2])
        )
        mean, variance, widths = np.concatenate(list(halves)).T
        yield (
            f"| {name} | {options['levels']} | {options['nmse']:.0e} | {case.mean:.5g} "
            f"| {mean.mean():.1%} | {variance.mean():.1%} "
            f"| {np.nanmedian(widths):.2g} ({np.nanmax(widths):.2g}) |"
        )


def one_mesh_row(name: str) -> str:
    study, cells = one_mesh_cases.CASES[name](), [name]
    result = scalemc.run(study, method="auto", nmse=2e-4)
    for statistic, truth in one_mesh_cases.converged(study, [4000, 400, 32]).items():
        ratio = one_mesh_cases.true_over_reported_bias(result, statistic, truth)
        cells += [f"{ratio:.2f}", f"{one_mesh_cases.share_covered(result, statistic, truth):.0%}"]
    return "| " + " | ".join(cells) + " |"


def show(header: str, rows: Iterable[str]) -> None:
    print(f"| {header} |\n" + "| --- " * (header.count("|") + 1) + "|")
    for line in rows:
        print(line, flush=True)


def main(kinds: list[str]) -> None:
    with ProcessPoolExecutor() as pool:
        if {"random", "sobol"} & set(kinds):
            header = "case | method | NMSE | mean: true/reported | covered | variance | covered"
            show(header, pool.map(row, trials(kinds)))
        if "outputs" in kinds:
            header = "output | method | mean / variance | 0.1 / 1 / 5 / 50 / 95 / 99 / 99.9%"
            show(header, pool.map(output_row, product(ROUGH | SMOOTH, METHODS)))
        if "distribution" in kinds:
            header = "case | method | NMSE | quantiles | exceedances | skewness / kurtosis"
            show(header, pool.map(distribution_row, map(Trial._make, DISTRIBUTION_TRIALS)))
        if "controlled" in kinds:
            # With the mean alone as a further target, the runs take the fewest samples.
            controlled_row = partial(distribution_row, cases=CONTROLLED, statistic="mean")
            header = "case | method | NMSE | quantiles | exceedances | skewness / kurtosis"
            show(header, pool.map(controlled_row, map(Trial._make, CONTROLLED_TRIALS)))
        if "limit" in kinds:
            header = "case | levels | NMSE | converged mean | mean | variance | width (largest)"
            show(header, limit_rows(pool))
    if "one-mesh" in kinds:
        header = "case | mean: true/reported bias | nodes covered | variance | nodes covered"
        show(header, map(one_mesh_row, one_mesh_cases.CASES))


if __name__ == "__main__":
    main(sys.argv[1:] or KINDS)
