"""How much memory and how many cores this process may use."""

import os
from contextlib import suppress
from pathlib import Path

import psutil

from scalemc.errors import InputError, positive, whole

GB = 1e9


def memory_limit() -> float:
    """In bytes: SCALEMC_MEMORY_GB if it is set, else 80% of what the machine or container has."""
    if setting := os.environ.get("SCALEMC_MEMORY_GB"):
        with suppress(ValueError):
            return positive("SCALEMC_MEMORY_GB", float(setting)) * GB
        raise InputError(f"SCALEMC_MEMORY_GB must be a number greater than 0, not '{setting}'.")
    total = psutil.virtual_memory().total
    with suppress(OSError, ValueError):
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return 0.8 * total


def worker_count(workers: int | None) -> int:
    """`workers` checked, or else the number of cores that this process may use."""
    if workers is not None:
        return whole("workers", workers, 1)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
