"""Drawings of a body in true proportions: its mesh, supports, loads and deformed shape."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, DataRange1d, Legend
from bokeh.plotting import figure

from scalemc import Mesh, Solution, Study
from scalemc._support.arrays import Floats, Indices
from scalemc.study.build import problem_for, select
from scalemc_dashboard.plots.chart import BLUE, BRIGHT_BLUE, GREEN, GREY, RED, Chart, finish

BONE = "#D9C9A3"
SUPPORT_MARKS = {
    "xy": ("clamped", "square", BLUE),
    "x": ("x held", "triangle", GREEN),
    "y": ("y held", "diamond", GREEN),
}


def is_tall(mesh: Mesh) -> bool:
    width, height = np.ptp(mesh.points, axis=0)
    return bool(height > 1.5 * width)


def canvas(title: str, mesh: Mesh, unit: str, height: int | None = None) -> Any:
    """An empty figure with equal scales on both axes."""
    width, tall = np.ptp(mesh.points, axis=0)
    plot = figure(
        title=title,
        x_axis_label=f"x ({unit})",
        y_axis_label=f"y ({unit})",
        x_range=DataRange1d(range_padding=0.06),
        y_range=DataRange1d(range_padding=0.06),
        match_aspect=True,
        sizing_mode="stretch_width",
        height=height
        or (470 if is_tall(mesh) else int(np.clip(130 + 330 * tall / width, 240, 400))),
        tools="pan,wheel_zoom,reset,save",
        toolbar_location="above",
        toolbar_inner=True,
    )
    plot.grid.visible = False
    plot.xaxis.ticker.desired_num_ticks = 4
    finish(plot, title)
    return plot


def strokes(points: Floats, edges: Indices) -> dict[str, Floats]:
    """Edges as one line with gaps, which draws far faster than many segments."""
    ends = np.concatenate([points[edges], np.full((len(edges), 1, 2), np.nan)], axis=1)
    return {"x": ends[..., 0].ravel(), "y": ends[..., 1].ravel()}


def _cells(plot: Any, mesh: Mesh, points: Floats, colour: str, alpha: float) -> None:
    corners = [cell for cells in mesh.cells.values() for cell in points[cells].tolist()]
    if len(corners) <= 3000:  # Beyond that, the edges alone fill the body.
        xs, ys = ([[corner[axis] for corner in cell] for cell in corners] for axis in (0, 1))
        plot.patches(xs, ys, fill_color=colour, fill_alpha=alpha, line_color=None)


def _legend(plot: Any, items: list[tuple[str, list[Any]]]) -> None:
    plot.add_layout(Legend(items=items, location="center"), "below")
    finish(plot, plot.name)


def bare_mesh(title: str, mesh: Mesh, unit: str, height: int | None = None) -> Any:
    plot = canvas(title, mesh, unit, height)
    _cells(plot, mesh, mesh.points, BONE, 0.35)
    plot.line(**strokes(mesh.points, mesh.edges), color=GREY, line_width=0.5)
    plot.line(**strokes(mesh.points, mesh.boundary), color=GREY, line_width=1.5)
    return plot


def arrows(mesh: Mesh, edges: Indices, sizes: Floats) -> dict[str, Floats]:
    """A few arrows outside the body. `sizes` has a vector of at most unit length for each edge."""
    step = max(1, len(edges) // 16)
    edges, shafts = edges[::step], sizes[::step] * 0.08 * np.ptp(mesh.points, axis=0).max()
    along = np.diff(mesh.points[edges], axis=1)[:, 0]
    pushes = along[:, 0] * shafts[:, 1] - along[:, 1] * shafts[:, 0] > 0
    tails = mesh.points[edges].mean(axis=1) - shafts * pushes[:, None]
    (x0, y0), (x1, y1) = tails.T, (tails + 0.9 * shafts).T
    turn = np.arctan2(shafts[:, 1], shafts[:, 0]) - np.pi / 2
    return {"x0": x0, "y0": y0, "x1": x1, "y1": y1, "turn": turn}


def draw_arrows(plot: Any, source: ColumnDataSource) -> Any:
    plot.scatter("x1", "y1", marker="triangle", angle="turn", size=8, color=RED, source=source)
    return plot.segment("x0", "y0", "x1", "y1", color=RED, line_width=2, source=source)


def draw_conditions(plot: Any, study: Study) -> None:
    """Supports as markers on their nodes, and loads as arrows."""
    mesh, legend = study.mesh, {}
    for support in study.supports:
        x, y = mesh.points[np.union1d(*select(mesh, support))].T
        label, marker, colour = SUPPORT_MARKS[support.fix]
        legend[label] = [plot.scatter(x, y, marker=marker, size=8, color=colour)]

    tractions = problem_for(study).tractions
    strongest = max(np.linalg.norm(traction.values, axis=1).max() for traction in tractions) or 1
    for traction in tractions:
        columns: dict[str, Any] = arrows(mesh, traction.edges, traction.values / strongest)
        legend["load"] = [draw_arrows(plot, ColumnDataSource(columns))]
    _legend(plot, list(legend.items()))


def geometry(study: Study) -> Chart:
    title, unit = "Supports and load", study.geometry.unit
    plot = bare_mesh(title, study.mesh, unit)
    draw_conditions(plot, study)
    problem = problem_for(study)
    held = {f"{axis} held": problem.fixed[:, i].astype(int) for i, axis in enumerate("xy")}
    caption = "Markers show the nodes that are held, and arrows the direction of the load."
    return Chart(title, caption, plot, coordinates(study.mesh, unit) | held)


def deformed(study: Study, solution: Solution) -> Chart:
    mesh, unit = study.mesh, study.geometry.unit
    largest = np.abs(solution.displacement).max()
    factor = float(f"{0.1 * np.ptp(mesh.points, axis=0).max() / largest:.1g}") if largest else 1
    moved = mesh.points + factor * solution.displacement
    plot = canvas("Deformed shape", mesh, unit)
    before = plot.line(**strokes(mesh.points, mesh.boundary), color=GREY, line_width=1.2)
    _cells(plot, mesh, moved, BLUE, 0.25)
    plot.line(**strokes(moved, mesh.edges), color=BRIGHT_BLUE, line_width=0.4)
    after = plot.line(**strokes(moved, mesh.boundary), color=BLUE, line_width=1.8)
    _legend(plot, [("at rest", [before]), (f"× {factor:g}", [after])])
    caption = f"The mean material under load, with displacements drawn {factor:g} times their size."
    values = {f"u{axis} ({unit})": solution.displacement[:, i] for i, axis in enumerate("xy")}
    return Chart("Deformed shape", caption, plot, coordinates(mesh, unit) | values)


def level_mesh(mesh: Mesh, level: int, unit: str) -> Chart:
    title = f"Mesh of level {level}"
    plot = canvas(title, mesh, unit, 400 if is_tall(mesh) else None)
    lines = {axis: v.astype(np.float32) for axis, v in strokes(mesh.points, mesh.edges).items()}
    plot.line(**lines, color=BRIGHT_BLUE, line_width=max(0.2, 0.9 / 1.8**level))
    caption = "Each coarser cell split in four" if level else "The coarsest mesh"
    return Chart(title, f"{caption}; zoom in to see it.", plot, coordinates(mesh, unit))


def coordinates(mesh: Mesh, unit: str) -> dict[str, Any]:
    x, y = mesh.points.T
    return {"node": range(mesh.node_count), f"x ({unit})": x, f"y ({unit})": y}
