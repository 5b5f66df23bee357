"""The chance of passing a limit, from the weighted samples of a run.

It is the weighted share of failing samples on the coarsest level, plus the weighted differences
between each level and the one below. Every level but the finest has a limit of its own, which is
matched to the next, so that the two fail together as often as they can.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from scalemc._support.arrays import Floats, Indices
from scalemc.estimation.reliability.question import SMALLEST_CHANCE
from scalemc.estimation.reliability.samples import WeightedSamples
from scalemc.estimation.reliability.state import TailState
from scalemc.estimation.reliability.ways import shares_and_points
from scalemc.estimation.reliability.weights import unseen_replicate, unseen_weight
from scalemc.estimation.statistics.moments import MIN_SAMPLES
from scalemc.estimation.stream import Stream

RESOLVED_ERROR = 0.35
"""A chance with a larger relative error is only bounded."""
_TAIL = 0.025
"""The chance that each limit of an interval is passed."""
_LOOSEST_ERROR = 0.2
"""No run ends with a larger relative error, since its interval would not hold. A bound has it."""
_INNER_SPREAD = 0.66
"""The deviation of a normal law without its outer tenths, over that of the whole."""
_FEWEST_DEGREES = 10
_FEW_DIFFERENCES = 10
"""A correction with fewer samples that are not zero has at least the variance of `Match`."""


class Match(NamedTuple):
    """The straight line that takes a level's heights to those of the level below."""

    offset: float
    slope: float
    scatter: float
    """The deviation from that line, over the deviation of the heights themselves."""

    @classmethod
    def of(cls, samples: WeightedSamples) -> "Match":
        fine, coarse = (own[np.isfinite(own)] for own in samples.heights)
        if len(fine) < MIN_SAMPLES:
            return cls(0.0, 1.0, 0.0)
        inner = np.argsort(fine, kind="stable")[len(fine) // 10 : len(fine) - len(fine) // 10]
        fine, coarse = fine[inner], coarse[inner]
        spread, along = np.cov(fine, coarse)[0]
        slope = along / spread if along > 0 else 1.0
        rest = coarse - slope * fine
        scatter = rest.std(ddof=2) / (slope * np.sqrt(spread) / _INNER_SPREAD or 1)
        return cls(float(rest.mean()), float(slope), float(scatter))

    def variance_share(self, index: float) -> float:
        """Return the correction's variance over the first term's, at a reliability index β.

        The levels disagree within their scatter of the limit, and the squared weights fall off
        beyond the limit at the rate 2β.
        """
        rate = 2 * np.clip(index, 0.5, 8)
        return float(min(np.sqrt(2 / np.pi) * self.scatter * rate, 2))


class Chance(NamedTuple):
    """An estimate of a chance, with what its interval follows from."""

    value: float
    variances: dict[Stream, float]
    """The variance of one sample of each term."""
    error: float
    """The standard error."""
    freedom: float
    """The degrees of freedom of that error."""
    plain_count: int = 0
    """The number of samples, if all have the weight 1."""

    @property
    def relative_error(self) -> float:
        return self.error / self.value if self.value > 0 else np.inf

    @property
    def is_resolved(self) -> bool:
        return bool(self.plain_count or 0 < self.relative_error <= RESOLVED_ERROR)

    def limits(self) -> tuple[float, float]:
        """Return the Clopper–Pearson limits for as many plain samples as would be as precise.

        This is the interval of Korn and Graubard, Survey Methodology 24 (1998).
        """
        share, count = min(max(self.value, 0.0), 1.0), float(self.plain_count)
        if not count and not (share and self.error):
            return 0.0, 1.0
        widening = special.stdtrit(self.freedom, 1 - _TAIL) / special.ndtri(1 - _TAIL)
        count = count or _count(share, widening * self.error)
        failing, safe = share * count, (1 - share) * count
        lower = special.betaincinv(failing, safe + 1, _TAIL) if failing else 0.0
        upper = special.betaincinv(failing + 1, safe, 1 - _TAIL) if safe else 1.0
        return float(lower), float(upper)


def _count(share: float, error: float) -> float:
    """Return the number of plain samples that give this error. Near 1 it errs on the low side."""
    return share * max(1 - share, error) / error**2


@dataclass(frozen=True, eq=False)
class TailEstimate:
    state: TailState

    @cached_property
    def samples(self) -> dict[Stream, WeightedSamples]:
        return {stream: WeightedSamples.of(sums) for stream, sums in self.state.sums.items()}

    @property
    def first(self) -> WeightedSamples:
        """The samples of the sum's first term."""
        return self.samples[self.state.streams[0]]

    @cached_property
    def matches(self) -> dict[int, Match]:
        return {s.level: Match.of(own) for s, own in self.samples.items() if s.has_partner}

    def limit_on(self, level: int, limit: float) -> float:
        """Return the limit of a level that matches `limit` on the finest."""
        for finer in range(self.state.plan.finest_level, level, -1):
            limit = self.matches[finer].offset + self.matches[finer].slope * limit
        return limit

    def terms(self, limit: float) -> dict[Stream, Floats]:
        """Return the summands of each term, with one number for each sample."""
        found = {}
        for stream in self.state.streams:
            own = self.samples[stream]
            fine, *coarse = (
                own.passing(self.limit_on(level, limit), side)
                for side, level in enumerate(stream.levels)
            )
            found[stream] = fine - coarse[0] if coarse else fine
        return found

    def value(self, limit: float) -> float:
        return float(sum(term.mean() for term in self.terms(limit).values()))

    def chance(self, limit: float) -> Chance:
        terms = self.terms(limit)
        value = float(sum(term.mean() for term in terms.values()))
        variances = {stream: float(term.var(ddof=1)) for stream, term in terms.items()}
        first = self.state.streams[0]
        unseen = unseen_replicate if self.state.plan.splitting else unseen_weight
        variances[first] += unseen(terms[first]) ** 2 / len(terms[first])
        uncertainty, index = 0.0, -special.ndtri(np.clip(value, 0, 1))
        for stream, term in terms.items():
            if stream.has_partner and np.count_nonzero(term) < _FEW_DIFFERENCES:
                share = self.matches[stream.level].variance_share(index)
                variances[stream] = max(variances[stream], share * variances[first])
            else:
                squares = np.square((term - term.mean()) / (abs(value) or 1))
                uncertainty += squares.var() / len(term) ** 3
        squared = sum(variances[stream] / len(term) for stream, term in terms.items())
        # Satterthwaite's degrees of freedom are few if a few samples make up most of the variance.
        freedom = 2 * (squared / (value**2 or 1)) ** 2 / uncertainty if uncertainty else np.inf
        freedom = float(np.clip(freedom, _FEWEST_DEGREES, 1e6))
        is_plain = (self.first.weights == 1).all()
        is_plain &= not any(term.any() for stream, term in terms.items() if stream != first)
        return Chance(
            value, variances, math.sqrt(squared), freedom, self.first.count * bool(is_plain)
        )

    def limit_of(self, chance: float) -> float:
        """Return the height that is passed with a chance, or the greatest if all are likelier."""
        return self.crossing(lambda limit: self.value(limit) > chance)

    def crossing(self, is_below: Callable[[float], bool]) -> float:
        """Bisect among the samples' heights for the place at which `is_below` turns false."""
        last = len(self.heights) - 1
        index = bisect_left(self.heights, True, hi=last, key=lambda height: not is_below(height))
        return float(self.heights[index])

    @cached_property
    def heights(self) -> Floats:
        """The distinct heights of the first term in rising order, as those of the finest level."""
        heights, level = self.first.heights[0], self.state.streams[0].level
        offset = self.limit_on(level, 0.0)
        known = np.unique(heights[np.isfinite(heights) & (self.first.weights > 0)])
        slope = self.limit_on(level, 1.0) - offset
        return (known - offset) / slope if len(known) else np.zeros(1)

    @cached_property
    def limit(self) -> float:
        """The height at which the samples must resolve the chance.

        It is the question's own, unless that is sought, or is passed too rarely to be estimated.
        """
        question = self.state.goal.question
        if question.limit is None:
            return self.just_below(self.limit_of(question.probability or 0))
        if self.value(question.limit) >= SMALLEST_CHANCE:
            return question.limit
        lowered = self.just_below(self.limit_of(SMALLEST_CHANCE))
        return lowered if 0 < self.value(lowered) < 100 * SMALLEST_CHANCE else question.limit

    @property
    def is_lowered(self) -> bool:
        """Whether the question's own limit is passed too rarely to be estimated."""
        return self.state.goal.question.limit not in (None, self.limit)

    @property
    def target(self) -> float:
        """The relative error that the chance of passing `limit` must reach."""
        asked = self.state.goal.question.relative_error
        return _LOOSEST_ERROR if self.is_lowered else min(asked, _LOOSEST_ERROR)

    @cached_property
    def shares_and_points(self) -> tuple[Floats, Indices]:
        """Each design point's share of the chance, and the point where it most often fails."""
        first = self.first
        fails = first.heights[0] > self.limit_on(self.state.streams[0].level, self.limit)
        failing = first.weights[fails], first.modes[fails], first.points[fails]
        return shares_and_points(*failing, len(self.state.design))

    def just_below(self, height: float) -> float:
        """Return a limit that the samples at this height pass, as all on a plateau must."""
        index = int(np.searchsorted(self.heights, height))
        return float((self.heights[index - 1] + height) / 2) if index else height
