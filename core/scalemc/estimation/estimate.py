"""The state of a run, and the mean, variance and errors that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, takewhile
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from scalemc._support.arrays import Floats, Mask
from scalemc.errors import InputError, RunError, unknown
from scalemc.estimation import diagnostics
from scalemc.estimation.bias import Bias, Correction, combine, extrapolate
from scalemc.estimation.goal import Settings
from scalemc.estimation.screening import Screening, screen
from scalemc.estimation.statistics.moments import MIN_SAMPLES
from scalemc.estimation.sums import STATISTICS, LevelSums, Statistic, Term

Status = Literal["running", "done", "cancelled", "screened"]

_FEWEST_DEGREES = 8
_KURTOSIS_OF_A_SQUARE = 15
_LEAST_EXCESS = 0.02
"""λ of the variance is at least this many squared variances. It is (kurtosis − 1) of them, which
tends to zero for a fair coin and would then demand samples without end."""


class Stream(NamedTuple):
    """An independent sequence of samples: a level with its coarse partner, or on its own."""

    level: int
    coupled: bool = True


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """A snapshot of a run. Its moments are all that is needed to go on from it."""

    settings: Settings
    sums: Mapping[Stream, LevelSums] = field(default_factory=dict)
    costs: Mapping[Stream, float] = field(default_factory=dict)
    """Of one sample, as used for the allocation."""
    planned: Mapping[Stream, int] = field(default_factory=dict)
    """The counts that the run expects to end on."""
    status: Status = "running"
    seconds: float = 0.0
    """Wall time of set-up and sampling."""
    notes: tuple[str, ...] = ()
    """Warnings that come from the model, not from the samples."""
    scale: float = 1.0
    """Reported values are the sampler's outputs times this: a change of unit."""
    failed: Mapping[Stream, int] = field(default_factory=dict)
    """Samples that failed and were skipped."""
    linear_steps: Mapping[int, Floats] = field(default_factory=dict)
    """By level, the control's exact corrections, as (2, points), beyond the levels sampled.
    The variance's are NaN on a level that only the mean needed."""

    @property
    def finest_level(self) -> int:
        return self.settings.levels

    @property
    def streams(self) -> list[Stream]:
        """The streams that the estimate is the sum of. Any others serve the bias alone."""
        if self.settings.method == "mc":
            return [Stream(self.finest_level, coupled=False)]
        return [Stream(level) for level in range(self.finest_level + 1)]

    def count(self, stream: Stream) -> int:
        return self.sums[stream].count if stream in self.sums else 0

    @property
    def samples(self) -> list[int]:
        """The samples of each level that the estimate is made of."""
        return self._per_level({stream: self.count(stream) for stream in self.streams})

    @property
    def failures(self) -> list[int]:
        """The samples of each level that failed and were left out of `samples`."""
        return self._per_level({stream: self.failed.get(stream, 0) for stream in self.streams})

    @property
    def planned_samples(self) -> list[int]:
        return self._per_level({stream: self.planned.get(stream, 0) for stream in self.streams})

    @property
    def progress(self) -> float:
        """The share of the planned work that is done, from 0 to 1."""
        if self.status == "done":
            return 1.0
        weights = {s: self.costs.get(s, 2.0**s.level) for s in self.planned}
        total = sum(weights[s] * n for s, n in self.planned.items())
        done = sum(weights[s] * min(self.count(s), n) for s, n in self.planned.items())
        return done / total if total else 0.0

    @property
    def ready(self) -> bool:
        """Whether every level has enough samples for the estimate and its errors."""
        return all(self.count(stream) >= MIN_SAMPLES for stream in self.streams)

    @cached_property
    def summands(self) -> list[LevelSums]:
        """The sums of `streams`. An unfinished run has only the first few."""
        usable = takewhile(lambda stream: self.count(stream) >= MIN_SAMPLES, self.streams)
        if sums := [self.sums[stream] for stream in usable]:
            return sums
        raise RunError("The run stopped before it had enough samples for an estimate.")

    @property
    def terms(self) -> list[Term]:
        return [self.term(sums) for sums in self.summands]

    def term(self, sums: LevelSums) -> Term:
        return (self.settings.method == "mlmc-cv" and sums.controlled) or sums.correction

    @property
    def linear_level(self) -> int:
        """The finest level that the estimate draws on, which a control takes beyond the sampled."""
        return self.finest_level + len(self.steps("mean"))

    @cached_property
    def _extends(self) -> bool:
        """Whether the control's corrections may stand in for those of finer levels."""
        complete = self.ready and len(self.hierarchy) == self.finest_level + 1
        return self.settings.auto and complete and all(t.known is not None for t in self.terms)

    def steps(self, statistic: Statistic) -> list[Floats]:
        """The control's corrections that are in use, from the level after the finest sampled."""
        levels = takewhile(self.linear_steps.__contains__, count(self.finest_level + 1))
        steps = (self.linear_steps[level][STATISTICS.index(statistic)] for level in levels)
        return list(takewhile(lambda step: not np.isnan(step[0]), steps)) if self._extends else []

    @cached_property
    def hierarchy(self) -> list[LevelSums]:
        """The coupled sums from level 0 up, including those drawn for the bias alone."""
        usable = takewhile(lambda s: self.count(s) >= MIN_SAMPLES, map(Stream, count()))
        return [self.sums[stream] for stream in usable]

    @cached_property
    def mean(self) -> Floats:
        """The estimated mean, in the shape of one sample."""
        return self._reported("mean", self._sum("mean"))

    @cached_property
    def variance(self) -> Floats:
        """The estimated variance. As a telescoped sum it can be negative where it is tiny."""
        return self._reported("variance", self._sum("variance"))

    @cached_property
    def standard_error(self) -> dict[Statistic, Floats]:
        """The sampling error of the mean and of the variance, at every point."""
        return {s: self._reported(s, np.sqrt(self._squared_error(s))) for s in STATISTICS}

    def interval(self, statistic: Statistic, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """Lower and upper confidence limits at every point, for the sampling error alone.

        The quantile is Student's, since the standard error is an estimate too.
        """
        if statistic not in STATISTICS:
            raise unknown("statistic", statistic, STATISTICS)
        if not 0 < confidence < 1:
            raise InputError(f"confidence must lie between 0 and 1, not {confidence}.")
        freedom = np.maximum(self._freedom[statistic], _FEWEST_DEGREES)
        quantile = special.stdtrit(freedom, (1 + confidence) / 2).reshape(self.summands[0].shape)
        value = self.mean if statistic == "mean" else self.variance
        reach = quantile[()] * self.standard_error[statistic]
        return value - reach, value + reach

    def kurtosis(self, term: Term, statistic: Statistic) -> Floats:
        """Of what a level averages for `statistic`. N samples fix its V to about √(κ/N).

        For the variance that is a product of the output and the correction. Measuring it would
        take eighth moments, so 5/3 of the product of their kurtoses stands in, which is right
        for Gaussians.
        """
        own = np.where(self.is_rounding(term.linear.h2), 0, term.linear.kurtosis)
        if term is self.summands[0].controlled:
            own = np.maximum(own, _KURTOSIS_OF_A_SQUARE)  # What a linear control leaves.
        output = self.summands[0].fine.linear.kurtosis
        return own if statistic == "mean" else 5 / 3 * output * np.maximum(own, output)

    def is_rounding(self, variance: Floats) -> Mask:
        """Whether a variance is so small that it may be rounding error, which follows the unit."""
        return variance <= 1e-12 * self.normalisers["mean"]

    @cached_property
    def _freedom(self) -> dict[Statistic, Floats]:
        """Satterthwaite's degrees of freedom of the squared error, at every point."""
        found = {}
        for statistic in STATISTICS:
            total, doubt = self._squared_error(statistic), 1e-9
            for term in self.terms:
                share = term.squared_error(statistic) / np.where(total > 0, total, 1)
                doubt += share**2 * np.maximum(self.kurtosis(term, statistic) - 1, 0) / term.count
            found[statistic] = 2 / np.asarray(doubt)
        return found

    @cached_property
    def doubtful_intervals(self) -> list[Statistic]:
        """The statistics whose largest squared error is itself uncertain by more than half."""
        return [
            s
            for s in STATISTICS
            if self._freedom[s][np.argmax(self._squared_error(s))] < _FEWEST_DEGREES
        ]

    @property
    def mse(self) -> dict[Statistic, float]:
        """The sampling MSE at the worst point, in the unit squared and to the fourth."""
        return {s: float(np.max(error) ** 2) for s, error in self.standard_error.items()}

    @cached_property
    def nmse(self) -> dict[Statistic, float]:
        """The sampling MSE at the worst point, divided by λ: the same in any unit."""
        return {
            s: float(self._squared_error(s).max() / (self.normalisers[s] or 1)) for s in STATISTICS
        }

    @cached_property
    def normalisers(self) -> dict[Statistic, float]:
        """λ in the sampler's own unit: the largest V of the first level whose output varies."""
        spreads = [float(sums.fine.variance("mean").max()) for sums in self.summands]
        first = next(i for i, spread in enumerate(spreads) if spread >= 1e-12 * max(spreads))
        fourth = float(self.summands[first].fine.variance("variance").max())
        return {
            "mean": spreads[first],
            "variance": max(fourth, _LEAST_EXCESS * spreads[first] ** 2),
        }

    @cached_property
    def bias(self) -> dict[Statistic, Bias]:
        """The discretisation error that is left, and how well it is known."""
        return {statistic: self._bias(statistic) for statistic in STATISTICS}

    @property
    def bias_nmse(self) -> dict[Statistic, float]:
        """bias²/λ at the worst point. Total NMSE is this plus `nmse`."""
        return {s: bias.nmse for s, bias in self.bias.items()}

    def _bias(self, statistic: Statistic) -> Bias:
        scale, terms = self.bias_scale(statistic), [self.term(sums) for sums in self.hierarchy[1:]]

        def series(values: list[Floats]) -> list[Correction]:
            errors = (np.sqrt(term.squared_error(statistic)) for term in terms)
            return [Correction(v / scale, e / scale) for v, e in zip(values, errors, strict=True)]

        if not self._extends:
            return extrapolate(series([term.value(statistic) for term in terms]), self.finest_level)
        known = [
            term.known[STATISTICS.index(statistic)] for term in terms if term.known is not None
        ]
        exact = [Correction(v / scale, np.zeros_like(v)) for v in known + self.steps(statistic)]
        linear = extrapolate(exact, len(exact))
        rest = extrapolate(series([term.sampled(statistic) for term in terms]), self.finest_level)
        return combine(linear, rest)

    def bias_scale(self, statistic: Statistic) -> float:
        """√λ. An output that never varies has λ = 0, and its largest value stands in."""
        if self.normalisers[statistic]:
            return float(np.sqrt(self.normalisers[statistic]))
        return float(np.abs(self.summands[-1].fine.value(statistic)).max()) or 1.0

    @cached_property
    def screening(self) -> Screening:
        """The rates α, β and γ and the checks of the coupling, from all samples so far."""
        costs = [self.costs.get(Stream(level), 0.0) for level in range(len(self.hierarchy))]
        return screen(self.hierarchy, self.normalisers, costs)

    @cached_property
    def warnings(self) -> list[str]:
        """What a careful reader should know before trusting the numbers."""
        return [*self.notes, *diagnostics.warnings(self)]

    def place(self, point: int) -> str:
        """Words for a point, given by its index in the flattened output."""
        index = np.unravel_index(point, self.summands[0].shape)
        return f"point {', '.join(map(str, index))}"

    def _sum(self, statistic: Statistic) -> Floats:
        return np.sum(
            [term.value(statistic) for term in self.terms] + self.steps(statistic), axis=0
        )

    def _squared_error(self, statistic: Statistic) -> Floats:
        return np.sum([term.squared_error(statistic) for term in self.terms], axis=0)

    def _reported(self, statistic: Statistic, values: Floats) -> Floats:
        factor = self.scale if statistic == "mean" else self.scale**2
        return (values * factor).reshape(self.summands[0].shape)[()]

    def _per_level(self, counts: Mapping[Stream, int]) -> list[int]:
        by_level = {stream.level: n for stream, n in counts.items()}
        return [by_level.get(level, 0) for level in range(self.finest_level + 1)]
