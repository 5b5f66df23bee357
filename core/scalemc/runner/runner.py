"""One run of the sampling loop, with what surrounds it: resuming, saving and stopping."""

from abc import ABC, abstractmethod
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, Generic

from scalemc.errors import RunError
from scalemc.estimation.execution.source import BlockSource
from scalemc.estimation.execution.workers import Workers, start_workers
from scalemc.estimation.loop import Planning, SamplingLoop
from scalemc.estimation.models.model import Model
from scalemc.estimation.planning.planner import Planner
from scalemc.estimation.planning.validation import validated
from scalemc.estimation.state import RunState
from scalemc.results.kinds import AnyResult, Outcome
from scalemc.results.result import Result
from scalemc.results.subject import Subject
from scalemc.runner.call import Call
from scalemc.runner.checkpoints import Checkpoints
from scalemc.runner.resuming import resumed
from scalemc.study.sections.options import Options


class BaseRunner(ABC, Generic[Outcome]):
    """Runs one call. It is made before costly set-up, and refuses what would fail at the end."""

    _start: Outcome
    _checkpoints: Checkpoints[Outcome] | None

    def __init__(self, start: Outcome, options: Options, call: Call) -> None:
        self._options, self._call = options, call
        self._checkpoints = None
        if call.out is not None:
            self._checkpoints = Checkpoints(call.out, start, call.resume)
            start = self._checkpoints.start
        elif isinstance(call.resume, AnyResult):
            start = resumed(start, call.resume)
        self._start = start

    @abstractmethod
    def with_peaks(self, model: Model) -> Model:
        """Return the model with the peaks that this run needs."""

    @abstractmethod
    def _prepared(self, model: Model) -> tuple[Model, RunState]:
        """Return the workers' model and the state to start from, or refuse the model."""

    @abstractmethod
    def _planning(self, model: Model, workers: Workers) -> tuple[Planning, BlockSource]:
        """Return what decides on the samples, and what turns that into blocks."""

    @property
    def _block_size(self) -> int | None:
        return None if self._call.block_size is None else int(self._call.block_size)

    def _outcome(self, state: Any) -> Outcome:
        return replace(self._start, state=state)

    def add_set_up(self, seconds: float, notes: tuple[str, ...]) -> None:
        """Record the time that setting up the model took, and what it warned of."""
        state = self._start.state
        notes = notes + state.notes
        self._start = self._outcome(replace(state, seconds=state.seconds + seconds, notes=notes))

    def sample(self, model: Model, threads: int | None) -> Outcome:
        call, (model, start) = self._call, self._prepared(model)
        scheduler, is_watched = self._options.scheduler, bool(self._checkpoints or call.progress)
        with (
            self._checkpoints.reserved() if self._checkpoints else nullcontext(),
            start_workers(model, threads, call.executor, scheduler, is_watched) as workers,
        ):
            loop = SamplingLoop(
                *self._planning(model, workers),
                start,
                workers,
                progress=self._advance if is_watched else None,
                cancel=call.cancel,
            )
            try:
                result = self._outcome(loop.run())
            except BaseException as error:
                self._rescue(loop.reported, error)
                raise
            if self._checkpoints:
                self._checkpoints.finish(result)
        if self._checkpoints and (troubles := self._checkpoints.troubles):
            return self._outcome(replace(result.state, notes=result.state.notes + tuple(troubles)))
        return result

    def _advance(self, state: RunState) -> None:
        result = self._outcome(state)
        if self._checkpoints:
            self._checkpoints.offer(result)
        if self._call.progress:
            self._call.progress(result)

    def _rescue(self, state: RunState, error: BaseException) -> None:
        """Keep the work that was done before `error`, on the error itself and on disk."""
        stopped = self._outcome(state.revised(status="cancelled"))
        if isinstance(error, RunError):
            error.result = stopped
        if self._checkpoints and self._checkpoints.keep(stopped):
            path = self._checkpoints.shown(self._checkpoints.path)
            error.add_note(f"The work so far is saved in {path}; --resume continues it.")


class Runner(BaseRunner[Result]):
    """A run for the moments and the distribution."""

    def __init__(
        self, subject: Subject, options: Options, call: Call, screens_only: bool = False
    ) -> None:
        super().__init__(Result(RunState.starting(options.goal()), subject), options, call)
        self._screens_only = screens_only

    def with_peaks(self, model: Model) -> Model:
        """Only a run with a distribution has peaks."""
        state = self._start.state
        seeks_peaks = state.goal.distribution and state.has_model_peaks
        return model.with_peaks(state.goal.peak) if seeks_peaks else model

    def _prepared(self, model: Model) -> tuple[Model, RunState]:
        model = self.with_peaks(model)
        return model, validated(self._start.state, model, self._options.skip_failures)

    def _planning(self, model: Model, workers: Workers) -> tuple[Planning, BlockSource]:
        source = BlockSource(model, self._block_size, self._options.skip_failures)
        return Planner(model, self._call.cost, self._screens_only), source
