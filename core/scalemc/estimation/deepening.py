"""Choosing the levels from the bias, and the levels on which a control variate is kept."""

from dataclasses import replace
from typing import Any

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.estimate import Estimate, Stream
from scalemc.estimation.model import ControlledModel, Model
from scalemc.estimation.sums import Statistic

_BIAS_MARGIN = 0.6
"""Levels are added until the bias is this share of its target, since it is only an estimate."""
_DEEPEST_BY_DEFAULT = 12
_WORTHWHILE_GAIN = 1.25
"""A control that lowers a level's variance by less than this does not repay its overhead."""


def level_limit(model: Model) -> int:
    return _DEEPEST_BY_DEFAULT if model.finest_level is None else model.finest_level


def deepen(estimate: Estimate, model: Model, sampled_enough: bool) -> dict[str, Any]:
    """The changes to `estimate` that add one level, if its bias calls for that.

    Until the sampling error meets its target, only a correction that stands clear of its noise
    can call for a level. With a control, the level is a deterministic one if that helps more.
    """
    settings, finest = estimate.settings, estimate.finest_level
    if not settings.auto or settings.method == "mc":
        return {}
    for statistic in reversed(settings.statistics):  # The variance's steps serve the mean too.
        bias = estimate.bias[statistic]
        if bias.nmse <= _BIAS_MARGIN * settings.nmse or not (bias.resolved or sampled_enough):
            continue
        if finest >= 3 and not bias.converges:
            continue  # No number of levels would do.
        if isinstance(model, ControlledModel) and bias.linear_share > 0.5:
            level = finest + len(estimate.steps(statistic)) + 1
            if level <= level_limit(model):
                step = _linear_step(model, level, statistic)
                return {"linear_steps": {**estimate.linear_steps, level: step}}
        elif finest < level_limit(model):
            return {"settings": replace(settings, levels=finest + 1)}
    return {}


def _linear_step(model: ControlledModel, level: int, statistic: Statistic) -> Floats:
    if statistic == "variance":
        return model.control_moments(level) - model.control_moments(level - 1)
    step = model.control_mean(level) - model.control_mean(level - 1)
    return np.array([step, np.full_like(step, np.nan)])


def without_idle_controls(estimate: Estimate) -> dict[str, Any]:
    """The changes to `estimate` that give up the control wherever it does not pay."""
    sums = dict(estimate.sums)
    for stream in estimate.streams:
        level = sums[stream]
        if level.controlled is None:
            continue
        plain, controlled = (
            max(
                term.variance(s).max() / (estimate.normalisers[s] or 1)
                for s in estimate.settings.statistics
            )
            for term in (level.correction, level.controlled)
        )
        varies = not estimate.is_rounding(level.correction.variance("mean").max())
        if varies and plain < _WORTHWHILE_GAIN * controlled:
            sums[stream] = replace(level, controlled=None)
    return {"sums": sums}


def wants_control(estimate: Estimate, model: Model, stream: Stream) -> bool:
    """A level has its control from its first sample, or not at all."""
    if estimate.settings.method != "mlmc-cv" or not isinstance(model, ControlledModel):
        return False
    if stream in estimate.sums:
        return estimate.sums[stream].controlled is not None
    return model.control_objection(estimate.settings) is None
