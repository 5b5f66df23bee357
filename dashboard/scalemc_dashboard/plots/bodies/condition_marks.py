"""Supports as markers on their nodes and loads as arrows, on any drawing of the body."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Scatter, Segment

from scalemc import Mesh
from scalemc.frontend import Floats, Indices
from scalemc.plots.content.bodies import support_mark
from scalemc.plots.content.colours import RED
from scalemc.study.condition_places import held_points, load_arrows
from scalemc.study.conditions import Load, Support, select
from scalemc_dashboard.plots.bodies.scene import Scene


class ConditionMarks:
    """Marks of supports and loads on a plane body. Arrows show a load's direction, not size."""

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
            x, y = held_points(mesh, support).T
            _, marker, colour = support_mark(support, mesh)
            marks.append({"x": x, "y": y, "marker": [marker] * len(x), "colour": [colour] * len(x)})
        self._supports.data = joined(marks, "x y marker colour")
        self._arrows.data = joined(
            [_plane_arrows(mesh, load) for load in loads], "x0 y0 x1 y1 turn"
        )


def solid_marks(
    scene: Scene, mesh: Mesh, supports: Sequence[Support], loads: Sequence[Load]
) -> list[dict[str, Any]]:
    marks = []
    for support in supports:
        _, shape, colour = support_mark(support, mesh)
        marks.append(scene.mark(shape, colour, held_points(mesh, support)))
    for load in loads:
        marks += [scene.arrow(RED, *ends) for ends in zip(*load_arrows(mesh, load), strict=True)]
    return marks


def tags(
    mesh: Mesh, supports: Sequence[Support], loads: Sequence[Load]
) -> Iterator[tuple[str, str, Floats]]:
    """Names that count from 1, as S1 and L1, each with its colour and its middle node's place."""

    def middle(nodes: Indices) -> Floats:
        points = mesh.points[nodes]
        return points[np.argmin(np.linalg.norm(points - points.mean(axis=0), axis=1))]

    for number, support in enumerate(supports, 1):
        yield (
            f"S{number}",
            support_mark(support, mesh)[2],
            middle(np.union1d(*select(mesh, support))),
        )
    for number, load in enumerate(loads, 1):
        if len(nodes := np.unique(select(mesh, load).facets)):
            yield f"L{number}", RED, middle(nodes)


def joined(parts: Sequence[Any], names: str) -> dict[str, Any]:
    """The columns `names` of all `parts`, end to end."""
    return {
        name: np.concatenate([part[name] for part in parts]) if parts else []
        for name in names.split()
    }


def _plane_arrows(mesh: Mesh, load: Load) -> dict[str, Floats]:
    _, (x0, y0), (x1, y1) = (points.T for points in load_arrows(mesh, load))
    return {
        "x0": x0,
        "y0": y0,
        "x1": x1,
        "y1": y1,
        "turn": np.arctan2(y1 - y0, x1 - x0) - np.pi / 2,
    }
