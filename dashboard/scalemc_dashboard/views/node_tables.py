"""The values at the picked node."""

import numpy as np

from scalemc import FirstOrder, Result, Study
from scalemc.estimation.statistics import BOTH
from scalemc_dashboard import markup
from scalemc_dashboard.markup import number
from scalemc_dashboard.state.study_store import study_of


def point_table(result: Result, node: int) -> str:
    mean, variance = (
        np.array([result.value(statistic.name), *result.interval(statistic.name)])[:, node]
        for statistic in BOTH
    )
    cells = [
        [number(value, 5), f"{number(low, 5)} to {number(high, 5)}"]
        for value, low, high in (mean, variance, np.sqrt(variance.clip(0)))
    ]
    return _node_table(study_of(result), node, "estimate", cells)


def preview_table(linear: FirstOrder, dispersion: float, node: int) -> str:
    variance = linear.unit_variance[node] * dispersion**2
    values = (linear.mean[node], variance, np.sqrt(variance))
    cells = [[number(value, 5), "needs samples"] for value in values]
    return _node_table(linear.study, node, "first order", cells)


def _node_table(study: Study, node: int, kind: str, cells: list[list[str]]) -> str:
    """Both tables have one height: a card that changes size makes Bokeh lay out every plot."""
    unit = study.unit
    labels = (f"Mean ({unit})", f"Variance ({unit}²)", f"Standard deviation ({unit})")
    rows = [[label, *row] for label, row in zip(labels, cells, strict=True)]
    return markup.table(
        f"Node {node} at {study.mesh.coordinates(node)} {study.geometry.unit}",
        [["", kind, "95% confidence interval"], *rows],
        "Click a map to pick another node. Intervals cover the sampling error, not the bias.",
    )
