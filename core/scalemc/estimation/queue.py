"""Keeps the workers busy, and hands back each stream's blocks in their order."""

from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait

from scalemc.estimation.blocks import Block, Drawn
from scalemc.estimation.estimate import Stream
from scalemc.estimation.workers import Workers

_POLL_SECONDS = 0.1


class BlockQueue:
    """Only a few blocks are out at a time, so memory does not grow with the samples."""

    def __init__(
        self,
        streams: Mapping[Stream, Iterator[Block]],
        workers: Workers,
        planned: Mapping[Stream, int],
    ) -> None:
        self._streams, self._workers, self._planned = streams, workers, planned
        self._next = {s: block for s, blocks in streams.items() if (block := next(blocks, None))}
        self._out: dict[Stream, deque[tuple[Block, Future[Drawn]]]] = {
            stream: deque() for stream in streams
        }

    def fill(self) -> bool:
        """Submit blocks until there are enough out. False once all have been handed back."""
        while self._next and sum(map(len, self._out.values())) < 3 * self._workers.count:
            stream = min(self._next, key=self._urgency)
            block = self._next.pop(stream)
            future = self._submit(block)
            self._out[stream].append((block, future))
            if following := next(self._streams[stream], None):
                self._next[stream] = following
        return any(self._out.values())

    def finished(self) -> Iterator[tuple[Block, Drawn]]:
        """The blocks whose turn has come, after waiting a moment for one."""
        wait([out[0][1] for out in self._out.values() if out], _POLL_SECONDS, FIRST_COMPLETED)
        for out in self._out.values():
            while out and out[0][1].done():
                if isinstance(out[0][1].exception(), BrokenExecutor):
                    self._start_again()
                    return
                block, future = out.popleft()
                yield block, future.result()

    def cancel(self) -> None:
        for out in self._out.values():
            for _, future in out:
                future.cancel()

    def _submit(self, block: Block) -> Future[Drawn]:
        try:
            return self._workers.submit(block)
        except BrokenExecutor:
            self._start_again()
            return self._submit(block)

    def _start_again(self) -> None:
        """A block depends on nothing but itself, so drawing it again gives the same."""
        self._workers.restart()
        for out in self._out.values():
            for index, (block, _) in enumerate(list(out)):
                out[index] = block, self._submit(block)

    def _urgency(self, stream: Stream) -> tuple[bool, float]:
        """Advance all levels in step, but let no second worker wait on a level being set up."""
        starting = bool(self._out[stream]) and self._out[stream][0][0].start == 0
        return starting, self._next[stream].start / max(self._planned.get(stream, 1), 1)
