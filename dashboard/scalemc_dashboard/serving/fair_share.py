"""Sharing the cores among runs, so that short ones go first and none starves.

One run keeps several cores busy, so runs take turns. A run that waits keeps its place between two
blocks of samples, and so ends on the same numbers as it would alone.
"""

import threading
import time
from collections.abc import Hashable
from dataclasses import dataclass

from scalemc.frontend import worker_count

_CORES_PER_RUN = 4
_TURN_SECONDS = 0.1
_STALLED_SECONDS = 0.25
"""A run that has been silent for so long is in a slow block, and the next need not wait for it."""
_MOST_STALLED = 3
_SHORTEST, _LONGEST = 1.0, 200.0
"""In seconds of one core. Beyond these, the work that a run has left makes no difference."""


@dataclass
class _Account:
    debt: float
    going: bool = False
    began: float = 0.0
    seen: float = 0.0


class FairShare:
    """The run with the least debt goes next.

    Work is charged in proportion to the work that the run still has left, so a run with a tenth as
    much to do gets ten times the share.
    """

    def __init__(self, at_once: int | None = None) -> None:
        self._at_once = at_once or max(1, worker_count(None) // _CORES_PER_RUN)
        self._changed = threading.Condition()
        self._accounts: dict[Hashable, _Account] = {}

    def others(self, run: Hashable) -> int:
        """How many runs `run` shares the cores with."""
        with self._changed:
            return len(self._accounts) - 1 if run in self._accounts else 0

    def wait(self, run: Hashable, spent: float, left: float, cancel: threading.Event) -> None:
        """Charge the seconds `spent` since the last call, and return when `run` may go on."""
        with self._changed:
            least = min((account.debt for account in self._accounts.values()), default=0.0)
            account = self._accounts.setdefault(run, _Account(least - 1e-6))
            account.debt += spent * min(max(left, _SHORTEST), _LONGEST)
            if not account.going or time.monotonic() - account.began > _TURN_SECONDS:
                account.going = False
                self._changed.notify_all()
                while not (cancel.is_set() or self._is_next(account)):
                    self._changed.wait(_TURN_SECONDS)
                account.going, account.began = True, time.monotonic()
            account.seen = time.monotonic()

    def leave(self, run: Hashable) -> None:
        with self._changed:
            self._accounts.pop(run, None)
            self._changed.notify_all()

    def _is_next(self, account: _Account) -> bool:
        accounts, now = self._accounts.values(), time.monotonic()
        going = [other for other in accounts if other.going]
        lively = [other for other in going if now - other.seen < _STALLED_SECONDS]
        if len(lively) >= self._at_once or len(going) >= self._at_once + _MOST_STALLED:
            return False
        return account.debt <= min(other.debt for other in accounts if not other.going)
