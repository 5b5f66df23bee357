"""The sampling loop: ask the planner for a plan, draw the samples that it lacks, and repeat."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Protocol

from scalemc.errors import RunError
from scalemc.estimation.estimators.accumulation import Accumulation
from scalemc.estimation.execution.blocks import NOT_THREAD_SAFE, Block, Drawn, SampleError
from scalemc.estimation.execution.outputs import Shapes, check_same_shapes
from scalemc.estimation.execution.queue import BlockQueue
from scalemc.estimation.execution.repeats import REPEATS_ITSELF, RepeatWatch
from scalemc.estimation.execution.source import BlockSource
from scalemc.estimation.execution.workers import Workers
from scalemc.estimation.state import Plan, RunState
from scalemc.estimation.stream import Stream

_FAILURES_TO_GIVE_UP = 100


class Planning(Protocol):
    """What the loop asks of a planner: `Planner` for moments, and `TailPlanner` for a chance."""

    def first_plan(self, state: Any) -> Plan:
        """Plan the first round of a new run or of a resumed one."""

    def next_plan(self, state: Any) -> Plan:
        """Plan the next round, now that the state has all the samples of its plan."""

    def plan_after(self, error: RunError, state: Any) -> Plan:
        """Plan a way round an error that interrupted a round, or raise it if there is none."""


@dataclass
class SamplingLoop:
    """Advances a run. Blocks are merged in a fixed order, whichever worker finishes first."""

    planner: Planning
    source: BlockSource
    state: RunState
    workers: Workers
    progress: Callable[[RunState], object] | None
    cancel: threading.Event | None = None
    _standing: RunState | None = None
    """The state before a provisional round, which is reported until that round is over."""
    _clock: float = field(default_factory=time.perf_counter)
    _accumulations: dict[Stream, Accumulation] = field(default_factory=dict)
    """The sums of the present round, which may be ahead of `state`."""
    _shapes: Shapes | None = None
    _repeats: RepeatWatch = field(default_factory=RepeatWatch)
    _retries_left: int = 2
    """How many more blocks with skipped samples are tried alone, which leaves threads idle."""

    def run(self) -> RunState:
        self._adopt(self.planner.first_plan(self.state))
        while self.state.plan.status == "running":
            try:
                is_complete = self._draw_round()
            except RunError as error:
                self._adopt(self.planner.plan_after(error, self.state))
                continue
            if is_complete:
                self.state = replace(self.state, unmerged={})
                self._adopt(self.planner.next_plan(self.state))
            else:
                self.state, self._standing = self.reported.revised(status="cancelled"), None
                self._report()
        return self.state

    @property
    def reported(self) -> RunState:
        """The latest state that a user should see, or that a stopped run should keep."""
        return replace(self._standing, seconds=self.state.seconds) if self._standing else self.state

    def _adopt(self, plan: Plan) -> None:
        self._repeats.forget(plan.restarted)
        self._standing = self.reported if plan.is_provisional else None
        self.state = self.state.with_plan(plan).revised(restarted=frozenset(), dropped_controls={})
        self._report()

    def _report(self) -> None:
        now = time.perf_counter()
        self.state = replace(self.state, seconds=self.state.seconds + now - self._clock)
        self._clock = now
        if self.progress:
            self.progress(self.reported)

    def _draw_round(self) -> bool:
        """Bring the streams up to the plan's counts, making up for failures. False if cancelled."""
        while not (self.cancel and self.cancel.is_set()):
            state = self.state
            missing = {s: count - state.count(s) for s, count in state.plan.counts.items()}
            blocks = {s: self.source.blocks(state, s, n) for s, n in missing.items() if n > 0}
            if not blocks:
                return True
            if not state.sums and not self.source.model.block_size(0):
                # Block sizes depend on the size of the outputs, which the first block reveals.
                first = next(iter(blocks))
                blocks = {first: islice(blocks[first], 1)}
            self._draw_blocks(blocks)
        return False

    def _draw_blocks(self, streams: dict[Stream, Iterator[Block]]) -> None:
        state = self.state
        self._accumulations = {s: self.source.accumulation(state, s) for s in streams}
        queue = BlockQueue(streams, self.workers, state.plan.expected, state.sums)
        try:
            while queue.fill() and not (self.cancel and self.cancel.is_set()):
                for block, drawn in queue.finished():
                    self._watch(block, drawn, queue)
                    self._count_in(block.stream, drawn)
                    if self.cancel and self.cancel.is_set():
                        return  # However many more blocks happen to be finished.
        except SampleError as error:
            queue.cancel()
            block = error.block
            if not self.source.model.batched and error.row is not None:
                block = replace(block, size=error.row + 1)
            error.succeeds_alone = queue.fails_less_alone(block, failed=1)
            raise
        except Exception as error:
            if (meaning := self.workers.explain(error)) is error:
                raise
            raise meaning from error
        finally:
            queue.cancel()
            self._catch_up(streams)

    def _watch(self, block: Block, drawn: Drawn, queue: BlockQueue) -> None:
        """Look for the faults of a model that would otherwise spoil the result in silence."""
        if drawn.shapes and drawn.shapes != self._shapes:
            self._shapes = self._shapes or drawn.shapes
            check_same_shapes(drawn.shapes, self._shapes, block.stream.level)
        if drawn.opening is not None and self._repeats.sees_repeat(block.stream, drawn.opening):
            self._note(REPEATS_ITSELF)
        if drawn.failed and self._retries_left and queue.shares_threads:
            self._retries_left -= 1
            if queue.fails_less_alone(block, drawn.failed):
                self._retries_left = 0
                self._note(f"Samples that failed on threads succeed alone. {NOT_THREAD_SAFE}")

    def _note(self, note: str) -> None:
        if note not in self.state.notes:
            self.state = replace(self.state, notes=(*self.state.notes, note))

    def _count_in(self, stream: Stream, drawn: Drawn) -> None:
        if drawn.samples:
            self._accumulations[stream] = self._accumulations[stream].with_block(drawn.samples)
        lost, kept = self.state.failed.get(stream, 0) + drawn.failed, self._accumulations[stream]
        if drawn.failed:
            self.state = replace(self.state, failed={**self.state.failed, stream: lost})
        if self.progress:
            self._catch_up([stream])
            self._report()
        if drawn.failed and lost > max(kept.count, _FAILURES_TO_GIVE_UP):
            raise RunError(
                f"{lost} of {lost + kept.count} samples failed on level {stream.level}: too many "
                "to skip. Run without skipping failures to see the first one."
            )

    def _catch_up(self, streams: Iterable[Stream]) -> None:
        """Bring the state's sums of some streams up to their accumulations."""
        sums, unmerged = dict(self.state.sums), dict(self.state.unmerged)
        for stream in streams:
            accumulation = self._accumulations[stream]
            if accumulation.count > self.state.count(stream) and (total := accumulation.sums()):
                sums[stream] = total
                unmerged.pop(stream, None)
                if waiting := accumulation.unmerged():
                    unmerged[stream] = waiting
        self.state = replace(self.state, sums=sums, unmerged=unmerged)
