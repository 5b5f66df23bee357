"""The samples behind "How it works". Each lesson follows the output at one point.

Values are in the model's own unit, so that a change of unit needs no new samples.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from scalemc import ControlledModel, InputError, Model, Result, RunError, Study, sampler_for
from scalemc._support.arrays import Floats
from scalemc._support.blas import single_threaded_blas
from scalemc.estimation.estimate import Estimate
from scalemc.estimation.execution.outputs import checked_pair
from scalemc.estimation.goal import SMALLEST_NMSE
from scalemc.estimation.methods import METHODS, MULTILEVEL, SCREENING_SAMPLES, Method
from scalemc.estimation.points import RANDOM
from scalemc.estimation.statistics import BOTH
from scalemc.estimation.statistics.statistic import Statistic
from scalemc_dashboard.serving.scheduler import Job
from scalemc_dashboard.session.model_study import ModelStudy
from scalemc_dashboard.session.work.experiments import run

REPEATS = 100
_REPEAT_NMSE = 1e-2
_REPEAT_SECONDS = 0.25
"""If screening alone takes longer, a repeat draws fixed counts that fall with the level."""
_FEW_SAMPLES = (256, 64, 16, 8)
_FEW_PLAIN_SAMPLES = 32
_REFERENCE_GAIN = 50
"""The reference has this much less squared error than a repeat, so it costs 0.2% of coverage."""
_FEWEST_PAIRS, _MOST_PAIRS, _PAIRS_AT_ONCE = 24, 320, 8
_PAIR_SECONDS = 2.0
_GROWTH_OF_COST = 10
"""From a level to the next one that has no samples yet. This is about right for a solid."""
_MOST_EXTRA_UNKNOWNS = 100_000
"""Of a level that the run does not have, and that would be built for the pairs alone."""
_RACE_START, _RACE_STRIDE, _MOST_STRIDES = 0.1, 1.4, 50
_LONG_STRIDE = 3
"""Auto changes its choices only when much work lies ahead."""
_RACE_SCREENINGS, _SHORTEST_RACE = 5, 0.2


class Reading(NamedTuple):
    """An estimate with its 95% interval."""

    value: float
    low: float
    high: float


Readings = Mapping[Statistic, Reading]


@dataclass(frozen=True, eq=False)
class Pairs:
    """The outputs of a level and of the level below, from the same random inputs."""

    point: int
    level: int
    fine: Floats
    coarse: Floats


class Stride(NamedTuple):
    """Where one method stands after a further round of samples."""

    method: Method
    seconds: float
    readings: Readings


@dataclass(frozen=True, eq=False)
class Race:
    point: int
    methods: tuple[Method, ...]
    budget: float
    """The seconds of one core that each method gets."""
    strides: tuple[Stride, ...] = ()
    """In the order in which they were made."""
    progress: float = 0.0


@dataclass(frozen=True, eq=False)
class Repeats:
    point: int
    reference: Readings
    runs: tuple[Readings, ...]

    @property
    def progress(self) -> float:
        return len(self.runs) / REPEATS

    def holding(self, statistic: Statistic) -> list[bool]:
        """For each run, whether its interval holds the reference's value, to within rounding."""
        value = self.reference[statistic].value
        slack = 1e-12 * abs(value)
        return [r[statistic].low - slack <= value <= r[statistic].high + slack for r in self.runs]


def model_of(study: Study | ModelStudy) -> Model:
    return study.runnable() if isinstance(study, ModelStudy) else sampler_for(study)


def pair_count(result: Result, level: int) -> int:
    """As many pairs as a moment allows, at the pace of `result`."""
    seconds = result.screening.seconds if result.state.coupled_sums else [_PAIR_SECONDS]
    known = min(level, len(seconds) - 1)
    count = _PAIR_SECONDS / max(seconds[known] * _GROWTH_OF_COST ** (level - known), 1e-9)
    return int(np.clip(count, _FEWEST_PAIRS, _MOST_PAIRS)) // _PAIRS_AT_ONCE * _PAIRS_AT_ONCE


def race_budget(result: Result) -> float:
    """Enough for the multilevel methods to leave their screening samples well behind."""
    return max(_RACE_SCREENINGS * _screening_seconds(result), _SHORTEST_RACE)


def repeat_counts(result: Result) -> list[int] | None:
    """The samples of one repeat, or None if it can afford to be an ordinary run."""
    if _screening_seconds(result) <= _REPEAT_SECONDS:
        return None
    if not result.state.goal.method.is_multilevel:
        return [_FEW_PLAIN_SAMPLES]
    return [
        _FEW_SAMPLES[min(level, len(_FEW_SAMPLES) - 1)] for level in range(result.finest_level + 1)
    ]


