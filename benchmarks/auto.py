"""The method `auto` beside the others, set-up included, on all cores.

usage: auto.py [examples] [tight] [tightest]

The libraries are loaded beforehand for every method alike. A rival that has already lost is
stopped, and its time is then given as a lower bound.
"""

import subprocess
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import scalemc
from scalemc import Result, Study
from scalemc.examples.diffusion import pressure
from scalemc.examples.option import call
from scalemc.study.build import forget

FEMUR = partial(scalemc.run, Study.femur(levels=3))
STUDIES = {
    name: partial(scalemc.run, Study.example(name)) for name in ("femur", "plate", "bracket")
}
MODELS = {
    "call option": partial(scalemc.estimate, call),
    "diffusion": partial(scalemc.estimate, pressure),
}
Run = Callable[..., Result]


def timed(run: Run, limit: float | None = None, **options: Any) -> tuple[float, Result]:
    forget()
    cancel = threading.Event()
    timer = threading.Timer(limit or 0, cancel.set)
    if limit:
        timer.start()
    began = time.perf_counter()
    result = run(cancel=cancel, **options)
    seconds = time.perf_counter() - began
    timer.cancel()
    return seconds, result


def counts(result: Result) -> str:
    return " / ".join(f"{count:,}" for count in result.samples)


def example_row(name: str, run: Run, rivals: list[str], seeds: int, **options: Any) -> str:
    """The methods take turns, seed by seed, so that they share the machine's drift."""
    times: dict[str, list[float]] = {method: [] for method in ("auto", *rivals)}
    stopped = set()
    for seed in range(seeds):
        times["auto"].append(timed(run, method="auto", seed=seed, **options)[0])
        limit = 1.5 * times["auto"][-1] if times["auto"][-1] > 0.2 else None
        for method in rivals:
            seconds, result = timed(run, limit, method=method, seed=seed, **options)
            times[method].append(seconds)
            if result.status != "done":
                stopped.add(method)
    auto, *others = (median(seconds) for seconds in times.values())
    best = rivals[others.index(min(others))]
    more, less = ("> ", "< ") if best in stopped else ("", "")
    return (
        f"| {name} | {options['nmse']:g} | {auto:.3g} | `{best}` {more}{min(others):.3g} "
        f"| {less}{auto / min(others):.2f} |"
    )


def examples() -> None:
    print("| case | NMSE | `auto` (s) | best other (s) | ratio |\n" + "| --- " * 5 + "|")
    rivals = ["mlmc", "mc", "mlmc-cv"]
    for nmse in (1e-2, 2e-4):
        for name, run in STUDIES.items():
            print(example_row(name, run, rivals, 3, nmse=nmse), flush=True)
        for name, run in MODELS.items():
            print(example_row(name, run, rivals[:2], 101, nmse=nmse), flush=True)
    for nmse, seeds in ((1e-2, 3), (2e-4, 1)):
        row = example_row("femur, δ = 0.55", FEMUR, rivals, seeds, nmse=nmse, dispersion=0.55)
        print(row, flush=True)


def tight() -> None:
    print("| NMSE 2e-6 | time (s) | samples | speed-up |\n" + "| --- " * 4 + "|")
    # Some of auto's runs come before the long one and some after, because the machine drifts.
    runs = [timed(FEMUR, method="auto", nmse=2e-6, seed=seed) for seed in range(4)]
    slow, plain = timed(FEMUR, method="mlmc", nmse=2e-6)
    runs += [timed(FEMUR, method="auto", nmse=2e-6, seed=seed) for seed in range(4, 9)]
    print(f"| `mlmc` | {slow:.1f} | {counts(plain)} | |")
    controlled = [timed(FEMUR, method="mlmc-cv", nmse=2e-6, seed=seed) for seed in range(3)]
    for group in (controlled, runs):
        group.sort(key=lambda run: run[0])
        for _, result in group:
            gap = abs(result.mean - plain.mean) / plain.standard_error["mean"].max()
            assert gap.max() < 6, "The methods disagree."
        (quickest, _), (seconds, result), (slowest, _) = group[0], group[len(group) // 2], group[-1]
        gain = f"{slow / seconds:.0f} ({slow / slowest:.0f} to {slow / quickest:.0f})"
        print(f"| `{result.method}` | {seconds:.2f} | {counts(result)} | {gain} |")
    command = [sys.executable, "-m", "scalemc", "run", "--method", "auto", "--nmse", "2e-6"]
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    print(f"As a command, with Python's start and all imports: {time.perf_counter() - began:.1f} s")


def tightest() -> None:
    quick, result = timed(FEMUR, method="auto", nmse=2e-8)
    print(f"NMSE 2e-8: `auto` took {quick:.1f} s for {counts(result)} samples.", flush=True)
    slow, rival = timed(FEMUR, quick, method="mlmc-cv", nmse=2e-8)
    print(
        f"`mlmc-cv` had done {rival.progress:.1%} of its plan ({rival.planned_samples}) by then, "
        f"so it needs about {slow / rival.progress / quick:.0f} times as long."
    )


if __name__ == "__main__":
    FEMUR(method="auto", points="sobol", levels=1, nmse=1e-2)  # This loads the libraries.
    for part in (examples, tight, tightest):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
