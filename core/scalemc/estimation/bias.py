"""How far the finest level is from the limit, judged from the corrections."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scalemc.arrays import Floats
from scalemc.estimation.rates import PowerLaw

_ASSUMED_RATE = 1.0
_SLOWEST_RATE = 0.5
_STALLED_RATE = 0.2


@dataclass(frozen=True)
class Correction:
    """The largest correction of a level over the points, and its standard error, both over √λ."""

    size: float
    noise: float
    resolved: bool
    """Whether it stands clear of the sampling noise."""
    point: int

    @classmethod
    def largest(cls, values: Floats, errors: Floats) -> "Correction":
        """Prefer the largest that is resolved: among many points, some noise is always large."""
        sizes = np.abs(values)
        clear = sizes > (2.5 if len(sizes) == 1 else 3.5) * errors
        point = int(np.argmax(sizes))
        if clear.any() and sizes[clear].max() > sizes[point] / 2:
            point = int(np.argmax(sizes * clear))
        return cls(float(sizes[point]), float(errors[point]), bool(clear[point]), point)


@dataclass(frozen=True)
class Bias:
    """The discretisation error left on the finest level."""

    nmse: float
    """bias²/λ at the worst point."""
    rate: float
    """The α that the corrections were extrapolated with."""
    rate_measured: bool = False
    resolved: bool = False
    """False if the last correction is hidden in its sampling noise."""
    converges: bool = True
    """False if the corrections do not shrink, which makes `nmse` a lower bound."""


def extrapolate(corrections: Sequence[Correction], finest: int) -> Bias:
    """Sum the corrections beyond `finest` as a geometric series: |last|/(2^α − 1).

    `corrections` belong to levels 1, 2, …, and may go beyond `finest`. α is fitted to the last
    three that are resolved. One that is not resolved is carried on from the level below at that
    rate, but kept within a standard error of what was seen.
    """
    if not corrections:
        return Bias(0.0, _ASSUMED_RATE)
    clear = [(level, c.size) for level, c in enumerate(corrections) if c.resolved][-3:]
    law = PowerLaw.fit([level for level, _ in clear], [size for _, size in clear])
    rate = max(law.rate, _SLOWEST_RATE) if law else _ASSUMED_RATE

    sizes: list[float] = []
    for correction in corrections:
        size = correction.size
        if sizes and not correction.resolved:
            low, high = size - 2 * correction.noise, size + correction.noise
            size = min(max(sizes[-1] / 2**rate, low), high)
        sizes.append(size)

    latest = PowerLaw.fit([level for level, _ in clear[-2:]], [size for _, size in clear[-2:]])
    resolved = corrections[-1].resolved
    return Bias(
        nmse=(sum(sizes[finest:]) + sizes[-1] / (2**rate - 1)) ** 2,
        rate=rate,
        rate_measured=law is not None,
        resolved=resolved,
        converges=not (resolved and latest is not None and latest.rate < _STALLED_RATE),
    )
