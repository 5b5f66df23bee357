"""The state that studies and users' models have in common: the run, and the lessons on it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import param

from scalemc import Result
from scalemc.elasticity.quantities import UTILISATION
from scalemc.estimation.goal import Goal
from scalemc.estimation.outputs import UNNAMED
from scalemc.estimation.reliability.question import SMALLEST_CHANCE
from scalemc.results.default_questions import with_questions
from scalemc.results.reliability.result import USUAL_TARGET
from scalemc_dashboard.serving import notebook
from scalemc_dashboard.serving.polling import can_poll
from scalemc_dashboard.serving.scheduler import Job, Scheduler
from scalemc_dashboard.session import computations
from scalemc_dashboard.session.choice_store import Changes
from scalemc_dashboard.session.choices import Choices
from scalemc_dashboard.session.computations import FAR_TAIL, RESULT, Aspect, Computation
from scalemc_dashboard.session.outputs import single_output
from scalemc_dashboard.session.resuming import asks_for_no_less
from scalemc_dashboard.session.task_store import TaskStore
from scalemc_dashboard.session.tasks import Task
from scalemc_dashboard.session.work import experiments, lessons
from scalemc_dashboard.session.work.far_tail import FarTail, explore

_SETTLE_SECONDS = 0.15
"""The delay between a change and its run, which lets the page redraw and debounces held keys."""


class RunStore(TaskStore):
    """A store that keeps a result up to date with the choices, for views to watch."""

    result: Result | None = param.Parameter(doc="The latest estimate, finished or not.")
    stale: bool = param.Boolean(True, doc="True while `result` is not of `study`.")
    sweep: list[Result] = param.List(doc="Runs at several targets, computed on request.")
    preview: float | None = param.Parameter(doc="The dispersion whose fields are previewed.")
    pilot: Result | None = param.Parameter(doc="A short run that predicts the quicker methods.")
    pairs: lessons.Pairs | None = param.Parameter(doc="Coupled samples of two levels.")
    race: lessons.Race | None = param.Parameter(doc="Each method's estimates against their cost.")
    repeats: lessons.Repeats | None = param.Parameter(doc="Short runs with other seeds.")
    output: str = param.String(doc="The name of the output that is shown; by default, the first.")
    threshold: float | None = param.Number(None, doc="The value that is not to be passed.")
    target: float = param.Number(
        USUAL_TARGET, bounds=(SMALLEST_CHANCE, 0.5), doc="The chance of failure that is allowed."
    )
    far_tail: FarTail | None = param.Parameter(doc="The small chance of passing the threshold.")

    linked: ClassVar[tuple[str, ...]] = ("output", "threshold", "target")

    def __init__(self, choices: Choices, pool: Scheduler) -> None:
        self.peeked = False
        """Whether `result` is only a rough first estimate, which `start` replaces by a run."""
        self.is_continued = False
        """Whether `result` resumed an earlier run, so that its link gives other numbers."""
        self._run_is_continued = False
        """Whether the run under way, which may have no result yet, resumed an earlier one."""
        self._is_started = False
        """Whether a change of the choices starts a run."""
        super().__init__(choices, pool)
        self.param.update(self._stored_result(choices))

    @property
    def goal(self) -> Goal:
        """The goal of the last valid settings."""
        return self.study.options.goal()

    @property
    def is_stored(self) -> bool:
        """Whether the subject came as a result, which no view may replace unasked."""
        return isinstance(self.choices.source, Result)

    @property
    def fresh_result(self) -> Result | None:
        """`result` if it belongs to the present `study`, and otherwise None."""
        return None if self.stale else self.result

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the outputs. Those of a user's model are known from its first samples."""
        return self.result.outputs if self.result else ()

    @property
    def output_name(self) -> str:
        """The name of the output that is shown: `output` if there is such, or else the first."""
        return self.output if self.output in self.outputs else next(iter(self.outputs), "")

    @property
    def sampled_name(self) -> str:
        """`output_name` as the library takes it: empty for a model that returns one array."""
        if self.shown and not self.shown.study:
            return self.shown.estimate.output.name
        return self.output_name

    @property
    def shown(self) -> Result | None:
        """The `Result` of the chosen output alone, which is what the views draw."""
        return self.result and single_output(self.result, self.output_name)

    @property
    def finest_level(self) -> int:
        """The run's finest level: as requested or, with adaptive levels, as reached so far."""
        return (self.fresh_result or self.goal).finest_level

    @property
    def picked(self) -> int:
        """The index of the point that tables and lessons describe: that of the largest mean."""
        return self.shown.estimate.largest_point if self.shown else 0

    def with_questions(self, result: Result) -> Result:
        """`result` as it is shown and exported: with the threshold for the chosen output."""
        if len(result.outputs) == 1:
            return _with_questions(result, self.threshold)
        for name in result.outputs:
            threshold = self.threshold if name == self.output_name else None
            result = replace(result, subject=_with_questions(result[name], threshold).subject)
        return result

    def start(self) -> None:
        """Start computing what is missing, now and after every change of the settings."""
        self._is_started = True
        notebook.follow(self)
        if self.peeked or (self.stale and not self.is_busy_with(RESULT.name)):
            self.resume()
        self._start_what_is_missing()

    def resume(self) -> None:
        """Run the study, keeping the samples that are there already."""
        self._run(self._worth_keeping())

    def restart(self) -> None:
        """Run the study from its first sample, as its link does."""
        self.stale = True
        self._run(None)

    def close(self) -> None:
        """Stop all of the store's work for good."""
        self._is_started = False
        super().close()

    def take_over(self, choices: Choices, values: Mapping[str, Any]) -> None:
        """Show another store's choices and its values, by their names, without computing them."""
        self.choose(choices)
        changes: Changes = {}
        for name, value in values.items():
            changes |= self._adopt(name, value)
        self.param.update(changes)

    def measure(self) -> None:
        """Run each method to several targets, to set measured costs beside predicted ones."""
        self.launch(computations.SWEEP, partial(experiments.sweep, self.study, self.finest_level))

    def start_far_tail(self) -> None:
        """Start a reliability run for the probability of the threshold, and the allowable load.

        It does nothing unless the store has a result with a distribution.
        """
        if not (self.fresh_result and self.shown and self.shown.state.goal.distribution):
            return
        # A threshold that the page has proposed moves as the run goes on, so it is now fixed.
        self.threshold = self.with_questions(self.shown).output.questions.thresholds[0]
        asked, unit = (self.sampled_name, self.threshold, self.target), self.shown.unit
        known = (self.far_tail or FarTail()).in_unit(unit)
        self.launch(FAR_TAIL, partial(explore, self.study, *asked, known), *asked, unit)

    def need_pilot(self) -> None:
        """Request the pilot run `pilot`. Only a study has one, so here this does nothing."""

    def need_pairs(self, level: int) -> None:
        """Request coupled samples of `level` and the level below, which arrive in `pairs`."""
        known = self.tasks.get(computations.PAIRS.name)
        if (result := self.fresh_result) and not (known and known.arguments[0] == level):
            point, count = self.picked, lessons.pair_count(result, level)
            work = partial(lessons.draw_pairs, self.study, level, point, count)
            self._launch_lesson(computations.PAIRS, work, level, point)

    def start_race(self) -> None:
        """Start running every method for the same computing time. The steps arrive in `race`."""
        if result := self.fresh_result:
            budget = lessons.race_budget(result)
            work = partial(lessons.run_race, self.study, self.finest_level, self.picked, budget)
            self._launch_lesson(computations.RACE, work, self.picked)

    def start_repeats(self) -> None:
        """Start short runs with other seeds, whose confidence intervals `RepeatsView` shows."""
        if result := self.fresh_result:
            counts = lessons.repeat_counts(result)
            work = partial(lessons.repeat, self.study, self.finest_level, self.picked, counts)
            self._launch_lesson(computations.REPEATS, work, self.picked)

    def _launch_lesson(
        self, computation: Computation, work: Callable[..., None], *arguments: Hashable
    ) -> None:
        """Start the work of a lesson on the shown output, by that output's name in the model."""
        name = self.shown.estimate.output.name if self.shown else UNNAMED
        self.launch(computation, partial(work, output=name), *arguments, name)

    def _run(self, earlier: Result | None, delay: float = 0.0) -> None:
        is_complete = earlier and earlier.status == "done" and earlier.state.goal == self.goal
        self._run_is_continued = self.is_continued if is_complete else earlier is not None
        self.peeked = False
        work = partial(experiments.run_in_view, self.study, earlier)
        self.launch(RESULT, work, *(earlier.samples if earlier else ()), delay=delay)

    def _start_what_is_missing(self) -> None:
        if self._is_started and self.stale and self.tasks.get(RESULT.name) is None:
            is_after_a_change = self.result is not None and can_poll()
            self._run(self._worth_keeping(), _SETTLE_SECONDS if is_after_a_change else 0.0)

    def _consequences(self, choices: Choices, changed: Aspect) -> Changes:
        changes = super()._consequences(choices, changed)
        changes.pop("result", None)  # The old plots stay, dimmed, until there are new ones.
        if changed & FAR_TAIL.depends_on:  # That of a report has no task.
            changes["far_tail"] = None
        if changed & Aspect.SUBJECT:
            changes["result"], self.is_continued, self.peeked = None, False, False
        if changed & RESULT.depends_on:
            changes |= {"stale": True} | self._stored_result(choices)
        return changes

    def _stored_result(self, choices: Choices) -> Changes:
        """The changes that show an opened result again, if the settings are that result's own."""
        base, study = choices.settings.base, choices.study
        if not isinstance(choices.source, Result):
            return {}
        if study.differences(base) or study.options.goal() != base.options.goal():
            return {}
        self.is_continued = False
        self.tasks.add(Task(RESULT, Job.ended(), value=choices.source, is_collected=True))
        return {"result": choices.source, "stale": False}

    def _adopt(self, name: str, value: Any) -> Changes:
        if name != RESULT.name:
            return {name: value}
        self.is_continued = self._run_is_continued
        if self._notice_awaits_result:
            self._notice = ""
        return {name: value, "stale": False}

    def _same_samples(self, result: Result) -> bool:
        return result.state.goal.seed == self.goal.seed

    def _worth_keeping(self) -> Result | None:
        """The present result if the next run should resume from it, and otherwise None."""
        result = None if self.peeked else self.result
        if result and self._same_samples(result) and asks_for_no_less(self.goal, result.state.goal):
            return result
        return None


def _with_questions(result: Result, threshold: float | None) -> Result:
    """One output's result with a threshold. That of a utilisation is 1 unless another is given."""
    output = result.output.declared
    is_open = threshold is None and not result.output.questions.thresholds
    if is_open and output and output.section.quantity == UTILISATION:
        threshold = 1.0
    return with_questions(result, threshold)
