"""Drawings of a body in true proportions: its mesh, supports, loads and deformed shape."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, DataRange1d, Line, Patches, Scatter

from scalemc import Mesh
from scalemc.frontend import Floats, Indices, raised
from scalemc.mesh.drawing.strokes import with_gaps
from scalemc.plots.content.bodies import BodyFigure
from scalemc.plots.content.colours import BLUE, BONE, BRIGHT_BLUE, GREY, PURPLE, SKY
from scalemc_dashboard.plots.bodies.condition_marks import ConditionMarks, solid_marks
from scalemc_dashboard.plots.bodies.scene import Scene
from scalemc_dashboard.plots.chart import Chart, add_legend, blank_figure
from scalemc_dashboard.session.scripts import Script


def is_tall(mesh: Mesh) -> bool:
    width, height = _extent(mesh)
    return height > 1.5 * width


def usual_height(mesh: Mesh) -> int:
    width, height = _extent(mesh)
    return 440 if is_tall(mesh) else int(np.clip(150 + 330 * height / width, 250, 400))


def _extent(mesh: Mesh) -> tuple[float, float]:
    """The width and height of the body on the page. A solid is first seen from above its side."""
    *across, up = np.ptp(mesh.points, axis=0).tolist()
    return max(across), up + (0.25 * across[-1] if mesh.is_solid else 0)


def canvas(title: str, mesh: Mesh, unit: str, height: int | None = None) -> Any:
    """An empty figure with equal scales on both axes."""
    plot = blank_figure(
        title,
        height or usual_height(mesh),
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


def strokes(lines: Floats) -> dict[str, Floats]:
    x, y = with_gaps(lines).T.copy()
    return {"x": x, "y": y}


def _cells(plot: Any, mesh: Mesh, points: Floats, colour: str, alpha: float) -> None:
    corners = [cell for cells in mesh.cells.values() for cell in points[cells].tolist()]
    if len(corners) <= 3000:  # Beyond that, the edges alone fill the body.
        xs, ys = ([[corner[axis] for corner in cell] for cell in corners] for axis in (0, 1))
        faces = Patches(fill_color=colour, fill_alpha=alpha, line_color=None)
        plot.add_glyph(ColumnDataSource({"xs": xs, "ys": ys}), faces)


def _edges(plot: Any, points: Floats, edges: Indices, colour: str, width: float) -> Any:
    source = ColumnDataSource(strokes(points[edges]))
    return plot.add_glyph(source, Line(line_color=colour, line_width=width))


def bare_mesh(title: str, mesh: Mesh, unit: str, height: int | None = None) -> Any:
    plot = canvas(title, mesh, unit, height)
    _cells(plot, mesh, mesh.points, BONE, 0.35)
    _edges(plot, mesh.points, mesh.edges, GREY, 0.5)
    _edges(plot, mesh.points, mesh.boundary, GREY, 1.5)
    return plot


def body_chart(figure: BodyFigure, script: Script | None, height: int, level: int = 0) -> Chart:
    """The chart of a body without a field. The finer its `level`, the thinner are its edges."""
    if figure.mesh.is_solid:
        scene = _scene(figure, height)
        return Chart(
            figure.title, figure.caption, scene.figure, figure.columns, scene.sharpen, script
        )
    if figure.moved is not None:
        plot = _deformed(figure, figure.moved, height)
    elif figure.study:
        plot = bare_mesh(figure.title, figure.mesh, figure.unit, height)
        ConditionMarks(plot, figure.mesh).show(figure.study.supports, figure.study.loads)
    else:
        plot = canvas(figure.title, figure.mesh, figure.unit, height)
        _edges(plot, figure.mesh.points, figure.mesh.edges, BRIGHT_BLUE, max(0.2, 0.9 / 1.8**level))
    if (spots := figure.spots) is not None:
        size, rim = (
            (12, "black") if len(spots) == 1 else (7, PURPLE)
        )  # Rims would hide close marks.
        dots = Scatter(size=size, fill_color=PURPLE, line_color=rim)
        plot.add_glyph(ColumnDataSource({"x": spots[:, 0], "y": spots[:, 1]}), dots)
    return Chart(figure.title, figure.caption, plot, figure.columns, script=script)


def _scene(figure: BodyFigure, height: int) -> Scene:
    mesh, study = figure.mesh, figure.study
    scene = Scene(figure.title, mesh, height, with_edges=True)
    if figure.moved is not None:
        scene.reshape(mesh, figure.moved)
        scene.colour(np.zeros(mesh.node_count), [SKY])
    if study:
        marks = solid_marks(scene, mesh, study.supports, study.loads)
        if figure.spots is not None:
            marks.append(scene.mark("ring", PURPLE, figure.spots, radius=0))
        scene.show_marks("conditions", marks)
    return scene


def _deformed(figure: BodyFigure, moved: Floats, height: int) -> Any:
    mesh = figure.mesh
    plot = canvas(figure.title, mesh, figure.unit, height)
    before = _edges(plot, mesh.points, mesh.boundary, GREY, 1.2)
    _cells(plot, mesh, moved, BLUE, 0.25)
    _edges(plot, moved, mesh.edges, BRIGHT_BLUE, 0.4)
    after = _edges(plot, moved, mesh.boundary, BRIGHT_BLUE, 1.8)
    add_legend(plot, [("at rest", [before]), (f"× {figure.magnification:g}", [after])])
    return plot