def draw_pairs(study: Study | ModelStudy, level: int, point: int, count: int, job: Job) -> None:
    if isinstance(study, Study) and study.options.goal().finest_level == 0:
        unknowns = study.mesh.dimension * study.mesh.nodes_at(level, study.geometry.order)
        if unknowns > _MOST_EXTRA_UNKNOWNS:
            raise InputError(
                f"This run is on one mesh, and the next finer one would have {unknowns:,} "
                "unknowns. That is too many for a lesson: the examples show the coupling."
            )
    model = model_of(study)
    drawn: list[Floats] = []
    if model.finest_level is not None and level > model.finest_level:
        raise InputError(f"There is no level {level}, and so no pair of levels to couple.")
    rng = np.random.default_rng([study.options.goal().seed, level, count])
    with single_threaded_blas():
        model.prepare(level)
        while len(drawn) < count // _PAIRS_AT_ONCE and not job.cancel.is_set():
            drawn.append(_some_pairs(model, level, point, rng, study.options.skip_failures))
    if isinstance(study, Study):
        sampler_for(study).hierarchy.release()
    if not job.cancel.is_set():
        pairs = np.concatenate(drawn, axis=1)
        fine, coarse = pairs[:, np.isfinite(pairs).all(axis=0)]
        if len(fine) < 3:
            raise RunError(f"Nearly all samples of level {level} failed.")
        job.publish(Pairs(point, level, fine, coarse))


def run_race(study: Study | ModelStudy, levels: int, point: int, budget: float, job: Job) -> None:
    """The method that has spent least goes next, and tightens its target by one stride."""
    has_control = isinstance(model_of(study), ControlledModel)
    methods = tuple(m for m in METHODS.values() if has_control or not m.needs_control)
    race = Race(point, methods, budget)
    spent = dict.fromkeys(methods, 0.0)
    results: dict[Method, Result] = {}
    while spent:
        method = min(spent, key=spent.__getitem__)
        earlier = results.get(method)
        has_choices_left = method.chooses and earlier is not None and earlier.points == RANDOM
        stride = _LONG_STRIDE if has_choices_left else _RACE_STRIDE
        nmse = _error(earlier) / stride if earlier else _RACE_START
        result = results[method] = _run_to(nmse, study, levels, job, method, resume=earlier)
        if job.cancel.is_set():
            return
        spent[method] = sum(sums.seconds for sums in result.state.summands)
        strides = (*race.strides, Stride(method, spent[method], _readings(result, point)))
        is_tired = sum(stride.method == method for stride in strides) >= _MOST_STRIDES
        if spent[method] >= budget or is_tired or _error(result) < SMALLEST_NMSE:
            del spent[method]
        race = replace(race, strides=strides, progress=min(spent.values(), default=budget) / budget)
        job.publish(race)


def repeat(
    study: Study | ModelStudy, levels: int, point: int, counts: list[int] | None, job: Job
) -> None:
    """Short runs with the seeds that follow the study's, and a long one with its own seed."""
    goal, repeats = study.options.goal(), None
    for seed in range(goal.seed + 1, goal.seed + 1 + REPEATS):
        effort = {"samples": counts} if counts else {"nmse": _REPEAT_NMSE}
        result = run(study, job, levels=levels, seed=seed, **effort)
        if repeats is None and not job.cancel.is_set():
            method = goal.method if goal.method.is_multilevel else MULTILEVEL
            reference = _run_to(_error(result) / _REFERENCE_GAIN, study, levels, job, method)
            if not job.cancel.is_set():
                repeats = Repeats(point, _readings(reference, point), ())
        if repeats is None or job.cancel.is_set():
            return
        repeats = replace(repeats, runs=(*repeats.runs, _readings(result, point)))
        job.publish(repeats)


def _some_pairs(
    model: Model, level: int, point: int, rng: np.random.Generator, skip: bool
) -> Floats:
    """As (2, samples). With `skip`, a batch that raises gives none."""
    try:
        outputs = checked_pair(model(level, _PAIRS_AT_ONCE, rng), level, _PAIRS_AT_ONCE)
    except Exception:
        if not skip:
            raise
        return np.empty((2, 0))
    return np.array([output.reshape(_PAIRS_AT_ONCE, -1)[:, point] for output in outputs])


def _run_to(
    nmse: float, study: Study | ModelStudy, levels: int, job: Job, method: Method, **more: Any
) -> Result:
    target = max(nmse, SMALLEST_NMSE)
    return run(study, job, method=method.name, statistic="both", nmse=target, levels=levels, **more)


def _screening_seconds(result: Result) -> float:
    return SCREENING_SAMPLES * sum(sums.seconds / sums.count for sums in result.state.summands)


def _error(result: Result) -> float:
    return max(result.nmse.values())


def _readings(result: Result, point: int) -> Readings:
    estimate = Estimate(result.state)
    return {
        statistic: Reading(
            *(
                float(np.ravel(values)[point])
                for values in (estimate.value(statistic), *estimate.interval(statistic))
            )
        )
        for statistic in BOTH
    }
