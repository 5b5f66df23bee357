"""An estimate with its confidence limits."""

from typing import Any, NamedTuple

import numpy as np

from scalemc._support.arrays import Floats


class Band(NamedTuple):
    """An estimate with its confidence limits, as a named tuple.

    Each part is a number, or an array in the shape of one sample. A limit that the samples do not
    determine is infinite.

    Attributes
    ----------
    value : float or ndarray
        The estimate.
    lower, upper : float or ndarray
        The lower and the upper confidence limit.
    """

    value: Floats
    lower: Floats
    upper: Floats

    def to_dict(self) -> dict[str, Any]:
        """Return the three parts as lists by name, with None for values that are not finite."""
        return {name: as_lists(values) for name, values in self._asdict().items()}


def as_lists(values: Floats) -> Any:
    """Convert an array to nested lists for JSON, with None for values that are not finite."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()
