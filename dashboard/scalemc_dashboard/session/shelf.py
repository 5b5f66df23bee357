"""Where an uploaded part waits for its page to be reloaded. It is held in memory only."""

import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from operator import itemgetter

from cachetools import TTLCache

from scalemc import Result, Study
from scalemc_dashboard.serving.sizes import counted_bytes
from scalemc_dashboard.session.part.draft import Draft
from scalemc_dashboard.session.part.uploads import Upload

SHELF_MINUTES = 30
SHELF_BYTES = 200_000_000
SHELF_PARTS = 200
PARTS_PER_OWNER = 4


@dataclass(frozen=True, eq=False)
class OwnPart:
    """What a visitor has brought."""

    source: Study | Result | None = None
    """None until it is run."""
    draft: Draft | None = None
    upload: Upload = field(default_factory=Upload)
    name: str = field(default_factory=lambda: secrets.token_hex(4))
    """Stands for the part in the URL. It opens nothing without its owner's secret."""


class Shelf:
    """When it is full, the part that was used longest ago goes."""

    def __init__(
        self, most_bytes: float = SHELF_BYTES, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._lock, self._least_bytes = threading.Lock(), most_bytes / SHELF_PARTS
        self._parts: TTLCache[tuple[str, str], tuple[OwnPart, float]] = TTLCache(
            most_bytes, 60 * SHELF_MINUTES, clock, itemgetter(1)
        )

    def put(self, owner: str, part: OwnPart) -> None:
        size = counted_bytes(part, self._least_bytes)
        with self._lock:
            self._parts.pop((owner, part.name), None)
            own = [key for key in self._parts if key[0] == owner]  # The oldest come first.
            if len(own) >= PARTS_PER_OWNER:
                self._parts.pop(own[0], None)
            with suppress(ValueError):  # The part alone is larger than the shelf.
                self._parts[owner, part.name] = part, size

    def get(self, owner: str, name: str) -> OwnPart | None:
        """Asking for a part starts its time afresh."""
        with self._lock:
            self._parts.expire()
            entry = self._parts.get((owner, name))
            if entry is None:
                return None
            self._parts[owner, name] = entry
            return entry[0]


SHELF = Shelf()
