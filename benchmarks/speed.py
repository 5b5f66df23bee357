"""The paper's largest femur run: against the plain way, on two cores, and its memory.

Each run is a new process pinned to its cores, and its time includes all set-up. The plain way is
timed on a few samples a level and scaled to the full counts; `--full` runs all of it.
"""

import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from processes import run_of
from scipy import special, stats

import scalemc
from scalemc import sampler_for
from scalemc._support.blas import single_threaded_blas
from scalemc.estimation.estimators.reduction import OutputSamples, RawSamples, Reduction
from scalemc.estimation.sampling.pseudo_random import PseudoRandom
from scalemc.estimation.statistics import BOTH
from scalemc.estimation.stream import Stream
from scalemc.lanes import LANES, empty_lanes
from scalemc.solvers.batched.assembly import assemble
from scalemc.solvers.batched.cholesky import backward, factorise

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from by_skfem import Assembler

COUNTS = (12710, 3127, 1489, 260)
PLAIN_COUNTS = (300, 100, 30, 10)
REPEATS = 9
STUDY = scalemc.Study.femur()


def command(counts: tuple[int, ...], cores: int, **environment: str) -> tuple[float, float]:
    """Seconds as the command reports them, and its peak memory in GB."""
    run = run_of("femur", cores, "--samples", ",".join(map(str, counts)), **environment)
    return run.printed["seconds"], run.gigabytes


def plain_seconds(counts: tuple[int, ...]) -> float:
    """Per sample: the field with SciPy's gamma quantile, scikit-fem's assembly, and `spsolve`."""
    sampler, rng, total = sampler_for(STUDY, 3), np.random.default_rng(0), 0.0
    sigma, factor = STUDY.ensemble.sigma, np.linalg.cholesky(STUDY.ensemble.mean).T
    solvers = [Assembler(sampler.hierarchy[level].mesh) for level in range(4)]
    for level, count in enumerate(counts):
        modes = sampler.field.on_level(level).modes
        began = time.perf_counter()
        for _ in range(count):
            theta = modes @ rng.standard_normal((modes.shape[1], 6))
            upper = np.zeros((len(modes), 3, 3))
            upper[:, [0, 0, 1], [1, 2, 2]] = sigma * theta[:, :3]
            gamma = stats.gamma.ppf(special.ndtr(theta[:, 3:]), 0.5 / sigma**2 - np.arange(3) / 2)
            upper[:, [0, 1, 2], [0, 1, 2]] = sigma * np.sqrt(2 * gamma)
            root = upper @ factor
            material = root.transpose(0, 2, 1) @ root
            solvers[level].solve(material, sampler.hierarchy[level].problem)
            if level:
                coarse = sampler.hierarchy[level - 1].problem
                solvers[level - 1].solve(material[coarse.mesh.nodes_in_refined], coarse)
        total += (time.perf_counter() - began) * COUNTS[level] / count
    return total


def timed(work: Callable[..., object], *arguments: Any) -> float:
    times = []
    for _ in range(9):
        began = time.perf_counter()
        work(*arguments)
        times.append(time.perf_counter() - began)
    return median(times)


def stages() -> dict[str, float]:
    """Seconds of the full run in each stage, from timing the stages one at a time."""
    sampler, rng = sampler_for(STUDY, 3), np.random.default_rng(0)
    seconds: Any = Counter()
    for level, count in enumerate(COUNTS):
        size = sampler.block_size(level)
        normals = sampler.normals(size, rng)
        field = timed(sampler.normals, size, rng) + timed(sampler.stiffness, level, normals)
        seconds["random field"] += field * count / size
        outputs = [output for output in sampler(level, size, rng) if output is not None]
        block = RawSamples({"displacement": OutputSamples(outputs)}, start=0)
        reduction = Reduction(Stream(level), PseudoRandom(0), BOTH, grids={})
        seconds["moments"] += timed(reduction, block) * count / size

        batches = (count + sum(COUNTS[level + 1 : level + 2])) / LANES
        solver: Any = sampler.solver_on(level)
        stiffness = sampler.stiffness(level, normals)[0]
        x = empty_lanes(len(stiffness), 2)
        x[...] = 0
        with solver.workspace() as (matrix, factor, stack, scratch):
            for name, work in {
                "assembly": (assemble, solver.assembly, stiffness, matrix, scratch),
                "factorisation": (factorise, solver.fronts, matrix, factor, stack, x),
                "back substitution": (backward, solver.fronts, factor, x),
            }.items():
                seconds[name] += timed(*work) * batches
    return dict(seconds)


def main() -> None:
    with tempfile.TemporaryDirectory() as empty:
        cold, _ = command((4,), 1, NUMBA_CACHE_DIR=empty)
        warm, _ = command((4,), 1, NUMBA_CACHE_DIR=empty)
    print(f"First compilation      {cold - warm:6.1f} s")

    command((4,), 1)
    runs = [(command(COUNTS, 1), command(COUNTS, 2)) for _ in range(REPEATS)]
    (one, _), (two, memory) = np.median(runs, axis=0)
    gains = [single[0] / double[0] for single, double in runs]  # Pairs, as the machine drifts.
    _, tenfold = command(tuple(10 * count for count in COUNTS), 2)
    with single_threaded_blas():
        plain = plain_seconds(COUNTS if "--full" in sys.argv else PLAIN_COUNTS)
        split = stages()
    print(f"Plain way, one core    {plain:6.1f} s")
    print(f"Batched, one core      {one:6.2f} s   {plain / one:.0f} times faster")
    spread = f"{median(gains):.2f} times faster again ({min(gains):.2f} to {max(gains):.2f})"
    print(f"Batched, two cores     {two:6.2f} s   {spread}")
    print(f"Peak memory            {memory:6.2f} GB  {tenfold:.2f} GB at ten times the samples")
    split["set-up and the rest"] = max(one - sum(split.values()), 0)
    for name, seconds in split.items():
        print(f"  {name:20} {seconds:6.2f} s   {seconds / sum(split.values()):.0%}")


if __name__ == "__main__":
    main()
