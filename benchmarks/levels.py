"""The true total error with `levels="auto"`, averaged over seeds, in multiples of the target."""

import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import scalemc

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import models
from calibration_cases import CALL_MEAN, CALL_VARIANCE, cook, total_nmse


def row(
    name: str, run: Callable[..., Any], truth: tuple[Any, Any], nmse: float, seeds: int
) -> None:
    results = [run(levels="auto", nmse=nmse, seed=seed) for seed in range(seeds)]
    mean, variance = np.mean([total_nmse(r, *truth) for r in results], axis=0).max(axis=1) / nmse
    (sampled, linear), _ = Counter((r.finest_level, r.linear_level) for r in results).most_common(
        1
    )[0]
    levels = f"{sampled}" if linear == sampled else f"{sampled}, linear to {linear}"
    print(f"| {name} | {nmse:g} | {seeds} | {levels} | {mean:.2f} | {variance:.2f} |", flush=True)


def main() -> None:
    print("| case | NMSE | seeds | usual finest level | mean | variance |")
    print("| --- " * 6 + "|")
    call = partial(scalemc.estimate, models.call_option(), cost=models.doubling)
    for nmse in (1e-3, 1e-4, 1e-5):
        row("call option", call, (CALL_MEAN, CALL_VARIANCE), nmse, 200)
    study, fine = cook(level="auto", nmse=2e-4)
    reach = f"{fine.finest_level}, linear to {fine.linear_level}"
    for method in ("mlmc", "mlmc-cv"):
        run = partial(scalemc.run, study, method=method)
        row(f"Cook's membrane, `{method}`", run, (fine.mean, fine.variance), 1e-2, 60)
    print(f"Reference for Cook: levels to {reach}; bias NMSE {max(fine.bias_nmse.values()):.1e}")


if __name__ == "__main__":
    main()
