"""Running a command of scalemc's in a new process on chosen cores, with its time and memory."""

import json
import os
import subprocess
import sys
from typing import Any, NamedTuple


class Measured(NamedTuple):
    printed: dict[str, Any]
    """The JSON object that the process wrote."""
    gigabytes: float
    """Its peak memory."""


def measured(arguments: list[str], cores: int, first_core: int = 0, **environment: str) -> Measured:
    """`arguments` go to Python."""
    allowed = (
        sorted(os.sched_getaffinity(0))[first_core:][:cores] if sys.platform == "linux" else None
    )
    process = subprocess.Popen(
        [sys.executable, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment,
        preexec_fn=(lambda: os.sched_setaffinity(0, allowed)) if allowed else None,
    )
    assert process.stdout
    printed = json.load(process.stdout)
    peak = os.wait4(process.pid, 0)[2].ru_maxrss
    return Measured(printed, peak / 1e9 * (1024 if sys.platform == "linux" else 1))


def run_of(study: str, cores: int, *options: str, **environment: str) -> Measured:
    """`scalemc run` on a study file. Its `seconds` count all set-up after the files are read."""
    arguments = ["-m", "scalemc", "run", study, "--workers", str(cores), "--json", *options]
    return measured(arguments, cores, **environment)
