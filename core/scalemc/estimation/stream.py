"""The sequences that a run's samples are drawn in."""

from typing import NamedTuple


class Stream(NamedTuple):
    """An independent sequence of samples: a level with its coarse partner, or on its own."""

    level: int
    coupled: bool = True

    @property
    def has_partner(self) -> bool:
        return self.coupled and self.level > 0


Counts = dict[Stream, int]
