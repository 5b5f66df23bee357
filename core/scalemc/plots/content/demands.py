"""The samples that each normaliser demands, as the quantity is scaled and shifted."""

import numpy as np

from scalemc._support.arrays import Floats
from scalemc._support.words import sentence_case
from scalemc.estimation.statistics import BOTH
from scalemc.estimation.statistics.normalisers import Demand, demands
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.plots.content.colours import BLUE, GREEN, ORANGE, RED
from scalemc.plots.content.lines import LineFigure, Series, line_figure

_COLOURS = {"1": RED, "mean²": ORANGE, "Var": BLUE, "Var²": GREEN, "V₂": BLUE}


def panels(draws: Floats, scale: float, shift: float, tolerance: float) -> dict[str, LineFigure]:
    """For the mean and the variance, one figure that varies the scale and one the shift."""
    chosen = demands(scale * draws + shift, tolerance)
    size, spread = abs(scale), abs(scale) * (draws.std() or 1)
    scales = np.geomspace(min(size, 1) / 10, max(size, 1) * 10, 21)
    shifts = np.linspace(min(0, 1.5 * shift), max(0, 1.5 * shift) if shift else 30 * spread, 31)
    by_scale = [demands(np.sign(scale) * a * draws + shift, tolerance) for a in scales]
    by_shift = [demands(scale * draws + b, tolerance) for b in shifts]
    sweeps = (
        ("scale", "scale |a|", scales, by_scale, size),
        ("shift", "shift b", shifts, by_shift, shift),
    )
    return {
        f"{statistic.name}_{name}": line_figure(
            f"{sentence_case(statistic.name)}: changing the {name}",
            f"A flat line ignores the {name}; dots mark the one that you chose.",
            _series(statistic, x, rows, here, chosen),
            label,
            "samples demanded",
            log_x=name == "scale",
        )
        for statistic in BOTH
        for name, label, x, rows, here in sweeps
    }


def _series(
    statistic: Statistic, x: Floats, rows: list[list[Demand]], here: float, chosen: list[Demand]
) -> list[Series]:
    series = []
    for index, demand in enumerate(chosen):
        if demand.statistic == statistic:
            label, colour = f"λ = {demand.normaliser}", _COLOURS[demand.normaliser]
            line = [row[index].samples for row in rows]
            series.append(
                Series(label, x, line, colour, "solid" if demand.invariant else "dashed", None)
            )
            series.append(Series(label, [here], [demand.samples], colour, None, size=10))
    return series
