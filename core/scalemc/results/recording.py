"""One call of the sampling loop, with what surrounds it: resuming, saving and stopping."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from scalemc.errors import InputError, RunError
from scalemc.estimation.diagnostics import CONTROL_UNUSED
from scalemc.estimation.execution.workers import start_workers
from scalemc.estimation.loop import SamplingLoop
from scalemc.estimation.model import ControlledModel, Model
from scalemc.results.checkpoints import Checkpoints
from scalemc.results.result import Result

Progress = Callable[[Result], object]


@dataclass
class Sampling:
    out: str | Path | None = None
    resume: Result | bool | None = None
    progress: Progress | None = None
    cancel: threading.Event | None = None
    screen_only: bool = False
    executor: Any = None
    scheduler: str | None = None
    skip_failures: bool = False
    _checkpoints: Checkpoints | None = field(default=None, init=False)

    def begin(self, fresh: Result) -> Result:
        """`fresh` with the samples that are to be kept. Refuses what would fail at the end."""
        if isinstance(self.resume, Result):
            fresh = fresh.continuing(self.resume)
        elif self.resume and self.out is None:
            raise InputError("To resume, name the result file too, with --out RESULT.nc.")
        if self.out is None:
            return fresh
        self._checkpoints = Checkpoints(self.out, fresh, self.resume is True)
        return self._checkpoints.start

    def sample(
        self,
        model: Model,
        start: Result,
        workers: int | None,
        cost: Callable[[int], float] | None = None,
        block_size: int | None = None,
    ) -> Result:
        start = _suited(start, model)
        with start_workers(model, workers, self.executor, self.scheduler) as pool:
            loop = SamplingLoop(
                model, start, pool, self._advance, self.cancel, cost, block_size, self.skip_failures
            )
            try:
                result = _run(loop, self.screen_only)
            except BaseException as error:
                stopped = replace(loop.state, status="cancelled")
                if isinstance(error, RunError):
                    error.result = stopped
                if self._checkpoints and self._checkpoints.keep(stopped):
                    path = self._checkpoints.path
                    error.add_note(f"The work so far is saved in {path}; --resume continues it.")
                raise
        if self._checkpoints:
            self._checkpoints.finish(result)
        return result

    def _advance(self, result: Result) -> None:
        if self._checkpoints:
            self._checkpoints.offer(result)
        if self.progress:
            self.progress(result)


def _suited(start: Result, model: Model) -> Result:
    """`start` within what the model offers, or an error if it asks for more."""
    settings, limit = start.settings, model.finest_level
    if limit is not None and settings.levels > limit:
        if not settings.auto:
            raise InputError(f"This model has the levels 0 to {limit}, not {settings.levels}.")
        start = replace(start, settings=replace(settings, levels=limit))
    if settings.method != "mlmc-cv":
        return start
    if not isinstance(model, ControlledModel):
        raise InputError(
            "mlmc-cv needs a control variate, which studies have and this model has not. "
            "Use mlmc, or derive the model from scalemc.ControlledModel."
        )
    if not start.sums and (objection := model.control_objection(start.settings)):
        return replace(start, notes=(*start.notes, f"{CONTROL_UNUSED} {objection}."))
    return start


def _run(loop: SamplingLoop[Result], screen_only: bool) -> Result:
    settings = loop.state.settings
    if settings.auto and settings.method == "mc":
        # The bias shows only in the corrections, so a multilevel run, far cheaper, goes first.
        loop.state = replace(loop.state, settings=replace(settings, method="mlmc"))
        found = loop.run(screen_only).settings
        loop.state = replace(loop.state, settings=replace(found, method="mc"), planned={})
    return loop.run(screen_only)
