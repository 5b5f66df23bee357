"""Keeping a run's work on disk while it goes on."""

import time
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
        self._began = time.monotonic()
        self._due = self._began + _SHORTEST_INTERVAL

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
        if now >= self._due and result.status == "running" and self.keep(result):
            interval = min(max((now - self._began) / 10, _SHORTEST_INTERVAL), _LONGEST_INTERVAL)
            self._due = now + max(interval, 20 * (time.monotonic() - now))

    def keep(self, result: Result) -> bool:
        """Save unfinished work, if there is any."""
        if result.state.sums:
            result.save(self.path)
        return bool(result.state.sums)

    def finish(self, result: Result) -> None:
        if result.status == "cancelled":
            self.keep(result)
            return
        result.save(self.out)
        if self.path != self.out:
            self.path.unlink(missing_ok=True)
