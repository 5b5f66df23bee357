"""Are the error bars true? Each case with a known answer is run for many seeds.

usage: calibration.py [random] [sobol]
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from calibration_cases import CASES, SOBOL_CASES, errors

SEEDS = {1e-3: 1000, 1e-5: 500}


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


def row(trial: Trial) -> str:
    case = (CASES if trial.points == "random" else SOBOL_CASES)[trial.case]()
    points = ", Sobol" if trial.points == "sobol" else ""
    cells = [trial.case, f"`{trial.method}`{points}", f"{trial.nmse:.0e}"]
    seeds = range(SEEDS[trial.nmse])
    for found in errors(case, trial.method, trial.nmse, seeds, points=trial.points).values():
        true, reported, covered = found.T
        cells += [f"{np.mean(true**2) / np.mean(reported**2):.2f}", f"{covered.mean():.1%}"]
    return "| " + " | ".join(cells) + " |"


def main(kinds: list[str]) -> None:
    print("| case | method | NMSE | mean: true/reported | covered | variance | covered |")
    print("| --- " * 7 + "|")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(row, trials(kinds)):
            print(line, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ["random", "sobol"])
