"""Supports as markers on their nodes and loads as arrows, on any drawing of the body."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Scatter, Segment

from scalemc import Mesh
from scalemc._support.arrays import Floats, Indices
from scalemc.study.build import select
from scalemc.study.conditions import Load, Support
from scalemc_dashboard.plots.chart import BRIGHT_BLUE, GREEN, RED

SUPPORT_MARKS = {
    "xy": ("it is clamped", "square", BRIGHT_BLUE),
    "x": ("x is held", "triangle", GREEN),
    "y": ("y is held", "diamond", GREEN),
}
_MOST_ARROWS = 12


class ConditionMarks:
    """Arrows show a load's direction, not its size."""

    def __init__(self, plot: Any, mesh: Mesh) -> None:
        self._mesh = mesh
        self._shown: object = None
        self._supports = ColumnDataSource(joined([], "x y marker colour"), name="supports")
        self._arrows = ColumnDataSource(joined([], "x0 y0 x1 y1 turn"), name="arrows")
        marks = Scatter(marker="marker", fill_color="colour", line_color="colour", size=6)
        heads = Scatter(
            x="x1", y="y1", marker="triangle", angle="turn", size=7, fill_color=RED, line_color=RED
        )
        shafts = Segment(x0="x0", y0="y0", x1="x1", y1="y1", line_color=RED, line_width=1.5)
        plot.add_glyph(self._supports, marks)
        plot.add_glyph(self._arrows, heads)
        self.shafts = plot.add_glyph(self._arrows, shafts)

    def show(self, supports: Sequence[Support], loads: Sequence[Load]) -> None:
        if self._shown == (supports, loads):
            return
        self._shown, mesh, marks = (supports, loads), self._mesh, []
        for support in supports:
            x, y = mesh.points[np.union1d(*select(mesh, support))].T
            _, marker, colour = SUPPORT_MARKS[support.fix]
            marks.append({"x": x, "y": y, "marker": [marker] * len(x), "colour": [colour] * len(x)})
        self._supports.data = joined(marks, "x y marker colour")
        self._arrows.data = joined([_arrows(mesh, load) for load in loads], "x0 y0 x1 y1 turn")


def key_to_marks(supports: Sequence[Support]) -> str:
    """A sentence in place of a legend."""
    kinds = dict.fromkeys(SUPPORT_MARKS[support.fix][:2] for support in supports)
    marks = ", ".join(f"{marker}s where {meaning}" for meaning, marker in kinds)
    return f"Arrows show the load, and {marks}."


def joined(parts: Sequence[Any], names: str) -> dict[str, Any]:
    """The columns `names` of all `parts`, end to end."""
    return {
        name: np.concatenate([part[name] for part in parts]) if parts else []
        for name in names.split()
    }


def _arrows(mesh: Mesh, load: Load) -> dict[str, Floats]:
    """A few arrows outside the body."""
    edges = select(mesh, load).edges
    edges = edges[:: len(edges) // _MOST_ARROWS + 1]
    shafts = _directions(mesh, edges, load) * 0.07 * np.ptp(mesh.points, axis=0).max()
    along = np.diff(mesh.points[edges], axis=1)[:, 0]
    pushes = along[:, 0] * shafts[:, 1] - along[:, 1] * shafts[:, 0] > 0
    tails = mesh.points[edges].mean(axis=1) - shafts * pushes[:, None]
    (x0, y0), (x1, y1) = tails.T, (tails + 0.85 * shafts).T
    turn = np.arctan2(shafts[:, 1], shafts[:, 0]) - np.pi / 2
    return {"x0": x0, "y0": y0, "x1": x1, "y1": y1, "turn": turn}


def _directions(mesh: Mesh, edges: Indices, load: Load) -> Floats:
    if load.pressure is None:
        vector = np.array(load.force or load.traction)
        return np.tile(vector / (np.linalg.norm(vector) or 1), (len(edges), 1))
    along = np.diff(mesh.points[edges], axis=1)[:, 0] / mesh.lengths(edges)[:, None]
    return np.sign(load.pressure) * np.column_stack([-along[:, 1], along[:, 0]])
