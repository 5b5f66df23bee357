"""The state of a run whose samples were computed elsewhere, with a plan for its target."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np

from scalemc._support.arrays import Indices
from scalemc.estimation.distribution.grid import Grid
from scalemc.estimation.error.estimate import JointEstimate
from scalemc.estimation.estimators.reduction import OutputSamples, RawSamples, Reduction
from scalemc.estimation.estimators.sums import StreamSums
from scalemc.estimation.outputs import OutputId
from scalemc.estimation.planning.counts import final_counts
from scalemc.estimation.state import RunState
from scalemc.estimation.statistics.accumulator import KeptSamples
from scalemc.estimation.stream import Stream

_BLOCK = 2**16
_PILOT = 256
"""The thresholds of a distribution are placed by at most so many samples of each level."""


def with_samples(start: RunState, levels: Sequence[RawSamples]) -> RunState:
    """Add up the samples of the levels from 0, and plan the counts that the goal's target needs."""
    samples = {Stream(level): _shuffled(own) for level, own in enumerate(levels)}
    grids = _grids(start, samples) if start.goal.distribution else {}
    sums = {stream: _sums(_reduction(start, stream, grids), own) for stream, own in samples.items()}
    state = replace(start, sums=sums).revised(grids=grids, status="done")
    expected = {stream: own.count for stream, own in sums.items()}
    joint = JointEstimate(state.revised(costs=state.costs_or_assumed))
    if joint.reached > state.goal.nmse:
        expected = final_counts(joint)
    return state.revised(expected=expected)


def _shuffled(samples: RawSamples) -> RawSamples:
    """Put samples in a random order that does not depend on the order that they came in.

    The grid of a distribution and the count of ties go by the first samples, which in a table that
    is sorted by value are not typical.
    """
    order = np.lexsort([values for own in samples.outputs.values() for values in own.values])
    shuffled = _part(samples, np.random.default_rng(0).permutation(order), 0)
    return replace(shuffled, seconds=samples.seconds)


def _part(samples: RawSamples, rows: Indices | slice, start: int) -> RawSamples:
    outputs = {
        name: OutputSamples([values[rows] for values in own.values])
        for name, own in samples.outputs.items()
    }
    return RawSamples(outputs, start)


def _reduction(state: RunState, stream: Stream, grids: Mapping[OutputId, Grid] | None) -> Reduction:
    goal = state.goal
    peak = goal.peak if goal.distribution else None
    return Reduction(stream, state.points_of(stream), goal.reported, peak, grids)


def _sums(reduction: Reduction, samples: RawSamples) -> StreamSums:
    starts = range(0, samples.count, _BLOCK)
    blocks = (_part(samples, slice(start, start + _BLOCK), start) for start in starts)
    return replace(reduce(add, map(reduction, blocks)), seconds=samples.seconds)


def _grids(state: RunState, samples: Mapping[Stream, RawSamples]) -> dict[OutputId, Grid]:
    """Place the thresholds by the first samples. Unlike those of a pilot run, they count too."""
    pilots = [
        _reduction(state, stream, None)(_part(own, slice(_PILOT), 0)).outputs
        for stream, own in samples.items()
    ]
    return {
        output: Grid.of([pilot[output].correction.sums[KeptSamples].levels for pilot in pilots])
        for output in pilots[0]
    }
