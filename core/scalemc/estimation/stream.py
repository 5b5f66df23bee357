"""The sequences that a run's samples are drawn in."""

from typing import NamedTuple


class Stream(NamedTuple):
    """An independent sequence of samples: a level with its coarse partner, or on its own."""

    level: int
    coupled: bool = True


Counts = dict[Stream, int]
