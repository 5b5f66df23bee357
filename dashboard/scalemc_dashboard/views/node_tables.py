"""The values at the picked node."""

import numpy as np

from scalemc import FirstOrder, Result, Study
from scalemc._support.words import raised
from scalemc.estimation.statistics import BOTH
from scalemc_dashboard import markup
from scalemc_dashboard.markup import number
from scalemc_dashboard.plots.maps import Field
from scalemc_dashboard.state.study_settings import StudySettings
from scalemc_dashboard.state.study_store import study_of
from scalemc_dashboard.state.typed_text import spell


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


def change_table(before: Study, now: Study, node: int, pinned: Field, present: Field) -> str:
    """The settings in which the pinned run differs, and what that does at the picked node."""
    earlier, later = StudySettings(before), StudySettings(now)
    chosen = later.values()
    rows = [
        [later.param[name].label, spell(value), spell(chosen[name])]
        for name, value in earlier.values().items()
        if value != chosen[name] and name != "unit"
    ]
    if before.loads != now.loads and not any(row[0] == later.param.load.label for row in rows):
        rows.append(["Load", "", "turned"])
    old, new = pinned.values[node], present.values[node]
    caption = "Change a setting, and the new run is shown beside the pinned one."
    if rows and np.isfinite([old, new]).all() and old:
        factor = number(new / old, 3)
        caption = f"At node {node}, the {present.title.lower()} is {factor} times what it was."
    values = [
        f"At node {node} ({present.unit})",
        *(number(v, 3) if np.isfinite(v) else "–" for v in (old, new)),
    ]
    return markup.table("What has changed", [["", "pinned", "present"], *rows, values], caption)


def _node_table(study: Study, node: int, kind: str, cells: list[list[str]]) -> str:
    unit = raised(study.unit)
    labels = (f"Mean ({unit})", f"Variance ({unit}²)", f"Standard deviation ({unit})")
    rows = [[label, *row] for label, row in zip(labels, cells, strict=True)]
    return markup.table(
        f"Node {node} at {study.mesh.coordinates(node)} {raised(study.geometry.unit)}",
        [["", kind, "95% confidence interval"], *rows],
        "Click a map to pick another node. Intervals cover the sampling error, not the bias.",
    )
