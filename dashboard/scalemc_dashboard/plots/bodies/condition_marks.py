"""Supports as markers on their nodes and loads as arrows, on any drawing of the body."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Scatter, Segment

from scalemc import Mesh
from scalemc.frontend import Floats, Indices
from scalemc.plots.content.bodies import ARROWS, support_mark
from scalemc.study.condition_places import Arrows, arrows_of, held_points, weighed_centre
from scalemc.study.sections.conditions import Load, Support, select
from scalemc_dashboard.plots.bodies.scene import Scene

_MARK, _SHAFT, _HEAD = "x y marker colour", "x0 y0 x1 y1 colour width", "x y turn colour size"
"""The columns of the three data sources."""


class ConditionMarks:
    """Marks of supports and loads on a plane body. Arrows show a direction, and not a size."""

    def __init__(self, plot: Any, mesh: Mesh) -> None:
        self._mesh = mesh
        self._shown: object = None
        self._supports = ColumnDataSource(joined([], _MARK), name="supports")
        self._shafts = ColumnDataSource(joined([], _SHAFT), name="arrows")
        self._heads = ColumnDataSource(joined([], _HEAD))
        colours = {"fill_color": "colour", "line_color": "colour"}
        shafts = Segment(line_color="colour", line_width="width", line_cap="round")
        plot.add_glyph(self._supports, Scatter(marker="marker", size=6, **colours))
        heads = Scatter(marker="triangle", angle="turn", size="size", **colours)
        plot.add_glyph(self._heads, heads)
        self.shafts = plot.add_glyph(self._shafts, shafts)

    def show(self, supports: Sequence[Support], loads: Sequence[Load]) -> None:
        if self._shown == (supports, loads):
            return
        self._shown, mesh, marks = (supports, loads), self._mesh, []
        for support in supports:
            x, y = held_points(mesh, support).T
            mark = support_mark(support, mesh)
            marks.append(_columns(x=x, y=y, marker=mark.marker, colour=mark.colour))
        self._supports.data = joined(marks, _MARK)
        arrows = arrows_of(mesh, supports, loads)
        self._shafts.data = joined(list(map(_shafts, arrows)), _SHAFT)
        self._heads.data = joined(list(map(_heads, arrows)), _HEAD)


def solid_marks(
    scene: Scene, mesh: Mesh, supports: Sequence[Support], loads: Sequence[Load]
) -> list[dict[str, Any]]:
    marks = []
    for support in supports:
        mark = support_mark(support, mesh)
        marks.append(scene.mark(mark.marker, mark.colour, held_points(mesh, support)))
    for kind, paths, places in arrows_of(mesh, supports, loads):
        look, bases = ARROWS[kind], [None] * len(paths) if places is None else places
        for path, base in zip(paths, bases, strict=True):
            marks.append(scene.arrow(look.colour, look.width, path, base))
    return marks


def colour_of(condition: Support | Load, mesh: Mesh) -> str:
    """The colour of the marks or arrows of a support or a load."""
    if isinstance(condition, Support):
        return support_mark(condition, mesh).colour
    if condition.gravity:
        return ARROWS["gravity"].colour
    return ARROWS["moment" if condition.moment and not condition.force else "load"].colour


def tags(
    mesh: Mesh, supports: Sequence[Support], loads: Sequence[Load]
) -> Iterator[tuple[str, str, Floats]]:
    """Names that count from 1, as S1 and L1, each with its colour and its middle node's place."""

    def middle(nodes: Indices) -> Floats:
        points = mesh.points[nodes]
        return points[np.argmin(np.linalg.norm(points - points.mean(axis=0), axis=1))]

    for number, support in enumerate(supports, 1):
        yield f"S{number}", colour_of(support, mesh), middle(np.union1d(*select(mesh, support)))
    for number, load in enumerate(loads, 1):
        if load.gravity:
            yield f"L{number}", colour_of(load, mesh), weighed_centre(mesh, load)
        elif len(nodes := np.unique(select(mesh, load).facets)):
            yield f"L{number}", colour_of(load, mesh), middle(nodes)


def joined(parts: Sequence[Any], names: str) -> dict[str, Any]:
    """The columns `names` of all `parts`, end to end."""
    return {
        name: np.concatenate([part[name] for part in parts]) if parts else []
        for name in names.split()
    }


def _columns(**values: Any) -> dict[str, Any]:
    """Columns of one length, in which a single value is repeated."""
    return dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))


def _shafts(arrows: Arrows) -> dict[str, Any]:
    look, paths = ARROWS[arrows.kind], arrows.paths
    (x0, y0), (x1, y1) = (ends.reshape(-1, 2).T for ends in (paths[:, :-1], paths[:, 1:]))
    return _columns(x0=x0, y0=y0, x1=x1, y1=y1, colour=look.colour, width=look.width)


def _heads(arrows: Arrows) -> dict[str, Any]:
    look, (x0, y0), (x, y) = ARROWS[arrows.kind], arrows.paths[:, -2].T, arrows.paths[:, -1].T
    turn = np.arctan2(y - y0, x - x0) - np.pi / 2
    return _columns(x=x, y=y, turn=turn, colour=look.colour, size=2.5 + 3 * look.width)
