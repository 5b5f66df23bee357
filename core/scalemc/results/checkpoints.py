"""Keeping a run's work on disk while it goes on."""

import secrets
import tempfile
import time
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from scalemc.errors import InputError
from scalemc.files.atomic import check_writable
from scalemc.results.exports import EXPORTS
from scalemc.results.result import Result
from scalemc.results.resuming import resumed

_SHORTEST_INTERVAL = 1.0
_LONGEST_INTERVAL = 60.0


class Checkpoints:
    """Saves to `out`, where an earlier file stays whole until this run has finished.

    Unless that file is the one being resumed, checkpoints go to NAME.partial.nc beside it.
    """

    def __init__(self, out: str | Path, fresh: Result, resume: bool) -> None:
        check_writable(out)
        self.out = Path(out)
        self._beside = self.out.with_name(f"{self.out.stem}.partial.nc")
        occupied = self.out.exists() or self.out.suffix.lower() in EXPORTS
        self.path = self._beside if occupied else self.out
        self.start = self._resumed(fresh) if resume else fresh
        self.troubles: list[str] = []
        """What could not be saved, and what was done instead."""
        self._began = time.monotonic()
        self._due, self._has_tried = self._began + _SHORTEST_INTERVAL, False

    def _resumed(self, fresh: Result) -> Result:
        stored = self.out.exists() and self.out.suffix.lower() not in EXPORTS
        if self._beside.exists():
            try:
                start = resumed(fresh, Result.load(self._beside))
            except InputError:
                # It may be left from some other study, and then `out` is the one to go on from.
                if not stored:
                    raise
            else:
                self.path = self._beside
                return start
        if not stored:
            return fresh
        self.path = self.out
        return resumed(fresh, Result.load(self.out))

    def offer(self, result: Result) -> None:
        """Save if it is time: rarely enough that saving takes under a twentieth of the run."""
        now = time.monotonic()
        if now < self._due or result.status != "running" or not result.state.sums:
            return
        if (fault := _fault_in_saving(result, self.path)) and not self.troubles:
            self._report(f"A checkpoint was not saved, and the run carried on. {fault}")
        interval = min(max((now - self._began) / 10, _SHORTEST_INTERVAL), _LONGEST_INTERVAL)
        # The first save also loads the libraries that write the file, so its time is no guide.
        spent = time.monotonic() - now if self._has_tried else 0.0
        self._due, self._has_tried = now + max(interval, 20 * spent), True

    def keep(self, result: Result) -> bool:
        """Save unfinished work, if there is any. True if it is now in `path`."""
        return bool(result.state.sums) and self._saved(result, self.path)

    def finish(self, result: Result) -> None:
        if result.status == "cancelled":
            self.keep(result)
        elif self._saved(result, self.out) and self.path != self.out:
            with suppress(OSError):
                self.path.unlink(missing_ok=True)

    def _saved(self, result: Result, path: Path) -> bool:
        """If `path` cannot be written, the result is kept under another name where possible."""
        fault = _fault_in_saving(result, path)
        if not fault:
            return True
        for spare in _spare_paths(path):
            if not _fault_in_saving(result, spare):
                self._report(f"{fault} The result is saved as {spare} instead.")
                return False
        self._report(f"{fault} The result is not saved. From Python, save it with result.save.")
        return False

    def _report(self, trouble: str) -> None:
        self.troubles.append(trouble)
        warnings.warn(trouble, RuntimeWarning, stacklevel=2)


def _fault_in_saving(result: Result, path: Path) -> str:
    """Empty if it was saved. Windows, for one, refuses to replace a file that is open."""
    try:
        result.save(path)
    except InputError as error:
        return str(error)
    except OSError as error:
        return f"Cannot write {path}: {error.strerror or error}."
    return ""


def _spare_paths(path: Path) -> Iterator[Path]:
    """A new name in the same folder, and then in the folder for temporary files."""
    name = f"{path.stem}.{secrets.token_hex(3)}{path.suffix}"
    yield path.with_name(name)
    with suppress(OSError):
        yield Path(tempfile.gettempdir(), name)
