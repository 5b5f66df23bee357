"""A field on a body as inline SVG: its bands are a PNG image, and all else is lines."""

import base64
import struct
import zlib

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc._support.words import raised
from scalemc.mesh.drawing.pixels import coverage
from scalemc.plots.content.colours import PURPLE
from scalemc.plots.content.far_tail import shortened
from scalemc.plots.content.maps import Field
from scalemc.plots.content.ticks import round_values
from scalemc.plots.content.triangulation import interpolated
from scalemc.plots.drawing.canvases import Canvas, condition_lines
from scalemc.plots.short_report.charts import INK, WIDTH, strokes, svg, text, ticks
from scalemc.study.study import Study

HEIGHT = 230
_ROOM = np.array([WIDTH - 100, HEIGHT - 34])
"""The pixels that the body may take, beside its colour bar and above its scale."""
_MARGIN = 10
_SHARPNESS = 3
"""The image has this many pixels for each CSS pixel, which is 288 to the inch."""


def field_map(field: Field, study: Study, canvas: Canvas) -> str:
    """A field with the study's supports and loads, and a ring around each flagged node."""
    mesh, marks = study.mesh, condition_lines(study, canvas)
    body = canvas.places[np.concatenate(canvas.groups, axis=None)]
    extent = np.vstack([body, *(lines.reshape(-1, 2) for lines, *_ in marks)])
    low, high = extent.min(axis=0), extent.max(axis=0)
    scale = float((_ROOM / np.maximum(high - low, 1e-9 * (high - low).max())).min())

    def placed(points: Floats) -> Floats:
        return _MARGIN + _ROOM / 2 + scale * (points - (low + high) / 2) * [1, -1]

    def seen(points: Floats) -> Floats:
        return placed(canvas.project(points[canvas.shows(points)]))

    parts = [
        _bands(field, canvas, placed(canvas.places)),
        strokes(placed(canvas.outline), INK, 0.7),
    ]
    parts += [strokes(placed(lines), colour, width) for lines, colour, width in marks]
    parts.append(strokes(seen(mesh.points[list(field.singular)]).repeat(2, axis=0), PURPLE, 6))
    for x, y in seen(mesh.points[field.flagged]) if field.flagged is not None else ():
        ring = f'<circle cx="{x:.1f}" cy="{y:.1f}" r="7" fill="none"'
        parts += [f'{ring} stroke="white" stroke-width="3.5"/>', f'{ring} stroke="black"/>']
    length = round_values(0, 2 * _ROOM[0] / scale)[1] / 2
    start, end, y = _MARGIN, _MARGIN + scale * length, HEIGHT - 6
    parts.append(strokes(np.array([start, y, end, y]), INK, 1.2))
    parts.append(text(end + 4, y + 3, f"{length:g} {raised(study.geometry.unit)}", "start"))
    return svg([*parts, *_colour_bar(field)], field.title, HEIGHT)


def _bands(field: Field, canvas: Canvas, places: Floats) -> str:
    """Paint the canvas's groups of triangles in order, each pixel in the colour of its band."""
    size, count = _ROOM + 2 * _MARGIN, len(field.palette)
    shape = _SHARPNESS * size
    corners = _SHARPNESS * np.c_[places[:, 0], size[1] - places[:, 1]] - 0.5
    heights = count * interpolated(canvas.surface.weights, field.scaled)
    bands = np.full(shape.prod(), count)
    for group in canvas.groups:
        owners, pixels, shares = coverage(corners[group], shape)
        bands[pixels] = np.nan_to_num((shares * heights[group[owners]]).sum(1)).clip(0, count - 1)
    image = _png(bands.reshape(shape[::-1])[::-1], (*field.palette, "#FFFFFF"))
    source = f"data:image/png;base64,{base64.b64encode(image).decode()}"
    return f'<image width="{size[0]}" height="{size[1]}" href="{source}"/>'


def _png(rows: Indices, palette: tuple[str, ...]) -> bytes:
    """An image whose pixels are places in a palette, with its first row at the top."""
    chunks = [
        b"IHDR" + struct.pack(">2I5B", *rows.shape[::-1], 8, 3, 0, 0, 0),
        b"PLTE" + bytes.fromhex("".join(colour[1:] for colour in palette)),
        b"IDAT" + zlib.compress(np.pad(rows, [(0, 0), (1, 0)]).astype(np.uint8).tobytes()),
        b"IEND",
    ]
    framed = ((len(own) - 4).to_bytes(4) + own + zlib.crc32(own).to_bytes(4) for own in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def _colour_bar(field: Field) -> list[str]:
    x, bottom, height = WIDTH - 76, _MARGIN + _ROOM[1], _ROOM[1]
    step = height / len(field.palette)
    parts = [
        f'<rect x="{x}" y="{bottom - step * rank:.1f}" width="9" height="{step + 0.3:.1f}" '
        f'fill="{colour}"/>'
        for rank, colour in enumerate(field.palette, 1)
    ]
    for value, label in ticks(*field.range).items():
        y = float(np.interp(value, field.range, [bottom, _MARGIN]))
        parts.append(text(x + 12, y + 3, label, "start"))
    label = shortened(field.bar_label, 40)
    return [*parts, text(height / 2 - bottom, WIDTH - 14, label, more='transform="rotate(-90)"')]
