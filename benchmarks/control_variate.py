"""The femur at NMSE 2e-6 with and without the control variate, each in a new process."""

import json
import subprocess
import sys
from typing import Any

import numpy as np


def run(method: str, *options: str) -> dict[str, Any]:
    line = [sys.executable, "-m", "scalemc", "run", "--method", method, "--json", *options]
    return json.loads(subprocess.run(line, capture_output=True, check=True).stdout)


def compare(*options: str) -> None:
    plain, controlled = run("mlmc", *options), run("mlmc-cv", "--seed", "1", *options)
    print(" ".join(options))
    for result in (plain, controlled):
        print(f"  {result['method']:8} {result['seconds']:7.1f} s   samples {result['samples']}")
    print(f"  speed-up {plain['seconds'] / controlled['seconds']:.1f}")
    for statistic in ("mean", "variance"):
        gap = np.subtract(plain[statistic], controlled[statistic])
        error = np.hypot(*(result["standard_error"][statistic] for result in (plain, controlled)))
        worst = np.abs(gap[error > 0] / error[error > 0]).max()
        print(f"  the two {statistic}s differ by at most {worst:.1f} standard errors")


def main() -> None:
    run("mlmc-cv", "--samples", "200,200")  # Compiles the kernels.
    compare("--levels", "3", "--nmse", "2e-6")
    compare("--levels", "3", "--nmse", "2e-3", "--dispersion", "0.55")


if __name__ == "__main__":
    main()
