"""The quantiles and thresholds that tables, JSON and exports give of a distribution."""

import math
from dataclasses import dataclass

from scalemc import units
from scalemc.errors import InputError, probability
from scalemc.study.sections.options import Options

_USUAL_QUANTILES = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Questions:
    quantiles: tuple[float, ...] = ()
    thresholds: tuple[float, ...] = ()
    """The values whose chance of being passed is given, in the results' unit."""

    def __post_init__(self) -> None:
        for quantile in self.quantiles:
            probability("A quantile's probability", quantile)
        for threshold in self.thresholds:
            if not math.isfinite(threshold):
                raise InputError(f"A threshold must be a finite number, not {threshold}.")

    @classmethod
    def of(cls, options: Options) -> "Questions":
        return cls(options.quantiles, options.thresholds)

    def __bool__(self) -> bool:
        return bool(self.quantiles or self.thresholds)

    @property
    def shown_quantiles(self) -> tuple[float, ...]:
        return self.quantiles or _USUAL_QUANTILES

    def scaled(self, factor: float) -> "Questions":
        """Return the same questions with the thresholds converted to another unit."""
        return Questions(self.quantiles, units.rescaled(self.thresholds, factor))
