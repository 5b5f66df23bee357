"""This code beside an earlier commit's, on the run of `make bench` and a few others.

    make bench-release ARGS=COMMIT

A shared machine's speed drifts by tens of per cent from one run to the next. So the two run at the
same time on one core, where they drift together, and their processor times are compared. It needs
Linux and the git history.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

REPOSITORY = Path(__file__).parents[1]
RELEASE = "cba037d"
PAIRS = 6
CASES = {
    "`make bench`": "run(femur, samples=[12710, 3127, 1489, 260], workers=1)",
    "von Mises stress": "run(femur, quantity='von_mises', samples=[8000, 1500, 300], workers=1)",
    "control variate": "run(femur, method='mlmc-cv', nmse=2e-5, workers=1)",
    "call option": "estimate(call, nmse=1e-7, workers=1)",
}
SCRIPT = """
import time
from scalemc import Study, estimate, run
from scalemc.examples.option import call
femur = Study.femur()
began = time.process_time()
{case}
print(time.process_time() - began, time.process_time())
"""


def side_by_side(sources: list[Path], case: str) -> dict[Path, list[float]]:
    """For the code in each of `sources`: the seconds of the run, and of its whole process."""
    core = [min(os.sched_getaffinity(0))]
    processes = {
        source: subprocess.Popen(
            [sys.executable, "-c", SCRIPT.format(case=case)],
            env=os.environ | {"PYTHONPATH": str(source / "core")},
            stdout=subprocess.PIPE,
            preexec_fn=lambda: os.sched_setaffinity(0, core),
        )
        for source in sources
    }
    return {source: list(map(float, p.communicate()[0].split())) for source, p in processes.items()}


def compare(earlier: Path, case: str) -> list[str]:
    """Our times over the earlier ones, as median and range. The two take turns to start first."""
    sources, ratios = [earlier, REPOSITORY], []
    for _ in range(PAIRS):
        sources.reverse()
        seconds = side_by_side(sources, case)
        ratios.append(np.divide(seconds[REPOSITORY], seconds[earlier]))
    return [f"{np.median(r):.3f} ({r.min():.3f} to {r.max():.3f})" for r in np.transpose(ratios)]


def unpack(commit: str, folder: Path) -> None:
    """Put the two packages of `commit` in `folder`."""
    command = ["git", "archive", commit, "core", "dashboard"]
    with tarfile.open(
        fileobj=io.BytesIO(subprocess.check_output(command, cwd=REPOSITORY))
    ) as files:
        files.extractall(folder, filter="data")


def main(commit: str = RELEASE) -> None:
    with tempfile.TemporaryDirectory() as folder:
        unpack(commit, Path(folder))
        side_by_side([Path(folder), REPOSITORY], CASES["control variate"])  # This compiles both.
        print(f"| time over {commit}'s | the run, with its set-up | the whole process |")
        print("| --- | --- | --- |")
        for name, case in CASES.items():
            print("|", " | ".join([name, *compare(Path(folder), case)]), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
