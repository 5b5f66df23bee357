"""Where blocks are drawn."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from scalemc.blas import single_threaded_blas
from scalemc.errors import whole
from scalemc.estimation.blocks import Block, draw
from scalemc.estimation.model import Model
from scalemc.estimation.sums import LevelSums


@dataclass(frozen=True)
class Workers:
    submit: Callable[[Block], Future[LevelSums]]
    count: int


def worker_count(workers: int | None) -> int:
    """`workers` checked, or else the number of cores that this process may use."""
    if workers is not None:
        return whole("workers", workers, 1)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def start_workers(model: Model, workers: int | None) -> Iterator[Workers]:
    count = worker_count(workers)
    with single_threaded_blas(), ThreadPoolExecutor(count, "scalemc") as pool:
        yield Workers(lambda block: pool.submit(draw, model, block), count)
