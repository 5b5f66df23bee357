"""What a run for a small chance is asked. It is checked once, and never changes."""

import math
from dataclasses import dataclass
from numbers import Real

from scalemc import errors
from scalemc.errors import InputError
from scalemc.estimation.distribution.extreme import LARGEST, LEAST, SIZE, Extreme

SMALLEST_CHANCE = 1e-12
"""A smaller chance is only bounded. No model or distribution is known that far into its tail."""
USUAL_ERROR = 0.1
_ERROR_RANGE = 0.001, 0.5


@dataclass(frozen=True)
class TailQuestion:
    """Asks for the chance of passing a threshold, or for the threshold of a given chance.

    The estimator sees only heights. A height is the peak of a sample, with its sign reversed if
    the peak is the least value, so that failure is always a height above the limit.
    """

    extreme: Extreme
    threshold: float | None
    """The threshold in the model's own unit, or None if it is sought."""
    probability: float | None = None
    """The chance whose threshold is sought."""
    relative_error: float = USUAL_ERROR
    """The standard error that the chance may have, over the chance."""
    output: str | None = None
    """The name of the model's output. None stands for the first."""

    @classmethod
    def checked(
        cls,
        above: float | None,
        below: float | None,
        probability: float | None,
        relative_error: float,
        peak: Extreme,
        output: str | None = None,
    ) -> "TailQuestion":
        given = {"above": above, "below": below, "probability": probability}
        names = [name for name, value in given.items() if value is not None]
        if len(names) != 1:
            raise InputError(
                "Give exactly one of above or below, for the chance of passing that threshold, "
                "and probability, for the threshold that is passed with that chance"
                + (f", not {' and '.join(names)}." if names else ".")
                + (' For the lower tail, give probability and peak="least".' * ("below" in names))
            )
        least, most = _ERROR_RANGE
        if not least <= errors.positive("relative_error", relative_error) <= most:
            raise InputError(
                f"relative_error must be from {least} to {most}, not {relative_error:g}. "
                "For 10%, write 0.1."
            )
        if probability is not None:
            if not SMALLEST_CHANCE <= errors.probability("probability", probability) <= 0.5:
                raise InputError(
                    f"probability is the chance of passing the threshold, from {SMALLEST_CHANCE:g} "
                    f"to 0.5, not {probability:.12g}. For one in a million, write 1e-6."
                )
            return cls(peak, None, float(probability), float(relative_error), output)
        value = given[names[0]]
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"{names[0]} must be one finite number, not {value!r}.")
        extreme = LEAST if below is not None else SIZE if peak == SIZE else LARGEST
        return cls(extreme, float(value), None, float(relative_error), output)

    @property
    def limit(self) -> float | None:
        """The height above which a sample fails, or None if it is sought."""
        return None if self.threshold is None else self.extreme.sign * self.threshold
