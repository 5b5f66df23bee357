"""Does a process pool always shut down after one of its workers is killed?

Each repeat is a run whose worker kills itself, inside `with ProcessPoolExecutor()`, while other
processes keep every core busy. Usage: dying_workers.py [REPEATS]
"""

import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import scalemc
from scalemc.examples.option import call

PATIENCE_SECONDS = 30
SAMPLES = [400, 100, 40]


def run_with_a_death(marker, start_method, means, pools):
    def sampler(level, n, rng):
        if level == 1 and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return call(level, n, rng)

    with ProcessPoolExecutor(2, multiprocessing.get_context(start_method)) as pool:
        pools.append(pool)
        mean = scalemc.estimate(sampler, samples=SAMPLES, executor=pool).mean
    means.append(mean)


def repeat(start_method, repeats, folder):
    """The counts of runs that hung, and of those that ended with the right mean."""
    hung, means, expected = 0, [], scalemc.estimate(call, samples=SAMPLES).mean
    for index in range(repeats):
        pools, marker = [], folder / f"{start_method}-{index}"
        arguments = (marker, start_method, means, pools)
        run = threading.Thread(target=run_with_a_death, args=arguments, daemon=True)
        run.start()
        run.join(PATIENCE_SECONDS)
        if run.is_alive():
            hung += 1
            for worker in list(pools[0]._processes.values()):
                worker.kill()
    return hung, means.count(expected)


def main(repeats):
    multiprocessing.set_forkserver_preload(["scalemc", "scipy.linalg"])
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        for _ in range(os.cpu_count()):
            stack.callback(subprocess.Popen([sys.executable, "-c", "while True: pass"]).kill)
        for start_method in ("forkserver", "fork"):
            hung, right = repeat(start_method, repeats, folder)
            print(
                f"{start_method}: {hung} of {repeats} hung, {right} gave the right mean", flush=True
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
