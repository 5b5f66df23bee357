"""Bodies, the fields on them, and surfaces in space as HoloViews objects."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import holoviews as hv
import numpy as np
from scipy import sparse

from scalemc._support.arrays import Floats
from scalemc._support.words import raised
from scalemc.mesh.drawing.strokes import outer_edges, straight_runs, with_gaps, with_heads
from scalemc.mesh.mesh import Mesh
from scalemc.plots.content import polar
from scalemc.plots.content.bodies import ARROWS, BodyFigure, support_mark
from scalemc.plots.content.colours import BONE, GREY, PURPLE, RED, SKY, VIRIDIS, shades_of
from scalemc.plots.content.failure import FAILS_HERE
from scalemc.plots.content.maps import Field, span
from scalemc.plots.content.ticks import round_values
from scalemc.plots.content.triangulation import Triangulation, interpolated
from scalemc.plots.drawing import frames
from scalemc.plots.drawing.canvases import Canvas, SectionCanvas, SurfaceCanvas
from scalemc.plots.drawing.contours import Patch, filled_bands
from scalemc.plots.drawing.styling import styled
from scalemc.study.condition_places import arrows_of, held_points
from scalemc.study.study import Study

_INK = "#333333"
_GAP = np.full((1, 2), np.nan)
_MOST_PROBED_NODES = 2500
"""Up to this many nodes are in a map with their exact values, which the pointer then shows."""
_MOST_MESH_LINES, _MOST_LINES_ON_A_FIELD = 20_000, 8000
"""More lines of a mesh than this would fill the body, and are left out."""
_GRID_STEP = 3
"""Every third row and column of a surface in space is drawn as a line."""


def field_map(
    field: Field,
    title: str,
    mesh: Mesh,
    unit: str,
    canvas: Canvas,
    study: Study | None = None,
    with_bar: bool = True,
) -> hv.Overlay:
    """A field at the nodes of `mesh` as filled contours, with any study's supports and loads."""
    layers = [_contours(field, canvas, with_bar)]
    if isinstance(canvas, SurfaceCanvas):
        layers += _mesh_lines(mesh, mesh.points, canvas, _MOST_LINES_ON_A_FIELD, "black", 0.2)
    layers.append(_strokes(canvas.outline, canvas, _INK, 1))
    layers += _conditions(study, canvas, in_legend=False) if study else []
    flagged = np.empty(0, dtype=int) if field.flagged is None else field.flagged
    look = ("star", "black", 16) if field.flags == FAILS_HERE else ("x", RED, 7)
    layers += _marks(mesh.points[flagged], canvas, field.flags, *look)
    layers += _marks(mesh.points[list(field.singular)], canvas, "singular", "diamond", PURPLE, 9)
    layers += _probes(field, mesh, canvas)
    return _picture(layers, title, canvas, unit)


def body(figure: BodyFigure, canvas: Canvas) -> hv.Overlay:
    """A body without a field. For a deformed one, `canvas` must be that of its moved nodes."""
    mesh, is_moved = figure.mesh, figure.moved is not None
    points = mesh.points if figure.moved is None else figure.moved
    layers = [_plain(canvas, SKY if is_moved else BONE)]
    layers += _mesh_lines(mesh, points, canvas, _MOST_MESH_LINES, _INK, 0.45)
    if is_moved and not mesh.is_solid:
        layers.append(_strokes(mesh.points[mesh.boundary], canvas, GREY, 1, "at rest"))
    label = f"displacements × {figure.magnification:g}" if is_moved else ""
    layers.append(_strokes(canvas.outline, canvas, _INK, 1, label))
    layers += _conditions(figure.study, canvas, in_legend=True) if figure.study else []
    if figure.spots is not None:
        # An output may lie inside a solid, and is marked all the same.
        spots = hv.Points(canvas.project(figure.spots), _names(canvas), label="output")
        size, rim = (11, "black") if len(figure.spots) == 1 else (6, PURPLE)
        layers.append(styled(spots, size=size, fill_color=PURPLE, line_color=rim))
    return _picture(layers, figure.title, canvas, figure.unit)


