"""The runs and the samples that a course stores. They are computed once, when it is written."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import scalemc
from scalemc import InputError, Model, Result, Study
from scalemc.analysis.pairs import coupled_samples
from scalemc.errors import choose
from scalemc.estimation.estimators.methods import MULTILEVEL
from scalemc.estimation.statistics import VARIANCE
from scalemc.frontend import Floats
from scalemc.material.soize import dispersion_limit
from scalemc.results.costs import sampling_seconds
from scalemc.results.subject import Subject
from scalemc_dashboard.serving.scheduler import Job
from scalemc_dashboard.session.model_study import ModelStudy
from scalemc_dashboard.session.outputs import label_of, place_of, single_output
from scalemc_dashboard.session.work import experiments
from scalemc_dashboard.session.work.lessons import can_couple, model_of

_USUAL_DISPERSION = 0.1
_DISPERSION_FACTORS = (0.5, 1, 1.5, 2, 3)
_TARGETS = (1e-2, 5e-3, 2e-3, 1e-3, 5e-4, 2e-4, 1e-4, 5e-5, 2e-5, 1e-5, 1e-6)
_FEWEST_TARGETS = 4
_RUN_SECONDS = 20
"""A target is left out if its run would take longer than this on one core, unless it is one of
the two loosest."""
_LEVEL_SECONDS = 5
"""The stored samples of one level may take about this long."""
_FEWEST_SAMPLES, _MOST_SAMPLES = 32, 8192
_SHORTEST_TIMED_SECONDS = 1e-3
"""The time of a quicker sample is mostly that of calling the model, and is no measure of cost."""
_LEAST_SCATTER = 0.01
"""The lessons' point has at least this share of the largest variance."""


class Cancelled(Exception):
    """The visitor has stopped the writing of a course."""


@dataclass(frozen=True, eq=False)
class Case:
    """The study at one dispersion, or a user's model, with its result for each target."""

    subject: Study | ModelStudy
    results: list[Result]
    """Of the course's output alone, from the loosest target to the tightest."""

    @property
    def study(self) -> Study | None:
        return self.subject if isinstance(self.subject, Study) else None


@dataclass(frozen=True, eq=False)
class SamplePool:
    """Samples of one output at one point, which the browser draws from at random."""

    levels: list[Floats]
    """For each level a row of outputs and, above level 0, a row of their coarse partners."""
    costs: list[float]
    """The cost of one sample of each level, in samples of level 0."""
    seconds: float
    """The time that one sample of level 0 takes."""
    plain_cost: float
    """The cost of one sample of the finest level without its partner."""
    unit: str
    name: str
    """A phrase such as "the displacement at node 3"."""
    remark: str
    """A sentence on the size or the cost of the levels, or nothing."""

    @property
    def digits(self) -> int:
        """The significant digits that show the samples' scatter, however large their offset."""
        values = self.levels[0][0]
        ratio = abs(values.mean()) / (values.std() or abs(values.mean()) or 1)
        return int(np.clip(np.log10(ratio or 1) + 3, 4, 14))

    @property
    def corrections(self) -> list[Floats]:
        return [rows[0] - rows[1] if len(rows) > 1 else rows[0] for rows in self.levels]

    def result(self, counts: list[int]) -> Result:
        """The library's estimate from `counts` samples of the first levels, repeated if need be."""
        levels = np.repeat(np.arange(len(counts)), counts)
        chosen = list(zip(self.levels, counts, strict=False))
        table = {
            "level": levels,
            "fine": np.concatenate([np.resize(rows[0], count) for rows, count in chosen]),
            "coarse": np.concatenate([np.resize(rows[-1], count) for rows, count in chosen]),
            "seconds": self.seconds * np.take(self.costs, levels),
        }
        table["coarse"][levels == 0] = np.nan
        return replace(scalemc.from_samples(table), subject=Subject(units=self.unit))


@dataclass(frozen=True, eq=False)
class Contents:
    """All that has been sampled for a course."""

    cases: list[Case]
    """In the order of their dispersions. A user's model has one."""
    own: Case
    """The case at the study's own dispersion."""
    point: int
    coarsest: SamplePool
    """The samples of the lessons that need level 0 alone."""
    coupled: SamplePool
    """The samples of the lessons on levels. They are the femur's if the study has only one."""
    asked_target: float

    @property
    def result(self) -> Result:
        return self.own.results[-1]


def sampled(
    subject: Study | ModelStudy, output: str, job: Job, report: Callable[[float, str], object]
) -> Contents:
    """Run `subject` for its course. `report` gets the share that is done, and the next step."""
    subjects, first = _variants(subject)
    steps = len(subjects) + 2
    report(0, _running(first))
    own = _case(first, output, None, job)
    if not own.results[-1].estimate.varies:
        raise InputError(
            f"The {label_of(own.results[-1])} is the same in every sample, so there is nothing "
            "for a course to show. Choose an output that depends on the random inputs."
        )
    targets, cases = [result.state.goal.nmse for result in own.results], {first: own}
    for other in (one for one in subjects if one is not first):
        report(len(cases) / steps, _running(other))
        cases[other] = _case(other, output, targets, job)

    report(len(cases) / steps, "Drawing the samples for the lessons")
    coarsest = coupled = _stored(own, job)
    if not np.ptp(coarsest.levels[0]):
        raise InputError(
            f"All {coarsest.levels[0].size:,} samples of level 0 give the same value for "
            f"{coarsest.name}, but the first lessons need some scatter. Start from a finer level 0."
        )
    if len(coarsest.levels) == 1:
        coupled = _stored(_case(Study.femur(), "", [_TARGETS[0]], job), job)
        coupled = replace(coupled, name=f"{coupled.name} of the example femur")
    report((steps - 1) / steps, "Drawing the figures")
    ordered, point = [cases[one] for one in subjects], point_of(own.results[-1])
    return Contents(ordered, own, point, coarsest, coupled, subject.options.goal().nmse)


