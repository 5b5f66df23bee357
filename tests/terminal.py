"""The terminal of a reader of the manual, in which scripts run and servers are started.

Every program has a process of its own. It is forked from one that has already imported the
libraries, because those imports take longer than most examples do.
"""

import multiprocessing
import os
import re
import runpy
import sys
import urllib.request
from contextlib import suppress
from importlib.metadata import entry_points

import psutil

from pages import accepts, free_port, until

LOOPBACK = "127.0.0.1"
SCHEDULER = re.compile(r"tcp://[\w.-]+:\d+|[\w.-]+:8786")
LIBRARIES = ["scalemc.cli", "scalemc.plots", "scalemc_dashboard.cli", "scipy.stats"]
PROCESSES = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")


def execute(words, folder, log):
    """Become `python SCRIPT` or an installed command, with all output going to the file `log`."""
    os.chdir(folder)
    with log.open("w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    multiprocessing.set_start_method(None, force=True)  # The platform's own, as in a new Python.
    if words[0] == "python":
        sys.argv = words[1:]
        sys.path.insert(0, str(folder))
        runpy.run_path(str(folder / words[1]), run_name="__main__")
    else:
        sys.argv = words
        sys.exit(entry_points(group="console_scripts")[words[0]].load()())


def value_of(words, flag):
    return words[words.index(flag) + 1] if flag in words else None


def with_options(words, **options):
    """The command with these options in place of its own."""
    words = list(words)
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if flag in words:
            del words[words.index(flag) : words.index(flag) + 2]
        words += [flag, str(value)]
    return words


class Terminal:
    """Whatever address a line names, its server listens on a free port of the loopback."""

    def __init__(self, folder):
        self.folder, self._logs, self._scheduler = folder, {}, None
        PROCESSES.set_forkserver_preload(LIBRARIES)

    def start(self, words, port=None):
        """Start a program, and wait until it listens on `port`, if there is one."""
        log = self.folder / f"program-{len(self._logs)}.log"
        process = PROCESSES.Process(target=execute, args=(words, self.folder, log))
        process.start()
        self._logs[process] = log
        if port:
            until(lambda: accepts(port) or not process.is_alive())
            assert process.is_alive(), self.output(process)
        return process

    def output(self, process):
        return self._logs[process].read_text(encoding="utf-8", errors="replace")

    def run(self, words):
        process = self.start(words)
        process.join()
        assert process.exitcode == 0, self.output(process)

    def visit(self, words, path=""):
        """Start a web server, fetch its page, and stop it."""
        port = free_port()
        server = self.start(with_options(words, address=LOOPBACK, port=port), port)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{LOOPBACK}:{port}/{path}") as answer:
            page = answer.read().decode()
        self.stop(server)
        assert "Traceback" not in self.output(server), self.output(server)
        return page

    def dask(self, words):
        """Start `dask scheduler` or `dask worker`, and leave it running."""
        words = with_options(words, host=LOOPBACK, dashboard_address=f"{LOOPBACK}:0")
        if words[1] == "scheduler":
            port = free_port()
            self.start(with_options(words, port=port), port)
            self._scheduler = f"tcp://{LOOPBACK}:{port}"
        else:
            worker = self.start(words)
            until(lambda: self._has_registered(worker) or not worker.is_alive())
            assert worker.is_alive(), self.output(worker)

    def _has_registered(self, worker):
        return self._logs[worker].exists() and "Registered to" in self.output(worker)

    def localised(self, text):
        """`text` with the address of our own Dask scheduler, which is started if it is needed."""
        if SCHEDULER.search(text) and not self._scheduler:
            self.dask(["dask", "scheduler"])
            self.dask(["dask", "worker", self._scheduler, "--no-nanny", "--nthreads", "1"])
        return SCHEDULER.sub(lambda _: self._scheduler, text)

    def stop(self, process):
        if process.is_alive():
            with suppress(psutil.NoSuchProcess):
                parent = psutil.Process(process.pid)
                for member in [parent, *parent.children(recursive=True)]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()
        process.join()

    def close(self):
        for process in reversed(self._logs):
            self.stop(process)
