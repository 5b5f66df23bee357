"""The femur at NMSE 2e-6 with and without the control variate, each in a new process."""

import json
import subprocess
import sys
from typing import Any

import numpy as np


def run(method: str, *options: str) -> dict[str, Any]:
    line = [sys.executable, "-m", "scalemc", "run", "--method", method, "--json", *options]
    return json.loads(subprocess.run(line, capture_output=True, check=True).stdout)


def compare(seeds: int, *options: str) -> None:
    """The control leaves a heavy tail, so its sample counts vary much from seed to seed."""
    print(" ".join(options))
    plain = run("mlmc", *options)
    print(f"  mlmc     {plain['seconds']:6.1f} s  {plain['samples']}")
    for seed in range(1, seeds + 1):
        controlled = run("mlmc-cv", "--seed", str(seed), *options)
        seconds, samples = controlled["seconds"], str(controlled["samples"])
        mean, variance = (gap(plain, controlled, name) for name in ("mean", "variance"))
        print(
            f"  mlmc-cv  {seconds:6.1f} s  {samples:28} {plain['seconds'] / seconds:4.1f} times "
            f"faster; gaps {mean:.1f}, {variance:.1f}"
        )


def gap(first: dict[str, Any], second: dict[str, Any], statistic: str) -> float:
    """The largest difference at any node, in standard errors."""
    difference = np.subtract(first[statistic], second[statistic])
    error = np.hypot(*(result["standard_error"][statistic] for result in (first, second)))
    return float(np.abs(difference[error > 0] / error[error > 0]).max())


def main() -> None:
    run("mlmc-cv", "--samples", "200,200")  # Compiles the kernels.
    compare(5, "--levels", "3", "--nmse", "2e-6")
    compare(1, "--levels", "3", "--nmse", "2e-3", "--dispersion", "0.55")


if __name__ == "__main__":
    main()
