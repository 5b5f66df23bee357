"""The benchmarks use the library's internals, so a change to those must not leave them behind."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import scalemc
from studies import write_panel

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


def test_the_benchmarks_of_small_chances_judge_runs_by_the_truth(tmp_path):
    """Of the two chances in the table of counts, the second is ten times too large."""
    write_panel(tmp_path)
    study = scalemc.Study.load(tmp_path / "study.toml")
    threshold = float(scalemc.reliability(study, probability=0.01).threshold.value)
    table = {"samples": 1000, "peak_displacement_above": [threshold, 1.01 * threshold]}
    (tmp_path / "expected.json").write_text(json.dumps(table | {"counts": [10, 100]}))
    script = "import reliability_femur; reliability_femur.coverage.main()"
    command = [sys.executable, "-c", script, str(tmp_path / "study.toml"), "--seeds", "2"]
    done = subprocess.run(command, cwd=BENCHMARKS, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert [row.split(" | ")[2] for row in done.stdout.splitlines()[2:4]] == ["100.0%", "0.0%"]
