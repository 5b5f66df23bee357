"""What a command shows: progress, JSON, and errors with their exit codes."""

import io
import json
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from cyclopts import App, CycloptsError
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from scalemc.errors import InputError, RunError
from scalemc.results.result import Result


def execute(app: App, arguments: Sequence[str] | None) -> None:
    """Run a command. Exit 2 on bad input and 1 on a failed run, without a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A legacy code page has no Greek letters.
            stream.reconfigure(errors="replace")
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # As a batch system stops a job.
    try:
        command, bound, _ = app.parse_args(arguments, exit_on_error=False, print_error=False)
        command(*bound.args, **bound.kwargs)
    except (CycloptsError, InputError) as error:
        _fail(error, 2)
    except RunError as error:
        _fail(error, 1)
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except MemoryError:
        _fail("The machine ran out of memory. Use fewer levels or workers.", 1)
    except KeyboardInterrupt as interrupt:
        _fail(" ".join(["Interrupted.", *getattr(interrupt, "__notes__", [])]), 130)


def _fail(cause: BaseException | str, code: int) -> NoReturn:
    message = " ".join([str(cause), *getattr(cause, "__notes__", [])]).strip()
    print(f"Error: {message}", file=sys.stderr)
    raise SystemExit(code)


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False))


@contextmanager
def progress_bar() -> Iterator[Callable[[Result], None]]:
    """A bar on standard error. It moves in a terminal, and leaves one line in a log."""
    columns = (
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}"),
    )
    console = Console(stderr=True)
    bar = Progress(*columns, console=console, transient=console.is_terminal, redirect_stdout=False)
    task, shown = bar.add_task("setting up", total=1), 0.0

    def show(result: Result) -> None:
        nonlocal shown
        if result.status != "running" or time.monotonic() - shown > 0.1:
            bar.start()  # Not sooner, so that bad input gets its message and no bar.
            shown, counts = time.monotonic(), " / ".join(map(str, result.samples))
            done = result.progress if result.status != "screened" else 1
            bar.update(task, completed=done, description=f"samples {counts}")

    try:
        yield show
    finally:
        if shown:
            bar.stop()
