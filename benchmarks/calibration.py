"""Are the error bars true? Each case with a known answer is run for many seeds.

usage: calibration.py [SEEDS [NMSE]]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from calibration_cases import CASES, errors


def row(name: str, method: str, seeds: int, nmse: float) -> str:
    cells = [name, f"`{method}`"]
    for found in errors(CASES[name](), method, nmse, range(seeds)).values():
        true, reported, covered = found.T
        cells += [f"{np.mean(true**2) / np.mean(reported**2):.2f}", f"{covered.mean():.1%}"]
    return "| " + " | ".join(cells) + " |"


def main(seeds: int = 1000, nmse: float = 1e-3) -> None:
    print(f"{seeds} seeds at NMSE {nmse:g}")
    print(
        "| case | method | mean: true/reported MSE | covered | variance: true/reported | covered |"
    )
    print("| --- " * 6 + "|")
    with ProcessPoolExecutor() as pool:
        pairs = [(name, method) for name, case in CASES.items() for method in case().methods]
        for future in [pool.submit(row, *pair, seeds, nmse) for pair in pairs]:
            print(future.result(), flush=True)


if __name__ == "__main__":
    main(*(kind(text) for kind, text in zip((int, float), sys.argv[1:], strict=False)))
