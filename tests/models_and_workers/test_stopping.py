"""A run stops between samples. The models wait for signals, so that no test depends on speed."""

import logging
import multiprocessing
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import pytest

from pages import until
from scalemc import OneSample, Result, estimate


def test_ctrl_c_ends_the_run_after_the_sample_under_way_and_says_that_it_waits(monkeypatch):
    calls, told = [], threading.Event()
    monkeypatch.setattr(logging.getLogger("scalemc"), "warning", lambda message: told.set())

    def slow(level, x):
        calls.append(x)
        if len(calls) == 2:
            told.wait(60)
        return x

    class Keyboard:
        """The run asks this whether to stop, so the interrupt comes at a known place."""

        def is_set(self):
            if len(calls) == 2:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        estimate(OneSample(slow, lambda rng: rng.random()), workers=1, cancel=Keyboard())
    assert len(calls) == 2 and told.is_set()


def test_a_second_ctrl_c_ends_the_command_at_once_and_the_work_is_saved(tmp_path):
    (tmp_path / "stuck.py").write_text(
        "import threading\n\ndef sampler(level, n, rng):\n"
        "    if level:\n        print('stuck', flush=True)\n        threading.Event().wait()\n"
        "    return rng.random(n), None\n"
    )
    line = "run --model stuck.py:sampler --samples 8,8 --out r.nc --workers 1"
    with subprocess.Popen(
        [sys.executable, "-m", "scalemc", *line.split()],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stdout.readline() == "stuck\n"
            process.send_signal(signal.SIGINT)
            assert any("waiting for the samples under way" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            assert "saved in r.nc" in process.stderr.read() and process.wait() == 130
        finally:
            process.kill()
    assert Result.load(tmp_path / "r.nc").samples[0] == 8


def test_worker_processes_stop_between_samples_too(tmp_path):
    log, over, cancel = tmp_path / "log", tmp_path / "over", threading.Event()

    def slow(level, x):
        with log.open("a") as file:
            file.write(".")
        while not over.exists():
            time.sleep(0.01)
        time.sleep(0.2)  # A worker looks for the end of its run only so often.
        return x

    threading.Thread(target=lambda: (until(log.exists), cancel.set()), daemon=True).start()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        model = OneSample(slow, lambda rng: rng.random())
        result = estimate(model, samples=[100], executor=pool, cancel=cancel)
        over.touch()
    assert (result.status, log.read_text()) == ("cancelled", ".")


def test_a_run_outlives_the_clearing_of_temporary_files(tmp_path, monkeypatch):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    cleared = []

    def clear_once(result):
        if result.samples[0] and not cleared:
            cleared.extend(folder.rmdir() for folder in temporary.glob("scalemc-*"))

    model = OneSample(lambda level, x: x, lambda rng: rng.random())
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = estimate(model, samples=[40], executor=pool, progress=clear_once)
    assert cleared and result.mean == estimate(model, samples=[40]).mean
