"""The layout of a figure in Matplotlib: frames of a set size, with just enough room between them.

HoloViews spaces its panels by fixed shares, so that legends and colour bars overlap their
neighbours. The hooks here measure what surrounds each frame instead.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib import ticker
from matplotlib.transforms import offset_copy

from scalemc.plots.content.ticks import colour_bar_ticks, log_ticks, tick_label

_PIXELS_PER_INCH = 100
_GAP, _TITLE_ROOM, _BAR_WIDTH, _BAR_GAP = 0.2, 0.45, 0.12, 0.12
"""The room between panels and for a figure's title, and a colour bar's place, in inches."""
_USUAL_FRAME = (3.0, 2.2)
_frames: WeakKeyDictionary[Any, tuple[float, float]] = WeakKeyDictionary()
"""The width and the height that each axes is to have, in inches."""
_given_sides: WeakKeyDictionary[Any, str] = WeakKeyDictionary()
"""For axes in true proportions, the side from which the other follows."""


@dataclass(frozen=True)
class FrameSize:
    """A hook that sets the size of a plot's frame, in pixels. None leaves a side as it is."""

    width: float | None
    height: float | None

    def __call__(self, plot: Any, element: Any) -> None:
        axes = plot.handles["axis"]
        width, height = _frames.get(axes, _USUAL_FRAME)
        new_width, new_height = (
            (side or 0) / _PIXELS_PER_INCH for side in (self.width, self.height)
        )
        _frames[axes] = new_width or width, new_height or height
        if plot.data_aspect:
            _given_sides[axes] = "height" if self.height else "width"


@dataclass(frozen=True)
class GridLines:
    """A hook that shows or hides the grid. HoloViews lets no overlay hide that of its layers."""

    is_shown: bool

    def __call__(self, plot: Any, element: Any) -> None:
        plot.handles["axis"].grid(self.is_shown)


def add_colour_bar(plot: Any, element: Any) -> None:
    """A hook that puts a colour bar beside a frame, where it stays when the frame is moved."""
    axes, artist = plot.handles["axis"], plot.handles["artist"]
    if artist.get_array() is None:
        return
    beside = offset_copy(axes.transAxes, axes.figure, x=_BAR_GAP)
    bar_axes = axes.inset_axes([1, 0, 0.5, 1], transform=beside)
    bar_axes.set_anchor("W")
    label = element.vdims[0].pprint_label if plot.clabel is None else plot.clabel
    bar = axes.figure.colorbar(artist, cax=bar_axes, label=label)
    bar.outline.set_linewidth(0.5)
    is_logarithmic = bar_axes.get_yscale() == "log"
    low, high = artist.get_clim()
    ticks = colour_bar_ticks(low, high, is_logarithmic)
    places = [10**place if is_logarithmic else place for place in ticks]
    bar.set_ticks(places, labels=[text.strip().replace("-", "−") for text in ticks.values()])
    bar.minorticks_off()


def arrange_when_complete(plot: Any, element: Any) -> None:
    """A hook that arranges the figure once its last panel has been drawn."""
    figure = plot.handles["fig"]
    if plot.handles["axis"] is figure.axes[-1]:
        arrange(figure)


def arrange(figure: Any) -> None:
    """Give each panel its size and its room. A figure with other panels is left as it is."""
    panels = figure.axes
    if not all(axes in _frames and axes.get_subplotspec() for axes in panels):
        return
    for axes in panels:
        _polish(axes)
        _place(axes, 0, 0)
    # By column, the room to the left and to the right of the frames' left sides; rows likewise.
    columns: dict[int, Any] = defaultdict(lambda: np.zeros(2))
    rows: dict[int, Any] = defaultdict(lambda: np.zeros(2))
    cells = {}
    for axes in panels:
        spec, box = axes.get_subplotspec(), axes.get_tightbbox()
        column, row = cells[axes] = spec.colspan.start, -spec.rowspan.start
        left, bottom, right, top = box.extents / figure.dpi
        height = _frames[axes][1]
        columns[column] = np.maximum(columns[column], [-left, right])
        rows[row] = np.maximum(rows[row], [height - bottom, top - height])
    (lefts, width), (tops, height) = _offsets(columns), _offsets(rows)
    figure.set_size_inches(width, height + _TITLE_ROOM * bool(figure.get_suptitle()))
    for axes, (column, row) in cells.items():
        _place(axes, lefts[column], tops[row] - _frames[axes][1])


def _offsets(reaches: dict[int, Any]) -> tuple[dict[int, float], float]:
    """Where the anchor of each column or row lies, and the length of them all."""
    anchors, end = {}, 0.0
    for key in sorted(reaches):
        before, after = reaches[key]
        anchors[key] = end + _GAP / 2 + before
        end = anchors[key] + after + _GAP / 2
    return anchors, end


def _place(axes: Any, left: float, bottom: float) -> None:
    width, height = _frames[axes]
    inches = np.tile(axes.figure.get_size_inches(), 2)
    axes.set_position(np.array([left, bottom, width, height]) / inches)
    axes.set_in_layout(True)  # Setting a position takes it out of a tight bounding box.
    for bar in axes.child_axes:
        bar.set_box_aspect(height / _BAR_WIDTH)


def _polish(axes: Any) -> None:
    """Settle the frame's proportions, and give its axes round and readable ticks."""
    width, height = _frames[axes]
    ratio = np.ptp(axes.get_xlim()) / np.ptp(axes.get_ylim())
    if axes not in _given_sides:
        axes.set_aspect("auto")
    elif _given_sides[axes] == "height":
        _frames[axes] = height * ratio, height
    else:
        _frames[axes] = width, width / ratio
    for bar in axes.child_axes:
        bar.yaxis.label.set_fontsize(axes.title.get_fontsize() / 1.1)
        bar.tick_params(labelsize=axes.title.get_fontsize() / 1.22)
    for axis, length in zip((axes.xaxis, axes.yaxis), _frames[axes], strict=True):
        if axis.get_scale() == "log":
            low, high = sorted(axis.get_view_interval())
            if high < 100 * low:
                axis.set_major_locator(ticker.FixedLocator(log_ticks(low, high)))
                is_plain = low >= 1e-2 and high < 1e5
                axis.set_major_formatter(lambda tick, _, plain=is_plain: tick_label(tick, plain))
            axis.set_minor_formatter(ticker.NullFormatter())
        elif isinstance(axis.get_major_locator(), ticker.AutoLocator):
            axis.set_major_locator(
                ticker.MaxNLocator(int(2 + 2 * length), steps=[1, 2, 5, 10], min_n_ticks=3)
            )
            if isinstance(formatter := axis.get_major_formatter(), ticker.ScalarFormatter):
                formatter.set_useOffset(False)
                formatter.set_useMathText(True)
                formatter.set_powerlimits((-3, 5))
    for line in (*axes.get_xgridlines(), *axes.get_ygridlines()):
        line.set(alpha=0.3, linewidth=0.5)
    axes.set_axisbelow(True)
