"""What an estimate is asked to achieve, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass

from scalemc.errors import InputError, choose, positive, whole
from scalemc.estimation.statistics.moments import MIN_SAMPLES
from scalemc.estimation.sums import STATISTICS, Statistic

METHODS = ("mlmc", "mc", "mlmc-cv")
DEFAULT_NMSE = 2e-4
DEFAULT_LEVELS = 3
SCREENING_SAMPLES = 50
SMALLEST_NMSE = 1e-12
DEEPEST_LEVEL = 40
_FIRST_AUTO_LEVELS = 2
"""Two corrections are the fewest that show a rate."""


@dataclass(frozen=True)
class Settings:
    """Build with `Settings.checked`."""

    nmse: float = DEFAULT_NMSE
    statistic: str = "both"
    method: str = "mlmc"
    levels: int = DEFAULT_LEVELS
    samples: tuple[int, ...] | None = None
    """Fixed counts, one per level, in place of the target."""
    seed: int = 0
    auto: bool = False
    """Whether `levels` is raised until the bias meets the target."""

    @classmethod
    def checked(
        cls,
        *,
        nmse: float = DEFAULT_NMSE,
        statistic: str = "both",
        method: str = "mlmc",
        levels: int | str | None = None,
        samples: Sequence[int] | None = None,
        seed: int = 0,
    ) -> "Settings":
        if positive("nmse", nmse) < SMALLEST_NMSE:
            raise InputError(
                f"nmse = {nmse:g} needs about {1 / nmse:.0e} samples. "
                f"It must be at least {SMALLEST_NMSE:g}."
            )
        method = choose("method", method, METHODS)
        auto = isinstance(levels, str) and levels.strip().casefold() == "auto"
        if auto and samples is not None:
            raise InputError("Fixed samples fix the levels too, so levels cannot be auto.")
        finest = _FIRST_AUTO_LEVELS if auto else None if levels is None else _level(levels)
        counts = None if samples is None else _counts(samples, method, finest)
        if counts is not None:
            finest = len(counts) - 1
        if finest is not None and finest > DEEPEST_LEVEL:
            raise InputError(f"levels must be from 0 to {DEEPEST_LEVEL}, not {finest}.")
        return cls(
            nmse=float(nmse),
            statistic=choose("statistic", statistic, (*STATISTICS, "both")),
            method=method,
            levels=DEFAULT_LEVELS if finest is None else finest,
            samples=counts,
            seed=whole("seed", seed, 0),
            auto=auto,
        )

    @property
    def statistics(self) -> tuple[Statistic, ...]:
        """The statistics that must meet the target."""
        return tuple(name for name in STATISTICS if self.statistic in (name, "both"))


def _level(levels: object) -> int:
    try:
        return whole("levels", levels, 0)
    except InputError:
        raise InputError(
            f"levels must be a whole number, 0 or more, or auto, not {levels!r}."
        ) from None


def _counts(samples: Sequence[int], method: str, finest: int | None) -> tuple[int, ...]:
    """One count per level. Plain Monte Carlo has zeros below its finest level."""
    given = list(samples) if hasattr(samples, "__iter__") else [samples]
    if not given:
        raise InputError("samples must hold one count per level, such as 4000,1000,400,100.")
    if method == "mc":
        if any(given[:-1]):
            raise InputError("Plain Monte Carlo samples one level: give samples a single count.")
        below = len(given) - 1 or (DEFAULT_LEVELS if finest is None else finest)
        counts = (*[0] * below, whole("samples", given[-1], MIN_SAMPLES))
    else:
        counts = tuple(whole("Each count in samples", count, MIN_SAMPLES) for count in given)
    if finest is not None and finest != len(counts) - 1:
        raise InputError(
            f"samples has {len(counts)} counts, but levels = {finest} needs {finest + 1}, "
            f"one for each level from 0 to {finest}."
        )
    return counts
