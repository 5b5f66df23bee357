"""The total error of solids with quadratic levels: what it costs, and whether its intervals hold.

usage: total_error.py [femur] [converged] [intervals] [STUDY.toml]

`femur` times the command for the example femur3d, in turns with that for the plane femur.
`converged` sets its answer beside that of a further level. `intervals` runs the solids of
coarse_solids.py, which had no part in choosing a constant. A study file is run to max_bias = 0.02
with each kind of refinement, with its time and its memory.
"""

import json
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import scalemc
from scalemc.study.build import forget

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import coarse_solids

PAIRS, SEEDS = 7, range(5)
TO_MAX_BIAS = """
import json, resource, sys, scalemc
study = scalemc.Study.load(sys.argv[1]).with_refinement(sys.argv[2])
result = scalemc.run(study, max_bias=0.02)
point = result.estimate.largest_point
limits = [float(limit[point]) for limit in result.interval("mean", bias=True)]
bias = result.estimate.bias_size(result.estimate.statistics[0]) / result.mean[point]
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
print(json.dumps([result.linear_level, result.mean[point], *limits, bias, result.seconds, peak]))
"""


def command_seconds(example: str) -> float:
    """The seconds of `scalemc run` on an example, from Python's start to its end."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "scalemc", "run", example]
    subprocess.run(command, capture_output=True, check=True)
    return time.perf_counter() - began


def femur() -> None:
    pairs = [list(map(command_seconds, ("femur3d", "femur"))) for _ in range(PAIRS + 1)]
    solid, plane = np.transpose(pairs[1:])  # The first pair compiles the solvers.
    ratios = solid / plane
    print(
        f"femur3d takes {np.median(solid):.2f} s, and the plane femur {np.median(plane):.2f} s: "
        f"{np.median(ratios):.2f} times as long ({ratios.min():.2f} to {ratios.max():.2f})"
    )


def converged() -> None:
    study = scalemc.Study.example("femur3d")
    result = scalemc.run(study)
    (truth,) = coarse_solids.converged(study.updated(method="mlmc"), (8000, 600, 32)).values()
    point = truth.mean.argmax()
    lower, upper = (limit[point] for limit in result.interval("mean", bias=True))
    print(
        f"femur3d gives {result.mean[point]:.3f} mm, and the converged interval {lower:.2f} to "
        f"{upper:.2f} mm. A further level gives {truth.mean[point]:.3f} mm, so its error is "
        f"{result.mean[point] / truth.mean[point] - 1:.1%}."
    )


def to_max_bias(path: str) -> None:
    print("| refinement | level | largest mean | converged | bias | seconds | GB |")
    print("| --- " * 7 + "|")
    for refinement in ("order", "split"):
        printed = subprocess.check_output([sys.executable, "-c", TO_MAX_BIAS, path, refinement])
        level, mean, lower, upper, bias, seconds, memory = json.loads(printed)
        cells = f"{mean:.4g} | {lower:.4g} to {upper:.4g} | {bias:.1%} | {seconds:.0f}"
        print(f"| {refinement} | {level} | {cells} | {memory:.1f} |", flush=True)


def trial(result: scalemc.Result, truth: coarse_solids.Truth) -> list[tuple[bool, float]]:
    """For the largest mean, the peak and the chance: whether the interval holds, and its width."""
    point = truth.mean.argmax()
    lower, upper = (limit[point] for limit in result.interval("mean", bias=True))
    low, high = result.peak.interval("mean", bias=True)
    chance = result.peak.distribution.exceedance(truth.threshold, bias=True)
    return [
        (lower <= truth.mean[point] <= upper, (upper - lower) / truth.mean[point]),
        (low <= truth.peak <= high, (high - low) / truth.peak),
        (chance.lower <= coarse_solids.CHANCE <= chance.upper, chance.upper - chance.lower),
    ]


def trials(name: str) -> Iterator[tuple[tuple[str, int], list[float]]]:
    """By output and finest level: `trial`, the true error, and the share of the nodes held."""
    study = coarse_solids.HELD_OUT[name]()
    truths = coarse_solids.converged(study)
    for level in (0, 1, 2):
        for seed in SEEDS:
            result = scalemc.run(
                study, levels=level, method="auto", distribution=True, nmse=1e-3, seed=seed
            )
            for output, truth in truths.items():
                own = result[output]
                lower, upper = own.interval("mean", bias=True)
                nodes = np.mean(((lower <= truth.mean) & (truth.mean <= upper))[own.variance > 0])
                error = abs(own.peak.mean / truth.peak - 1)
                yield (output, level), [*np.ravel(trial(own, truth)), error, nodes]
    forget()


def intervals() -> None:
    found: dict[tuple[str, int], list[list[float]]] = {}
    for name in coarse_solids.HELD_OUT:
        for key, row in trials(name):
            found.setdefault(key, []).append(row)
            if not all(row[0:6:2]):
                print(
                    f"missed: {name}, {key}, held {[bool(own) for own in row[0:6:2]]}",
                    file=sys.stderr,
                )
    print("| output | level | mean | width | peak | width | chance | width | true error | nodes |")
    print("| --- " * 10 + "|")
    for (output, level), rows in sorted(found.items()):
        *columns, errors, nodes = np.transpose(rows)
        cells = [output, str(level)]
        for held, widths in zip(columns[0::2], columns[1::2], strict=True):
            cells += [f"{held.mean():.0%}", f"{np.median(widths):.1%} ({widths.max():.1%})"]
        cells += [f"{np.median(errors):.1%} ({errors.max():.1%})", f"{nodes.mean():.0%}"]
        print("|", " | ".join(cells), "|")


def main(parts: list[str]) -> None:
    warnings.filterwarnings("ignore", "The coarse levels save no work")
    named = {"femur": femur, "converged": converged, "intervals": intervals}
    for part in parts:
        named.get(part, lambda path=part: to_max_bias(path))()


if __name__ == "__main__":
    main(sys.argv[1:] or ["femur", "converged", "intervals"])
