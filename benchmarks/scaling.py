"""Memory against the number of samples, and time against the number of Dask workers."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
from distributed import Client, LocalCluster

import scalemc
from scalemc._support.arrays import Floats
from scalemc._support.words import counted
from scalemc.examples.option import CallOption

POINTS = 1_000_000
FIELD_SAMPLES = (96, 48)
FEMUR_SAMPLES = (12_000, 3_000, 1_500, 260)
TASKS = 1_000
MANY_WORKERS = 1_000


class SeemsSlow(CallOption):
    """Its clock runs fast, so that every block is a task of its own."""

    def clock(self) -> float:
        return 1e9 * time.perf_counter()


def field(level: int, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    values = np.outer(rng.standard_normal(n), np.linspace(1, 2, POINTS))
    return values * (1 + 0.5**level), values * (1 + 0.5 ** (level - 1))


def field_run(samples: list[int]) -> tuple[float, float]:
    """The seconds, and this process's peak memory in GB."""
    result = scalemc.estimate(field, samples=samples, workers=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result.seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def memory() -> None:
    print(f"| Samples of {POINTS:,} points | Their size, GB | Peak memory, GB | Time, s |")
    print("|---|--:|--:|--:|")
    for factor in (1, 10):
        samples = [factor * count for count in FIELD_SAMPLES]
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            seconds, peak = fresh.submit(field_run, samples).result()
        size = 8 * POINTS * (samples[0] + 2 * samples[1]) / 1e9
        print(f"| {samples[0]} / {samples[1]} | {size:.1f} | {peak:.2f} | {seconds:.1f} |")


def cluster_of(workers: int) -> Any:
    """Its scheduler lives in this process, and so shares a core with the client."""
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
        silence_logs=50,
    )


def femur_seconds(**where: Any) -> float:
    """Without building the levels, which a short run does first."""
    study = scalemc.Study.femur()
    scalemc.run(study, samples=[count // 10 for count in FEMUR_SAMPLES], **where)
    return scalemc.run(study, samples=FEMUR_SAMPLES, **where).seconds


def task_costs(client: Any) -> tuple[float, float]:
    """CPU seconds a task, of the client and of the scheduler, for tasks that do next to nothing.

    The client's networking shares a thread with the scheduler, and is counted with it.
    """
    scalemc.estimate(SeemsSlow(), samples=[64, 64], executor=client)
    own, everything = time.thread_time(), time.process_time()
    scalemc.estimate(SeemsSlow(), samples=[4 * TASKS] * 2, block_size=8, executor=client)
    own, everything = time.thread_time() - own, time.process_time() - everything
    return own / TASKS, (everything - own) / TASKS


def workers() -> None:
    print(f"| Femur, {' / '.join(map(str, FEMUR_SAMPLES))} samples | Time, s | Speed-up |")
    print("|---|--:|--:|")
    times = {counted(count, "thread"): femur_seconds(workers=count) for count in (1, 2)}
    for count in (1, 2):
        with cluster_of(count) as cluster, Client(cluster) as client:
            times[counted(count, "Dask worker")] = femur_seconds(executor=client)
            if count == 2:
                on_client, on_scheduler = task_costs(client)
    for name, seconds in times.items():
        print(f"| {name} | {seconds:.1f} | {times['1 thread'] / seconds:.2f} |")

    each = on_client + on_scheduler
    print("\n| CPU time a task, measured | ms |\n|---|--:|")
    print(f"| Client: submitting and merging | {1e3 * on_client:.2f} |")
    print(f"| Scheduler and networking | {1e3 * on_scheduler:.2f} |")
    print(
        f"\nAn estimate, not a measurement: at most {1 / each:,.0f} tasks a second, each one block "
        "with a small output, if the cost of a task does not grow with the cluster.\n"
    )
    print(f"| Length of a task, s | Busy workers of {MANY_WORKERS:,}, estimated |\n|--:|--:|")
    for seconds in (0.2, 1, 5, 10):
        print(f"| {seconds:g} | {min(seconds / each, MANY_WORKERS):,.0f} |")


if __name__ == "__main__":
    memory()
    print()
    workers()