def surfaces(figure: polar.SurfaceFigure, view: tuple[float, float]) -> list[hv.Overlay]:
    """Each surface of a directional property as a figure, coloured by its value."""
    grid = np.arange(polar.ROWS * polar.COLUMNS).reshape(polar.ROWS, polar.COLUMNS)
    grid[:, -1], grid[0], grid[-1] = grid[:, 0], grid[0, 0], grid[-1, 0]  # This closes the seams.
    quads = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], -1).reshape(
        -1, 4
    )
    triangles = np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    lines = grid[::_GRID_STEP], grid.T[::_GRID_STEP]
    edges = np.vstack([np.c_[own[:, :-1].ravel(), own[:, 1:].ravel()] for own in lines])
    found = []
    for label, values in figure.surfaces.items():
        points = np.abs(values[:, None]) * polar.DIRECTIONS
        canvas = SurfaceCanvas(Triangulation(points, triangles, sparse.eye_array(grid.size)), view)
        field = Field(figure.symbol, "", values, "", VIRIDIS, span(values))
        layers = [
            _contours(field, canvas),
            _strokes(canvas.lines(points[edges]), canvas, "black", 0.5, alpha=0.3),
            _strokes(canvas.projection.outline(with_creases=False), canvas, _INK, 0.8),
        ]
        if figure.stiffest is not None:
            layers += _marks(
                values.max() * figure.stiffest, canvas, "stiffest", "circle", PURPLE, 9
            )
        title = figure.title + f", {label}" * (len(figure.surfaces) > 1)
        found.append(_picture(layers, title, canvas, ""))
    return found


def _contours(field: Field, canvas: Canvas, with_bar: bool = True) -> hv.Polygons:
    (low, high), count = field.range, len(field.palette)
    heights = count * interpolated(canvas.surface.weights, field.scaled)
    middles = (np.geomspace if field.logarithmic else np.linspace)(low, high, 2 * count + 1)[1::2]
    bands = filled_bands(canvas.places, canvas.groups, heights, count)
    look = {"colorbar": with_bar, "clabel": field.bar_label, "logz": field.logarithmic}
    return _polygons(bands, canvas, field.bar_label, middles, field.palette, (low, high), **look)


def _plain(canvas: Canvas, colour: str) -> hv.Polygons:
    """A body in one colour. A solid's faces are shaded by the light that falls on them."""
    palette = shades_of(colour)
    count = len(palette)
    if isinstance(canvas, SurfaceCanvas):
        nodes, corners, light = canvas.projection.lit_corners()
        groups = [corners[layer] for layer in canvas.layers]
        bands = filled_bands(canvas.places[nodes], groups, count * light, count)
    else:
        bands = filled_bands(
            canvas.places, canvas.groups, np.full(len(canvas.places), float(count)), count
        )
    return _polygons(bands, canvas, "shade", np.arange(count) + 0.5, palette, (0, count))


def _polygons(
    bands: list[Patch],
    canvas: Canvas,
    name: str,
    values: np.ndarray,
    palette: Sequence[str],
    limits: tuple[float, float],
    **options: Any,
) -> hv.Polygons:
    """Outlines in the bands' own colours close the seams that would show between them."""
    x, y = _names(canvas)
    data = []
    # HoloViews takes milliseconds for each geometry, so all patches of a band are joined into one.
    for band, run in groupby(bands, lambda patch: patch.band):
        patches = list(run)
        rings = _compact(np.vstack([part for own in patches for part in (_GAP, own.outline)][1:]))
        holes = [list(map(_compact, own.holes)) for own in patches]
        data.append({x: rings[:, 0], y: rings[:, 1], "holes": holes, name: values[band]})
    look = {"line_color": name, "line_width": 0.5, "line_join": "round"}
    colours = {"cmap": list(palette), "clim": tuple(map(float, limits))}
    element = hv.Polygons(data, [x, y], [name])
    return styled(element, {"edgecolor": "face"}, **look, **colours, **options)


def _probes(field: Field, mesh: Mesh, canvas: Canvas) -> list[hv.Points]:
    """The nodes with their exact values. They are not seen, but the pointer finds them."""
    if isinstance(canvas, SectionCanvas):
        data = (*canvas.places.T, interpolated(canvas.surface.weights, field.values))
        names = [field.bar_label]
    else:
        nodes = np.unique(mesh.boundary) if mesh.is_solid else np.arange(mesh.node_count)
        nodes = nodes[canvas.shows(mesh.points[nodes])]
        data = (*canvas.project(mesh.points[nodes]).T, field.values[nodes], nodes)
        names = [field.bar_label, "node"]
    if len(data[0]) > _MOST_PROBED_NODES:
        return []
    shown = [*names, *(canvas.labels or [])]
    probes = hv.Points(data, _names(canvas), names)
    return [styled(probes, {"visible": False}, alpha=0, size=9, hover_tooltips=shown)]


