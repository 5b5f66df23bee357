"""Figures of how a run converges, and of what it costs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scalemc.errors import InputError, positive
from scalemc.plots.arguments import as_result, chosen_panels, shown_anywhere, statistic_of
from scalemc.plots.content import cost as costs
from scalemc.plots.content import decay
from scalemc.plots.drawing import charts
from scalemc.results.result import Result

__all__ = ["convergence", "cost", "samples"]


@shown_anywhere
def convergence(
    result: Result,
    panel: str | None = None,
    *,
    statistic: str = "mean",
    normalised: bool = True,
    targets: Sequence[float] | None = None,
    paper: bool = False,
) -> Any:
    """Draw the convergence panel of Giles, Multilevel Monte Carlo methods (Acta Numerica, 2015).

    For an output with several points, each level shows its largest value.

    Parameters
    ----------
    result : Result
        The result of a run, or of `scalemc.screen`.
    panel : str, optional
        One of "variances" (with β), "corrections" (with α), "sample_cost" (with γ), "kurtosis",
        "samples" and "cost". By default all six are drawn.
    statistic : {"mean", "variance"}
        The statistic whose corrections and variances are drawn.
    normalised : bool
        If False, the values and the errors are in the quantity's unit, and not divided by λ.
    targets : sequence of float, optional
        The NMSE targets whose samples are predicted. By default, three about the run's own.
    paper : bool
        Whether to add the figures of Shivanand and Rosić's femur, which are normalised.

    Returns
    -------
    holoviews.Layout or holoviews.Overlay
        A layout of six charts, or the one that `panel` names.

    Examples
    --------
    >>> result = scalemc.screen(scalemc.Study.femur(), levels=2)
    >>> len(scalemc.plots.convergence(result))
    6
    >>> scalemc.plots.convergence(result, "variances", normalised=False).get(0).vdims
    [Dimension('max V (cm²)')]
    """
    result = as_result(result)
    chosen = statistic_of(result, statistic)
    if paper and not normalised:
        raise InputError("The paper's figures are normalised, so paper=True needs normalised=True.")
    if not result.state.coupled_streams:
        raise InputError("This run has no samples on level 0, so it shows no convergence.")
    figures = {
        "variances": decay.variances(result, chosen, paper, normalised),
        "corrections": decay.corrections(result, chosen, paper, normalised),
        "sample_cost": decay.sample_cost(result, paper),
        "kurtosis": decay.kurtosis(result),
    }
    if costs.has_every_level(result):
        error_of, runs = None if normalised else chosen, costs.measured_runs(result)
        figures["samples"] = costs.samples(result, paper, _targets(targets), error_of)
        figures["cost"] = costs.cost(result, runs, paper, error_of=error_of)
    return chosen_panels(figures, panel)


@shown_anywhere
def samples(
    result: Result,
    targets: Sequence[float] | None = None,
    *,
    statistic: str | None = None,
    paper: bool = False,
) -> Any:
    """Draw a run's samples on each level, beside those that other targets are predicted to take.

    Parameters
    ----------
    result : Result
        The result of a run, or of `scalemc.screen`.
    targets : sequence of float, optional
        The NMSE targets. By default they are the run's own, ten times it and a tenth of it.
    statistic : {"mean", "variance"}, optional
        The one statistic that has to meet them. By default, all that the run's target was for.
    paper : bool
        Whether to add the samples of Shivanand and Rosić's femur: at those of `targets` that are
        theirs, or else at their tightest.

    Returns
    -------
    holoviews.Overlay
        The numbers of samples against the level.

    Examples
    --------
    >>> result = scalemc.screen(scalemc.Study.femur(), levels=2)
    >>> scalemc.plots.samples(result).Scatter.This_run["samples"].tolist()
    [50.0, 50.0, 50.0]
    """
    result = _with_every_level(result)
    chosen = None if statistic is None else statistic_of(result, statistic)
    return charts.lines(costs.samples(result, paper, _targets(targets), statistic=chosen))


@shown_anywhere
def cost(
    result: Result,
    panel: str | None = "time",
    *,
    runs: Sequence[Result] = (),
    pilot: Result | None = None,
    paper: bool = False,
) -> Any:
    """Draw the cost against the accuracy, as a run predicts it for each Monte Carlo method.

    Parameters
    ----------
    result : Result
        The run whose variances and times give the prediction.
    panel : str or None
        One of "time", "speed_up" (over plain MC), "achieved" (the NMSE against its target),
        "mean_mse" and "variance_mse" (the same in the quantity's unit). None draws all.
    runs : sequence of Result
        Runs of the same model to other targets or by other methods, which are drawn as dots.
    pilot : Result, optional
        A short run by the method `auto`. It predicts the curves of the control variate and of Sobol
        points, if `result` uses neither.
    paper : bool
        Whether to add the times and the achieved NMSE of Shivanand and Rosić's femur.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout
        The chart that `panel` names, or a layout of all.

    Examples
    --------
    >>> result = scalemc.screen(scalemc.Study.femur(), levels=2)
    >>> [line.label for line in scalemc.plots.cost(result)]
    ['MLMC mean', 'MLMC variance', 'MC, either']
    """
    result = _with_every_level(result)
    others = [_same_output(as_result(run), result) for run in runs if run is not result]
    pilot = None if pilot is None else _with_every_level(pilot)
    return chosen_panels(costs.panels(result, others, paper, pilot), panel)


def _with_every_level(given: object) -> Result:
    result = as_result(given)
    if not costs.has_every_level(result):
        raise InputError("A forecast needs samples of every level, and this result lacks some.")
    return result


def _same_output(run: Result, result: Result) -> Result:
    return run[result.outputs[0]] if result.outputs[0] in run.outputs else run


def _targets(given: Sequence[float] | None) -> list[float] | None:
    return None if given is None else [positive("A target", own) for own in np.ravel(given)]
