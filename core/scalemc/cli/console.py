"""What a command shows: progress, JSON, and errors with their exit codes."""

import errno
import io
import json
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from cyclopts import App, CycloptsError, UnknownOptionError

from scalemc._support.letters import SPELLED_OUT
from scalemc._support.progress import ConsoleBar
from scalemc.errors import InputError, RunError
from scalemc.results.kinds import AnyResult
from scalemc.results.reliability.result import Reliability
from scalemc.study.sections.options import RUN_OPTIONS
from scalemc.study.sections.parsing import home_of

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def execute(app: App, arguments: Sequence[str] | None) -> None:
    """Run a command. Exit 2 on bad input and 1 on a failed run, without a traceback."""
    _write_any_letter()
    if threading.current_thread() is threading.main_thread():
        # Batch systems stop a job with SIGTERM, so treat it as Ctrl-C.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        command, bound, _ = app.parse_args(arguments, exit_on_error=False, print_error=False)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            command(*bound.args, **bound.kwargs)
        print(end="", flush=True)
    except UnknownOptionError as error:
        _fail(_on_unknown_flag(error), 2)
    except (CycloptsError, InputError) as error:
        _fail(error, 2)
    except RunError as error:
        _fail(error, 1)
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        _discard_output()
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        _discard_output()
        cause = f"Cannot write {error.filename or 'the output'}: {error.strerror}."
        _fail(" ".join([cause, *getattr(error, "__notes__", [])]), 1)
    except MemoryError:
        _fail("The machine ran out of memory. Use fewer levels or workers.", 1)
    except KeyboardInterrupt as interrupt:
        _leave(interrupt)


def _on_unknown_flag(error: UnknownOptionError) -> str:
    """A key of a study file that no command takes as a flag is not a misspelt flag."""
    flag = (error.token.keyword or error.token.value).partition("=")[0]
    key = flag.lstrip("-").replace("-", "_")
    home = home_of(key) if flag.startswith("--") and key not in RUN_OPTIONS else ""
    return f"Unknown option: {flag}. {home}" if home else str(error)


def _discard_output() -> None:
    """Send standard output to the null device, so that Python's flush at exit cannot fail."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _write_any_letter() -> None:
    """Make standard output and standard error able to write Greek letters and other signs.

    Files and pipes get UTF-8, since Windows would give them a code page without Greek. A terminal
    keeps its encoding, and the letters that it lacks are spelled out.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors=SPELLED_OUT)


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _leave(interrupt: KeyboardInterrupt) -> NoReturn:
    """Exit with code 130 after Ctrl-C. After a second one, do not wait for running samples."""
    earlier = interrupt.__context__
    first = earlier if isinstance(earlier, KeyboardInterrupt) else interrupt
    try:
        _fail(" ".join(["Interrupted.", *getattr(first, "__notes__", [])]), 130)
    finally:
        if first is not interrupt:  # A normal exit would wait for the worker threads.
            sys.stderr.flush()
            os._exit(130)


def _fail(cause: BaseException | str, code: int) -> NoReturn:
    message = " ".join([str(cause), *getattr(cause, "__notes__", [])]).strip()
    print(f"Error: {message}", file=sys.stderr)
    raise SystemExit(code)


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False))


def _work_so_far(result: AnyResult) -> str:
    if not isinstance(result, Reliability):
        return f"samples {' / '.join(map(str, result.samples))}"
    if not result.state.plan.mixture:
        return "searching for the ways to fail"
    return f"evaluations {' / '.join(map(str, result.evaluations))}"


@contextmanager
def progress_bar() -> Iterator[Callable[[AnyResult], None]]:
    """A progress bar on standard error, which moves in a terminal and leaves one line in a log."""
    bar = ConsoleBar()

    def show(result: AnyResult) -> None:
        if result.status != "running" or bar.is_due:
            done = result.progress if result.status != "screened" else 1
            bar.show(done, _work_so_far(result))

    try:
        yield show
    finally:
        bar.close()
