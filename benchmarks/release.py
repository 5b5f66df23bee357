"""This code beside an earlier commit's, on the runs of `make bench` and a few others.

    make bench-release ARGS=COMMIT

The two take turns in new processes, because the machine's speed drifts. It needs the git history.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from statistics import median

REPOSITORY = Path(__file__).parents[1]
RELEASE = "cba037d"
PAIRS = 9
CASES = [
    "--samples 12710,3127,1489,260 --workers 1",
    "--samples 12710,3127,1489,260 --workers 2",
    "--quantity von_mises --samples 8000,1500,300 --workers 1",
    "--method mlmc-cv --nmse 2e-5 --workers 1",
    "--model scalemc.examples.option:call --nmse 1e-7 --workers 1",
]


def seconds(source: Path, options: str) -> float:
    """The time that a run reports, which includes its set-up, with the code in `source`."""
    done = subprocess.run(
        [sys.executable, "-m", "scalemc", "run", *options.split(), "--json"],
        env=os.environ | {"PYTHONPATH": str(source / "core")},
        capture_output=True,
        check=True,
    )
    return float(json.loads(done.stdout)["seconds"])


def compare(earlier: Path, options: str) -> str:
    times: dict[Path, list[float]] = {earlier: [], REPOSITORY: []}
    for pair in range(PAIRS):
        for source in (earlier, REPOSITORY) if pair % 2 else (REPOSITORY, earlier):
            times[source].append(seconds(source, options))
    ratios = [now / then for then, now in zip(*times.values(), strict=True)]
    then, now = (f"{median(series):.2f} s" for series in times.values())
    spread = f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
    return f"| `{options}` | {then} | {now} | {spread} |"


def main(commit: str = RELEASE) -> None:
    archive = subprocess.check_output(["git", "archive", commit, "core"], cwd=REPOSITORY)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        for source in (Path(folder), REPOSITORY):
            seconds(source, "--method mlmc-cv --samples 400,8")  # This compiles the kernels.
        print(f"| run | {commit} | now | now over then |\n| --- | --- | --- | --- |")
        for options in CASES:
            print(compare(Path(folder), options), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
