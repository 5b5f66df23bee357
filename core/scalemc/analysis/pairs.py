"""Coupled samples of two neighbouring levels, to look at and not to estimate from."""

import threading

import numpy as np

from scalemc._support.arrays import Floats
from scalemc._support.blas import single_threaded_blas
from scalemc.elasticity.elastic_model import ElasticModel
from scalemc.errors import InputError, RunError, choose
from scalemc.estimation.execution.outputs import checked_pair
from scalemc.estimation.models.model import Model
from scalemc.estimation.stream import Stream

PAIRS_AT_ONCE = 8


def coupled_samples(
    model: Model,
    level: int,
    count: int,
    seed: int,
    output: str | None = None,
    point: int | None = None,
    skip_failures: bool = False,
    cancel: threading.Event | None = None,
) -> tuple[str | None, Floats]:
    """Return an output's name, and its fine and coarse values as (2, samples) in the model's unit.

    They are of the first output and at the point whose first values are largest in size, unless
    `output` and `point` name others. Level 0 has no coarse values, and so one row. A cancelled call
    returns no samples.
    """
    if model.finest_level is not None and level > model.finest_level:
        raise InputError(f"There is no level {level}, and so no pair of levels to couple.")
    rng, drawn = np.random.default_rng([seed, level, count]), [np.empty((2 if level else 1, 0))]
    with single_threaded_blas():
        model.prepare(level)
        for _ in range(0, count, PAIRS_AT_ONCE):
            if cancel is not None and cancel.is_set():
                break
            batch = _batch(model, level, rng, skip_failures)
            if not batch:
                continue
            output = choose("output", output, batch) if output else next(iter(batch))
            values = batch[output]
            if point is None:
                point = int(np.argmax(np.abs(np.nan_to_num(values[0]).sum(axis=0))))
            if point >= values.shape[-1]:
                raise InputError(f"point must be from 0 to {values.shape[-1] - 1}, not {point}.")
            drawn.append(values[..., point])
    if isinstance(model, ElasticModel):
        model.hierarchy.release()
    if cancel is not None and cancel.is_set():
        return output, drawn[0]
    pairs = np.concatenate(drawn, axis=1)[:, :count]
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    if pairs.shape[1] < 3:
        raise RunError(f"Nearly all samples of level {level} failed.")
    return output, pairs


def _batch(model: Model, level: int, rng: np.random.Generator, skip: bool) -> dict[str, Floats]:
    """Each output's values as (2, samples, points). With `skip`, a failed batch has no outputs."""
    try:
        pairs = checked_pair(model(level, PAIRS_AT_ONCE, rng), Stream(level), PAIRS_AT_ONCE)
    except Exception:
        if not skip:
            raise
        return {}
    return {name: np.reshape(pair, (len(pair), PAIRS_AT_ONCE, -1)) for name, pair in pairs.items()}
