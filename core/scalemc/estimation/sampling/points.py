"""What the estimator asks of a kind of points."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

from scalemc.estimation.statistics.replicates import Rotation
from scalemc.estimation.stream import Stream

SMALLEST_BLOCK = 8


@dataclass(frozen=True)
class Points(ABC):
    """The random inputs of a stream. A sample's inputs do not depend on who draws it, or when."""

    seed: int
    is_pilot: bool = False
    """A pilot run has inputs of its own. It guides the plan, and its samples are then discarded."""
    is_redrawn: bool = field(default=False, kw_only=True)
    """Whether the inputs are independent of the stream's first ones, to which a fit was made."""

    name: ClassVar[str]
    """The value of the option `points`."""
    label: ClassVar[str]
    """The word before "points" in a sentence."""
    has_common_shapes: ClassVar[bool] = True
    """Whether a sample must have the same outputs as one of any other stream."""

    @abstractmethod
    def generator(self, stream: Stream, start: int) -> Any:
        """Return what a model draws from, for the block that begins with sample number `start`."""

    @abstractmethod
    def block_size(self, start: int, largest: int, inputs: int, batched: bool) -> int:
        """Return the size of the block that begins at `start`, for so many inputs a sample."""

    def recipe(self, stream: Stream, start: int) -> str:
        """Return Python code that makes the same generator, so that a user can repeat a block."""
        return "error.generator()"

    def rotation(self, start: int) -> Rotation | None:
        """Return the replicates that a block's samples belong to, if there are any."""
        return None

    def balanced_count(self, count: int) -> int:
        """Return the least number of samples, from `count` up, at which a stream may end."""
        return count
