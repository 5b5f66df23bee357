"""Figures that explain the method."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scalemc import units
from scalemc.analysis.pairs import coupled_samples
from scalemc.errors import InputError, positive, whole
from scalemc.estimation.models.model import Model, Sampler, as_model
from scalemc.estimation.outputs import UNNAMED, of_output
from scalemc.plots.arguments import as_result, chosen_panels, point_of, shown_anywhere, statistic_of
from scalemc.plots.content import demands, intervals, teaching
from scalemc.plots.drawing import charts
from scalemc.results.costs import sampling_seconds
from scalemc.results.result import Result
from scalemc.study.build import sampler_for
from scalemc.study.study import Study

__all__ = ["coupling", "normalisers", "race", "repeats", "telescope"]


@shown_anywhere
def coupling(
    source: Study | Model | Sampler,
    level: int = 1,
    panel: str | None = None,
    *,
    broken: bool = False,
    output: str | None = None,
    point: int | None = None,
    count: int = 320,
    seed: int | None = None,
    skip_failures: bool = False,
) -> Any:
    """Solve the same random inputs on two levels, and draw how little their difference scatters.

    Parameters
    ----------
    source : Study, Model or callable
        The study or the model to sample.
    level : int
        The finer of the two levels.
    panel : {"pairs", "output", "correction"}, optional
        The one panel to draw: fine against coarse, or one of the two histograms.
    broken : bool
        Whether to pair the outputs of unrelated inputs, to show what the coupling saves.
    output, point : str and int, optional
        The output's name and its point. By default, the first output where it is largest.
    count, seed : int
        The number of pairs, and their seed. By default the seed is a study's own, or 0.
    skip_failures : bool
        Whether to leave out the samples for which a model raises an error.

    Returns
    -------
    holoviews.Layout or holoviews.Overlay
        A layout of three charts, or the one that `panel` names.

    Examples
    --------
    >>> len(scalemc.plots.coupling(scalemc.Study.femur(), panel="pairs", count=40).Scatter.I)
    40
    """
    level, count = whole("level", level, 1), whole("count", count, 3)
    point = None if point is None else whole("point", point, 0)
    if isinstance(source, Study):
        own = source.output(output) if output else source.outputs[0]
        model: Model = sampler_for(source, level)
        output = own.name if len(source.outputs) > 1 else None
        seed = source.options.seed if seed is None else seed
    else:
        model = as_model(source)
    seed = whole("seed", seed or 0, 0)
    output, pairs = coupled_samples(model, level, count, seed, output, point, skip_failures)
    unit = own.unit if isinstance(source, Study) else of_output(model.units, output or UNNAMED)
    fine, coarse = pairs / (units.SIZES[own.unit] if isinstance(source, Study) else 1)
    paired = teaching.unrelated(coarse) if broken else coarse
    return chosen_panels(teaching.coupling(fine, paired, level, unit or "", broken), panel)


@shown_anywhere
def telescope(result: Result, statistic: str = "mean", *, point: int | None = None) -> Any:
    """Draw the telescoping sum: an estimate as each level's correction is added to it.

    Parameters
    ----------
    result : Result
        The multilevel run whose terms are drawn.
    statistic : {"mean", "variance"}
        The statistic to draw.
    point : int, optional
        The node or point. By default it has the largest mean.

    Returns
    -------
    holoviews.Overlay
        The partial sums against the level.

    Examples
    --------
    >>> result = scalemc.screen(scalemc.Study.femur(), levels=2)
    >>> sums = scalemc.plots.telescope(result).Curve.I["mean (cm)"]
    >>> bool(np.isclose(sums[-1], result.mean.max()))
    True
    """
    result = as_result(result)
    chosen = statistic_of(result, statistic)
    return charts.lines(intervals.by_level(result, chosen, point_of(result, point)))


@shown_anywhere
def race(
    runs: Sequence[Result],
    panel: str | None = None,
    *,
    statistic: str = "mean",
    point: int | None = None,
) -> Any:
    """Draw the estimates of several runs against their measured cost, with a line for each method.

    Parameters
    ----------
    runs : sequence of Result
        Runs of one model, by any methods and to any targets.
    panel : {"estimates", "errors"}, optional
        The one panel to draw.
    statistic : {"mean", "variance"}
        The statistic to draw.
    point : int, optional
        The node or point. By default it has the largest mean.

    Returns
    -------
    holoviews.Layout or holoviews.Overlay
        A layout of two charts, or the one that `panel` names.

    Examples
    --------
    >>> from scalemc.examples.option import call
    >>> options = [{"method": m, "nmse": n} for m in ("mc", "mlmc") for n in (1e-2, 1e-3)]
    >>> len(scalemc.plots.race([scalemc.estimate(call, **own) for own in options]))
    2
    """
    first, point = _first_of(runs, point)
    steps = [
        teaching.RaceStep(
            run.state.goal.method,
            run.state.goal.nmse,
            sampling_seconds(run),
            teaching.estimates_at(run.estimate, point),
        )
        for run in runs
    ]
    steps.sort(key=lambda step: step.seconds)
    figures = teaching.race(steps, statistic_of(first, statistic), first, len(steps))
    return chosen_panels(figures, panel)


@shown_anywhere
def repeats(
    runs: Sequence[Result], reference: Result, statistic: str = "mean", *, point: int | None = None
) -> Any:
    """Draw the 95% intervals of runs with different seeds, and mark those that miss a reference.

    Parameters
    ----------
    runs : sequence of Result
        Runs of one model that differ only in their seeds.
    reference : Result
        A far more accurate run on the same levels, which stands in for the true value.
    statistic : {"mean", "variance"}
        The statistic to draw.
    point : int, optional
        The node or point. By default it has the largest mean.

    Returns
    -------
    holoviews.Overlay
        The intervals, with a line at the reference.

    Examples
    --------
    >>> from scalemc.examples.option import call
    >>> runs = [scalemc.estimate(call, nmse=1e-2, levels=1, seed=seed) for seed in range(1, 6)]
    >>> figure = scalemc.plots.repeats(runs, scalemc.estimate(call, nmse=1e-4, levels=1))
    >>> sum(map(len, figure.Scatter))
    5
    """
    reference, point = _first_of([reference, *runs], point)
    _first_of(runs, point)
    chosen = statistic_of(reference, statistic)
    truth, *found = (teaching.estimates_at(r.estimate, point)[chosen] for r in (reference, *runs))
    return charts.lines(teaching.repeats(found, truth, chosen, reference, len(found)))


@shown_anywhere
def normalisers(
    draws: ArrayLike,
    panel: str | None = None,
    *,
    scale: float = 1.8,
    shift: float = -459.67,
    nmse: float = 1e-3,
) -> Any:
    """Draw how the samples that a tolerance demands change with the unit, for each normaliser.

    The unit changes as the quantity u becomes a·u + b. With the scale-invariant normaliser of
    Shivanand and Rosić, the number of samples stays the same.

    Parameters
    ----------
    draws : array_like
        Samples of u.
    panel : {"mean_scale", "mean_shift", "variance_scale", "variance_shift"}, optional
        The one panel to draw: for which statistic, and whether a or b changes.
    scale, shift : float
        The a and b that are marked. The defaults convert kelvin to fahrenheit.
    nmse : float
        The tolerance.

    Returns
    -------
    holoviews.Layout or holoviews.Overlay
        A layout of four charts, or the one that `panel` names.

    Examples
    --------
    >>> len(scalemc.plots.normalisers(np.random.default_rng(0).normal(293, 5, 1000)))
    4
    """
    values = np.ravel(draws)
    if values.dtype.kind not in "fiu" or len(values) < 4 or not np.isfinite(values).all():
        raise InputError("draws must be at least four finite numbers.")
    positive("The size of scale", abs(scale))
    figures = demands.panels(values.astype(float), scale, shift, positive("nmse", nmse))
    return chosen_panels(figures, panel)


def _first_of(runs: Sequence[Result], point: int | None) -> tuple[Result, int]:
    """The first of some runs, whose outputs must have one shape, and the point to draw."""
    if isinstance(runs, Result) or not len(runs):
        raise InputError("runs must be a list of results.")
    if len({np.shape(as_result(run).mean) for run in runs}) > 1:
        raise InputError("The runs must be of one output, and the shapes of these differ.")
    return runs[0], point_of(runs[0], point)
