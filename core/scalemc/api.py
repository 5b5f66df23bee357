"""The entry points: estimate any sampler, or run, screen or solve a study."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from scalemc import units
from scalemc._support.blas import single_threaded_blas
from scalemc._support.machine import GB
from scalemc.errors import InputError, positive, whole
from scalemc.estimation.execution.blocks import SampleError
from scalemc.estimation.goal import DEFAULT_NMSE, Settings
from scalemc.estimation.model import Model, Sampler, as_model
from scalemc.results.recording import Progress, Sampling
from scalemc.results.result import Result, Solution
from scalemc.study.build import fit_to_memory, sampler_for
from scalemc.study.study import Study


def estimate(
    sampler: Sampler | Model,
    *,
    nmse: float = DEFAULT_NMSE,
    levels: int | str | None = None,
    cost: Callable[[int], float] | None = None,
    statistic: str = "both",
    method: str = "mlmc",
    samples: Sequence[int] | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Any = None,
    scheduler: str | None = None,
    block_size: int | None = None,
    skip_failures: bool = False,
    out: str | Path | None = None,
    resume: Result | bool | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """Estimate the mean and variance of any model that comes in levels of accuracy.

    Args:
        sampler: `sampler(level, n, rng)` returns `(fine, coarse)`: n outputs of the level, and n
            of the level below from the same random inputs (None on level 0).
        nmse: The target for the sampling error, as a normalised mean squared error.
        levels: The finest level, 3 unless `samples` says otherwise; or "auto" to add levels until
            the bias meets the target too.
        cost: The cost of one coupled sample of a level, in any unit. Without it, time is
            measured, and the sample counts then vary a little from run to run.
        statistic: Which of "mean", "variance" or "both" must meet the target.
        method: "mlmc"; "mc" for plain Monte Carlo on the finest level; or "mlmc-cv", for a
            `ControlledModel`.
        samples: Fixed counts per level, in place of the target.
        seed: Fixes every sample, whatever the number of workers.
        workers: The number of threads; all cores by default. They call the sampler at the same
            time, so give 1 if it is not thread-safe.
        executor: A `concurrent.futures.Executor` or a Dask client, in place of the threads.
        scheduler: The address of a Dask scheduler, in place of the threads.
        block_size: Samples per task. By default tasks start at 8 samples and grow. For a slow
            model on many workers, make it small. The samples drawn depend on it.
        skip_failures: Leave out samples that raise or are not finite, which biases the result.
        out: A file for the result. A long run is saved to it as it goes, and when it is stopped.
        resume: An earlier result whose samples are kept, or True for the one in `out`.
        progress: Called with the result so far after every block of samples.
        cancel: Set it, from any thread, to stop and get the result so far.
    """
    sampling = Sampling(out, resume, progress, cancel, False, executor, scheduler, skip_failures)
    wanted = {
        "nmse": nmse,
        "statistic": statistic,
        "method": method,
        "samples": samples,
        "seed": seed,
    }
    return _estimate(sampler, sampling, levels, cost, workers, block_size, **wanted)


def run(
    study: Study,
    *,
    out: str | Path | None = None,
    resume: Result | bool | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    executor: Any = None,
    memory_gb: float | None = None,
    **options: Any,
) -> Result:
    """Estimate the mean and variance of a study's quantity at the nodes of its mesh.

    `options` override the study's: `nmse`, `statistic`, `method`, `levels`, `samples`, `seed`,
    `unit`, `quantity`, `workers`, `scheduler`, `solver`, `skip_failures`, and any key of the
    material, such as `dispersion`. `memory_gb` replaces the limit that the run plans for. The
    other arguments are as for `estimate`.
    """
    return _run(
        study.updated(**options),
        Sampling(out, resume, progress, cancel, executor=executor),
        memory_gb,
    )


def screen(
    study: Study | Sampler | Model, *, progress: Progress | None = None, **options: Any
) -> Result:
    """Draw 50 samples a level. See the result's `screening` and `planned_samples`.

    `options` are those of `run` for a study, and those of `estimate` for a sampler.
    """
    shared = {key: options.pop(key, None) for key in ("executor", "cancel")}
    sampling = Sampling(progress=progress, screen_only=True, **shared)
    if isinstance(study, Study):
        memory_gb = options.pop("memory_gb", None)
        return _run(study.updated(**options), sampling, memory_gb)
    own = {key: options.pop(key) for key in ("scheduler", "skip_failures") if key in options}
    return _estimate(study, replace(sampling, **own), **options)


def solve(study: Study, level: int = 0, **options: Any) -> Solution:
    """Solve once on `level`, with the mean material everywhere."""
    study = study.updated(**options)
    sampler = sampler_for(study, whole("level", level, 0))
    material, problem = sampler.uniform_material(level), sampler.hierarchy[level].problem
    solution = sampler.displacements(level, material)
    sampler.hierarchy.release()
    moved = sampler.hierarchy[level].observation.values() @ solution
    return Solution(
        nodes=study.mesh.points,
        value=sampler.observe(level, material, solution)[0] / units.SIZES[study.unit],
        unit=study.unit,
        displacement=moved / units.LENGTHS[study.geometry.unit],
        elements=problem.mesh.cell_count,
        unknowns=problem.unknowns,
    )


def _run(study: Study, sampling: Sampling, memory_gb: float | None = None) -> Result:
    settings = study.options.settings()
    options = study.options
    sampling = replace(sampling, scheduler=options.scheduler, skip_failures=options.skip_failures)
    start = sampling.begin(Result(settings, scale=1 / units.SIZES[study.unit], study=study))
    began = time.perf_counter()
    threads, deepest = fit_to_memory(study, memory_gb and positive("memory_gb", memory_gb) * GB)
    sampler, finest = sampler_for(study, deepest=deepest), min(settings.levels, deepest)
    with single_threaded_blas(), ThreadPoolExecutor(1) as background:
        field_warnings = background.submit(sampler.field.warnings, finest)
        sampler.hierarchy[0].solver(sampler.solver)  # Loads the kernels meanwhile.
        notes = (*study.warnings, *field_warnings.result())
    start = replace(start, notes=notes, seconds=start.seconds + time.perf_counter() - began)
    try:
        return sampling.sample(sampler, start, threads)
    except SampleError as error:
        error.add_note("The sampler is scalemc.study.build.sampler_for(study).")
        raise
    finally:
        sampler.hierarchy.release()


def _estimate(
    sampler: Sampler | Model,
    sampling: Sampling,
    levels: int | str | None = None,
    cost: Callable[[int], float] | None = None,
    workers: int | None = None,
    block_size: int | None = None,
    **wanted: Any,
) -> Result:
    model = as_model(sampler)
    if cost is not None and not callable(cost):
        raise InputError("cost must be a function of the level, such as lambda level: 2**level.")
    if levels is None and (wanted.get("samples") is None or wanted.get("method") == "mc"):
        levels = model.levels
    size = None if block_size is None else whole("block_size", block_size, 1)
    start = sampling.begin(Result(Settings.checked(levels=levels, **wanted), model=model.label))
    return sampling.sample(model, start, workers, cost, size)
