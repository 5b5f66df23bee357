"""Drawings of a body in true proportions: its mesh, supports, loads and deformed shape."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, DataRange1d, Line, Patches

from scalemc import Mesh, Solution, Study
from scalemc._support.arrays import Floats, Indices
from scalemc._support.words import raised
from scalemc.study.build import problem_for
from scalemc_dashboard.plots.chart import BLUE, BRIGHT_BLUE, GREY, Chart, add_legend, blank_figure
from scalemc_dashboard.plots.condition_marks import ConditionMarks, key_to_marks

BONE = "#D9C9A3"


def is_tall(mesh: Mesh) -> bool:
    width, height = np.ptp(mesh.points, axis=0)
    return bool(height > 1.5 * width)


def canvas(title: str, mesh: Mesh, unit: str, height: int | None = None) -> Any:
    """An empty figure with equal scales on both axes."""
    width, tall = np.ptp(mesh.points, axis=0)
    usual = 440 if is_tall(mesh) else int(np.clip(150 + 330 * tall / width, 250, 400))
    plot = blank_figure(
        title,
        height or usual,
        tools="pan,wheel_zoom,reset",
        x_axis_label=f"x ({raised(unit)})",
        y_axis_label=f"y ({raised(unit)})",
        x_range=DataRange1d(range_padding=0.06),
        y_range=DataRange1d(range_padding=0.06),
        match_aspect=True,
    )
    plot.grid.visible = False
    plot.xaxis.ticker.desired_num_ticks = 4
    return plot


def strokes(points: Floats, edges: Indices) -> dict[str, Floats]:
    """Edges as one line with gaps, which draws far faster than many segments."""
    ends = np.concatenate([points[edges], np.full((len(edges), 1, 2), np.nan)], axis=1)
    return {"x": ends[..., 0].ravel(), "y": ends[..., 1].ravel()}


def _cells(plot: Any, mesh: Mesh, points: Floats, colour: str, alpha: float) -> None:
    corners = [cell for cells in mesh.cells.values() for cell in points[cells].tolist()]
    if len(corners) <= 3000:  # Beyond that, the edges alone fill the body.
        xs, ys = ([[corner[axis] for corner in cell] for cell in corners] for axis in (0, 1))
        faces = Patches(fill_color=colour, fill_alpha=alpha, line_color=None)
        plot.add_glyph(ColumnDataSource({"xs": xs, "ys": ys}), faces)


def _edges(plot: Any, points: Floats, edges: Indices, colour: str, width: float) -> Any:
    source = ColumnDataSource(strokes(points, edges))
    return plot.add_glyph(source, Line(line_color=colour, line_width=width))


def bare_mesh(title: str, mesh: Mesh, unit: str, height: int | None = None) -> Any:
    plot = canvas(title, mesh, unit, height)
    _cells(plot, mesh, mesh.points, BONE, 0.35)
    _edges(plot, mesh.points, mesh.edges, GREY, 0.5)
    _edges(plot, mesh.points, mesh.boundary, GREY, 1.5)
    return plot


def geometry(study: Study, height: int) -> Chart:
    title, unit = "Supports and load", study.geometry.unit
    plot = bare_mesh(title, study.mesh, unit, height)
    ConditionMarks(plot, study.mesh).show(study.supports, study.loads)
    problem = problem_for(study)
    held = {f"{axis} held": problem.fixed[:, i].astype(int) for i, axis in enumerate("xy")}
    return Chart(title, key_to_marks(study.supports), plot, coordinates(study.mesh, unit) | held)


def deformed(study: Study, solution: Solution, height: int) -> Chart:
    mesh, unit = study.mesh, study.geometry.unit
    largest = np.abs(solution.displacement).max()
    factor = float(f"{0.1 * np.ptp(mesh.points, axis=0).max() / largest:.1g}") if largest else 1
    moved = mesh.points + factor * solution.displacement
    plot = canvas("Deformed shape", mesh, unit, height)
    before = _edges(plot, mesh.points, mesh.boundary, GREY, 1.2)
    _cells(plot, mesh, moved, BLUE, 0.25)
    _edges(plot, moved, mesh.edges, BRIGHT_BLUE, 0.4)
    after = _edges(plot, moved, mesh.boundary, BRIGHT_BLUE, 1.8)
    add_legend(plot, [("at rest", [before]), (f"× {factor:g}", [after])])
    caption = f"The mean material under load, with displacements drawn {factor:g} times their size."
    values = {
        f"u{axis} ({raised(unit)})": solution.displacement[:, i] for i, axis in enumerate("xy")
    }
    return Chart("Deformed shape", caption, plot, coordinates(mesh, unit) | values)


def level_mesh(mesh: Mesh, level: int, unit: str) -> Chart:
    title = f"Mesh of level {level}"
    plot = canvas(title, mesh, unit, 400 if is_tall(mesh) else None)
    _edges(plot, mesh.points, mesh.edges, BRIGHT_BLUE, max(0.2, 0.9 / 1.8**level))
    caption = "Each coarser cell split in four" if level else "The coarsest mesh"
    return Chart(title, f"{caption}; enlarge it to zoom in.", plot, coordinates(mesh, unit))


def coordinates(mesh: Mesh, unit: str) -> dict[str, Any]:
    x, y = mesh.points.T
    return {"node": range(mesh.node_count), f"x ({raised(unit)})": x, f"y ({raised(unit)})": y}
