"""The benchmarks use the library's internals, so a change to those must not leave them behind."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"

pytestmark = pytest.mark.long


def test_the_solvers_benchmark_times_every_stage():
    script = "import json, speed; print(json.dumps(speed.stages()))"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=BENCHMARKS, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert list(json.loads(done.stdout)) == [
        "random field",
        "moments",
        "assembly",
        "factorisation",
        "back substitution",
    ]