def point_of(result: Result) -> int:
    """The point with the largest mean, unless it hardly varies, as where a support moves it."""
    variances = np.ravel(result.estimate.regular.value(VARIANCE))
    point = result.estimate.largest_point
    has_scatter = variances[point] >= _LEAST_SCATTER * variances.max()
    return point if has_scatter else int(variances.argmax())


def _running(subject: Study | ModelStudy) -> str:
    if isinstance(subject, Study):
        return f"Running the study at dispersion {subject.material.dispersion:.3g}"
    return "Running the model"


def _variants(subject: Study | ModelStudy) -> tuple[list[Study | ModelStudy], Study | ModelStudy]:
    """The subject at each dispersion, and the one of these that the lessons follow.

    The first two of the usual dispersions are a factor of two apart. A study in which nothing is
    random is followed at the usual dispersion.
    """
    if isinstance(subject, ModelStudy):
        return [subject], subject
    limit = min(dispersion_limit(mean) for mean in scalemc.sampler_for(subject).means)
    usual = min(_USUAL_DISPERSION, float(f"{limit / 5:.1g}"))
    dispersions = [round(factor * usual, 6) for factor in _DISPERSION_FACTORS]
    studies = {dispersion: subject.updated(dispersion=dispersion) for dispersion in dispersions}
    own = studies[usual]
    if not scalemc.sampler_for(subject).deterministic:
        own = studies[float(f"{subject.material.dispersion:.3g}")] = subject
    return [studies[dispersion] for dispersion in sorted(studies)], own


def _case(subject: Study | ModelStudy, output: str, targets: list[float] | None, job: Job) -> Case:
    """Run to one target after another, each time keeping the samples so far.

    Without `targets`, they lead to the subject's own as far as time allows.
    """
    goal, whole = subject.options.goal(), None
    levels = subject.first_finest_level if isinstance(subject, Study) else goal.finest_level
    results: list[Result] = []
    for nmse in targets or _ladder(goal.nmse):
        is_optional = targets is None and len(results) >= 2
        if is_optional and whole and whole.forecast(nmse).seconds > _RUN_SECONDS:
            break
        options = experiments.sweep_options(MULTILEVEL, "both", nmse, levels)
        whole = _run(subject, job, resume=whole, **options)
        results.append(single_output(whole, output and choose("output", output, whole.outputs)))
    return Case(subject, results)


def _ladder(target: float) -> list[float]:
    looser = [nmse for nmse in _TARGETS if nmse > target]
    return sorted({*_TARGETS[:_FEWEST_TARGETS], *looser, target}, reverse=True)


def _run(subject: Study | ModelStudy, job: Job, **options: object) -> Result:
    result = experiments.run(subject, job, **options)
    if job.cancel.is_set():
        raise Cancelled
    return result


def _stored(case: Case, job: Job) -> SamplePool:
    """Draw samples on the run's levels. A study on one mesh also gets level 1, if that is small."""
    subject, result = case.subject, case.results[-1]
    finest = result.finest_level or int(case.study is not None and can_couple(case.study))
    model, point = model_of(subject), point_of(result)
    costs, remark = _costs(model, result, finest)
    plain_cost = model.plain_cost(finest) or costs[-1]
    if case.study and finest:
        least, most = (case.study.refinement.nodes(level) for level in (0, finest))
        remark = f"Level 0 has {least:,} nodes, and level {finest} has {most:,}."
    work = sum(count * cost for count, cost in zip(result.samples, costs, strict=False))
    seconds = max(sampling_seconds(result), 1e-9) / work
    speed = model.cost_per_second if model.cost(0) and model.cost_per_second else 1 / seconds

    name, options = result.estimate.output.name, subject.options
    levels = []
    for level, cost in enumerate(costs):
        count, seed = _sample_count(level, cost / speed), options.goal().seed
        _, rows = coupled_samples(
            model, level, count, seed, name, point, options.skip_failures, job.cancel
        )
        if job.cancel.is_set():
            raise Cancelled
        levels.append(result.estimate.scale * rows)
    return SamplePool(
        levels,
        costs=[cost / costs[0] for cost in costs],
        seconds=seconds * costs[0],
        plain_cost=plain_cost / costs[0],
        unit=result.unit,
        name=f"the {label_of(result)}{place_of(result, point)}",
        remark=remark,
    )


def _costs(model: Model, result: Result, finest: int) -> tuple[list[float], str]:
    """The cost of a sample on each level, and a sentence if it is only assumed."""
    declared = [model.cost(level) or 0.0 for level in range(finest + 1)]
    if all(declared):
        return declared, ""
    measured = np.maximum.accumulate(result.screening.seconds)
    if measured[0] >= _SHORTEST_TIMED_SECONDS:
        return measured.tolist(), ""
    remark = "These costs are assumed, because the model states none and is too quick to time."
    return [model.assumed_cost(level) for level in range(finest + 1)], remark


def _sample_count(level: int, seconds: float) -> int:
    """How many samples of so many seconds each a level stores. It is a power of two."""
    affordable = 2 ** math.floor(math.log2(_LEVEL_SECONDS / seconds))
    return int(np.clip(affordable, _FEWEST_SAMPLES, _MOST_SAMPLES >> min(level, 2)))
