"""All that is remembered of one level's samples."""

from dataclasses import dataclass, replace
from typing import Literal

from scalemc._support.arrays import Floats
from scalemc.estimation.statistics.moments import PRODUCT, PRODUCT_LESS_PRODUCT, Moments

Statistic = Literal["mean", "variance"]
STATISTICS: tuple[Statistic, ...] = ("mean", "variance")


@dataclass(frozen=True, eq=False)
class Term:
    """One summand of the telescoping sums, for the mean and for the variance."""

    linear: Moments
    """Of Y, whose mean is the summand of the mean."""
    quadratic: Moments
    """Of the form whose h₂ is the summand of the variance."""
    known: Floats | None = None
    """What a control variate took out of the two summands, exactly, as (2, points)."""

    @classmethod
    def single(cls, values: Floats) -> "Term":
        moments = Moments.of(values)
        return cls(moments, moments)

    @classmethod
    def difference(cls, fine: Floats, coarse: Floats) -> "Term":
        gap = fine - coarse
        return cls(Moments.of(gap), Moments.of(fine + coarse, gap, form=PRODUCT))

    @classmethod
    def controlled(cls, outputs: list[Floats], controls: list[Floats], known: Floats) -> "Term":
        """The outputs' term less the controls'. Each list is [fine] or [fine, coarse]."""
        if len(outputs) == 1:
            return replace(cls.difference(outputs[0], controls[0]), known=known)
        gap, control_gap = outputs[0] - outputs[1], controls[0] - controls[1]
        variables = outputs[0] + outputs[1], gap, controls[0] + controls[1], control_gap
        return cls(
            Moments.of(gap - control_gap), Moments.of(*variables, form=PRODUCT_LESS_PRODUCT), known
        )

    def __add__(self, other: "Term") -> "Term":
        linear = self.linear + other.linear
        single = self.quadratic is self.linear
        return Term(linear, linear if single else self.quadratic + other.quadratic, self.known)

    @property
    def count(self) -> int:
        return self.linear.count

    def value(self, statistic: Statistic) -> Floats:
        """mean(Y) or Z, at every point."""
        sampled = self.sampled(statistic)
        return sampled if self.known is None else sampled + self.known[STATISTICS.index(statistic)]

    def sampled(self, statistic: Statistic) -> Floats:
        """The part of `value` that comes from the samples."""
        return self.linear.mean[0] if statistic == "mean" else self.quadratic.h2

    def unbiased_variance(self, statistic: Statistic) -> Floats:
        """The unbiased estimate of N times the variance of `value`; it can be negative."""
        return self.linear.h2 if statistic == "mean" else self.quadratic.h2_variance

    def variance(self, statistic: Statistic) -> Floats:
        """V_l: like `unbiased_variance`, but positive wherever the samples vary."""
        return self.linear.h2 if statistic == "mean" else self.quadratic.h2_variance_floored

    def squared_error(self, statistic: Statistic) -> Floats:
        return self.variance(statistic) / self.count


@dataclass(frozen=True, eq=False)
class LevelSums:
    """The moments of a level's own output and of its difference from the level below."""

    shape: tuple[int, ...]
    """Of one sample."""
    fine: Term
    correction: Term
    """The same object as `fine` where there is no coarse partner."""
    seconds: float = 0.0
    """Time spent on these samples, added over the workers."""
    controlled: Term | None = None
    """The same summand as `correction`, with a control variate."""

    @classmethod
    def of(cls, fine: Floats, coarse: Floats | None = None) -> "LevelSums":
        """The sums of one batch of samples, each array of shape (samples, ...)."""
        flat = fine.reshape(len(fine), -1)
        own = Term.single(flat)
        correction = own if coarse is None else Term.difference(flat, coarse.reshape(flat.shape))
        return cls(fine.shape[1:], own, correction)

    def __add__(self, other: "LevelSums") -> "LevelSums":
        fine = self.fine + other.fine
        correction = fine if self.correction is self.fine else self.correction + other.correction
        controlled = self.controlled and other.controlled and self.controlled + other.controlled
        return LevelSums(self.shape, fine, correction, self.seconds + other.seconds, controlled)

    @property
    def count(self) -> int:
        return self.fine.count