def _mesh_lines(
    mesh: Mesh, points: Floats, canvas: Canvas, most: int, colour: str, alpha: float
) -> list[Any]:
    if isinstance(canvas, SectionCanvas) or len(edges := outer_edges(mesh)) > 5 * most:
        return []
    lines = straight_runs(points, edges)
    width = float(np.clip(25 / np.sqrt(len(edges)), 0.2, 0.6))
    return [_strokes(canvas.lines(lines), canvas, colour, width, alpha=alpha)] * (
        len(lines) <= most
    )


def _conditions(study: Study, canvas: Canvas, in_legend: bool) -> list[Any]:
    mesh, layers = study.mesh, []
    for support in study.supports:
        _, marker, colour, label = support_mark(support, mesh)
        layers += _marks(held_points(mesh, support), canvas, label * in_legend, marker, colour, 6)
    for kind, paths, places in arrows_of(mesh, study.supports, study.loads):
        if places is not None:
            paths = paths[canvas.shows(places) | canvas.shows(paths.mean(axis=1))]
        elif kind == "moment" and isinstance(canvas, SectionCanvas):
            paths = paths[canvas.shows(paths.mean(axis=1))]
        if len(paths):
            lines, look = with_heads(canvas.project(paths)), ARROWS[kind]
            layers.append(_strokes(lines, canvas, look.colour, look.width, kind * in_legend))
    return layers


def _marks(
    points: Floats, canvas: Canvas, label: str, marker: str, colour: str, size: int
) -> list[hv.Points]:
    places = canvas.project(points[canvas.shows(points)])
    look = {"color": colour, "line_width": 1.5}
    if marker != "x":
        look = {"fill_color": colour, "line_color": "white", "line_width": 0.5}
    element = hv.Points(places, _names(canvas), label=label)
    return [styled(element, marker=marker, size=size, **look)] if len(places) else []


def _strokes(
    lines: Floats, canvas: Canvas, colour: str, width: float, label: str = "", alpha: float = 1
) -> hv.Curve:
    """Separate lines as one curve with gaps, which both backends draw quickly and can list."""
    x, y = _names(canvas)
    element = hv.Curve(tuple(_compact(with_gaps(lines)).T), [x], [y], label=label)
    return styled(element, color=colour, line_width=width, alpha=alpha, line_cap="round")


def _compact(points: Floats) -> Any:
    """Coordinates in single precision, which halves a notebook's figure, if that cannot be seen."""
    known = points[np.isfinite(points[:, 0])]
    is_near_origin = len(known) and np.abs(known).max() < 100 * np.ptp(known, axis=0).max()
    return points.astype(np.float32) if is_near_origin else points


def _names(canvas: Canvas) -> list[str]:
    return list(canvas.labels or ("right", "up"))


def _picture(layers: list[Any], title: str, canvas: Canvas, unit: str) -> hv.Overlay:
    drawn = [layer.array(_names(canvas)) for layer in layers[1:] if len(layer)]
    extent = np.vstack([canvas.places[np.concatenate(canvas.groups, axis=None)], *drawn])
    if isinstance(canvas, SurfaceCanvas):
        triad, reach = _triad(canvas, extent, unit)
        layers, extent = [*layers, *triad], np.vstack([extent, reach])
    return frames.picture(layers, title, extent, canvas.labels)


def _triad(canvas: SurfaceCanvas, extent: Floats, unit: str) -> tuple[list[Any], Floats]:
    """The three axes at the lower left of `extent`, with their length. Also the room they take."""
    corner, size = np.nanmin(extent, axis=0), np.nanmax(extent, 0) - np.nanmin(extent, 0)
    length = round_values(0, 0.5 * size.max())[1]
    arms, margin = length * canvas.project(np.eye(3)), 0.035 * size.max()
    origin = corner - [max(arms[:, 0].max(), 0) + 2 * margin, 0]
    layers = [_strokes(np.stack([0 * arms, arms], axis=1) + origin, canvas, _INK, 1)]
    lengths = np.linalg.norm(arms, axis=1, keepdims=True)
    places = list(origin + arms + margin * arms / np.maximum(lengths, 1e-9 * length))
    texts = list("xyz")
    if unit:
        places.append([origin[0], min(origin[1], *(place[1] for place in places)) - 1.5 * margin])
        texts.append(f"{length:g} {raised(unit)}")
    for (x, y), text in zip(places, texts, strict=True):
        layers.append(styled(hv.Text(x, y, text, 9, kdims=_names(canvas)), text_color=_INK))
    return layers, np.vstack([places, np.array(places) - [1.5 * margin, 0]])
