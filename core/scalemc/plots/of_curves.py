"""Figures of a curve with its bands, and of a distribution."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scalemc._support.warning import warn
from scalemc._support.words import sentence_case
from scalemc.errors import choose, probability
from scalemc.estimation.statistics import VARIANCE
from scalemc.plots.arguments import (
    as_result,
    chosen_panels,
    finite,
    one_for_each,
    point_of,
    shown_anywhere,
    statistic_of,
)
from scalemc.plots.content import intervals, risk
from scalemc.plots.drawing import charts
from scalemc.results.chances import overlooked_mean
from scalemc.results.result import Result

__all__ = ["curve", "distribution"]


@shown_anywhere
def curve(
    result: Result,
    statistic: str = "mean",
    *,
    x: ArrayLike | None = None,
    x_label: str | None = None,
    label: str | None = None,
    color: str | None = None,
) -> Any:
    """Draw an estimated curve with its 95% confidence band.

    The curve is a model's array or a study's output along a line. The mean is drawn with the
    scatter of the samples too. A single number is drawn as by `scalemc.plots.telescope`, and a
    field at the nodes in the order of its values.

    Parameters
    ----------
    result : Result
        The run whose estimate is drawn. Of several outputs, `result[name]` chooses one.
    statistic : {"mean", "variance", "standard_deviation"}
        The statistic to draw.
    x : array_like, optional
        The place of each point. By default it is the distance along a line, or the point's number.
    x_label : str, optional
        The label of the horizontal axis.
    label, color : str, optional
        The curve's one entry in the legend, and its colour, to tell it from others in an overlay.

    Returns
    -------
    holoviews.Overlay
        The curve with its bands.

    Examples
    --------
    >>> from scalemc.examples.diffusion import pressure
    >>> result = scalemc.estimate(pressure, nmse=1e-2, levels=1)
    >>> figure = scalemc.plots.curve(result, x=np.linspace(0, 1, 17), x_label="place (m)")
    >>> figure.Curve.Estimate["place (m)"][-1].item()
    1.0
    """
    result = as_result(result)
    names = [own.name for own in result.estimate.statistics]
    names += ["standard_deviation"] * (np.size(result.mean) > 1)
    is_root = choose("statistic", statistic, names) == "standard_deviation"
    chosen = VARIANCE if is_root else statistic_of(result, statistic)
    figure = intervals.curve(result, chosen, _abscissa(result, x, x_label), is_root)
    *bands, line = (replace(own, colour=color or own.colour) for own in figure.series)
    if label is not None:
        bands, line = [replace(own, legend="") for own in bands], replace(line, legend=str(label))
    title = figure.title
    if result.study or result.estimate.output.name:
        article = "the " if result.study else ""
        title = f"{sentence_case(statistic)} of {article}{intervals.name_of(result)}"
    return charts.lines(replace(figure, title=title, series=[*bands, line]))


@shown_anywhere
def distribution(
    result: Result,
    panel: str | None = None,
    *,
    point: int | None = None,
    threshold: float | None = None,
    quantiles: Sequence[float] = (0.05, 0.5, 0.95),
    x: ArrayLike | None = None,
    x_label: str | None = None,
) -> Any:
    """Draw the histograms and the tail of a run with `distribution=True`.

    Parameters
    ----------
    result : Result
        A run with a distribution. Of several outputs, `result[name]` chooses one.
    panel : str, optional
        One of "histogram" (at `point`), "peak" (the histogram of each sample's extreme), "tail"
        (of the peak) and, along a curve, "quantiles" and "chance". By default all are drawn.
    point : int, optional
        The node or point of the histogram. By default it has the largest mean.
    threshold : float, optional
        The value that is not to be passed. By default it is the first that the run was asked.
    quantiles : sequence of float
        The probabilities of the quantiles along a curve.
    x, x_label : array_like and str, optional
        The places of a curve's points and their label, as for `curve`.

    Returns
    -------
    holoviews.Layout or holoviews.Overlay
        A layout of all panels, or the one that `panel` names.

    Examples
    --------
    >>> result = scalemc.run(scalemc.Study.femur(), samples=[500], distribution=True)
    >>> len(scalemc.plots.distribution(result, threshold=0.55))
    3
    """
    result = as_result(result)
    asked = next(iter(result.output.questions.thresholds), None)
    threshold = asked if threshold is None else finite("threshold", threshold)
    figures = risk.panels(result, point_of(result, point), threshold)
    if np.size(result.mean) > 1 and not result.output.is_field:
        abscissa = _abscissa(result, x, x_label)
        probabilities = [probability("A quantile", own) for own in np.ravel(quantiles)]
        figures["quantiles"] = risk.quantiles_along(result, probabilities, abscissa)
        if threshold is not None:
            chance = risk.chance_along(result, threshold, abscissa)
            figures["chance"] = replace(chance, title=f"Chance {risk.event(result, threshold)}")
    if overlooked_mean(result.estimate) and (panel or "peak") in ("peak", "tail"):
        warn(
            "The values of largest size are negative, and the peak is each sample's largest value. "
            'For the other side, run with peak="least" or peak="size".'
        )
    return chosen_panels(figures, panel)


def _abscissa(result: Result, x: ArrayLike | None, label: str | None) -> intervals.Abscissa | None:
    if x is not None:
        return intervals.Abscissa(label or "x", one_for_each("point", x, np.size(result.mean)))
    if label is None or result.output.is_field:
        return None
    return intervals.abscissa_of(result)._replace(label=label)
