"""What every figure has: its look, its caption, its numbers and its Python."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Legend
from bokeh.plotting import figure

from scalemc.files.tables import Columns
from scalemc.frontend import Floats
from scalemc.plots.content.colours import GREY
from scalemc_dashboard.session.scripts import Script

USUAL_FONT_PIXELS = 13
TICK_FONT = "0.9em"
TYPEFACE = "Helvetica, Arial, sans-serif"
"""The plots' fonts. Bokeh's default is Helvetica alone, for which Firefox may take a serif."""
_TYPEFACES = f""":host {{ --bk-text-font: {TYPEFACE}; --bk-label-text-font: {TYPEFACE};
  --bk-axis-label-text-font: {TYPEFACE}; --bk-major-label-text-font: {TYPEFACE}; }}"""
_CHARACTERS_ACROSS = 20
"""The most characters of labels that fit in one row of a legend, in the narrowest card."""
_LEGEND = """
.bk-label { color: var(--ink, #444) !important; font-size: .92em !important;
            font-family: inherit !important; }
.bk-grid { gap: 0 0.8em !important; }
"""


class Drawing(ABC):
    """A description of a figure, from which one is built or an earlier one is updated."""

    @property
    @abstractmethod
    def outline(self) -> object:
        """Everything about the drawing but its numbers. Equal outlines can share one figure."""

    @abstractmethod
    def build(self) -> Any:
        """A new Bokeh figure."""

    @abstractmethod
    def refill(self, plot: Any) -> None:
        """Put this drawing's numbers in a figure of the same outline."""


@dataclass
class Chart:
    """A figure with its title, its caption and the numbers that its CSV button saves."""

    title: str
    caption: str
    """One sentence on how to read the chart."""
    plot: Any
    """A `Drawing` or a Bokeh figure; None if there is nothing to draw."""
    columns: Columns = field(default_factory=dict)
    """The plotted numbers, by column."""
    sharpen: Callable[[bool], None] | None = None
    """A function that gives the figure's image more pixels while it is enlarged or saved."""
    script: Script | None = None

    @property
    def file_name(self) -> str:
        return file_name(self.title)

    def figure(self) -> Any:
        return self.plot.build() if isinstance(self.plot, Drawing) else self.plot


def file_name(title: str) -> str:
    return "-".join(
        "".join(c if c.isascii() and c.isalnum() else " " for c in title).lower().split()
    )


def blank_figure(title: str, height: int, tools: str = "", **options: Any) -> Any:
    """A figure with the shared look, whose text and height grow with the page's font.

    `height` is in pixels at the usual font size; an enlarged card sets its own.

    It has no toolbar, which would cover what is drawn: its card has the buttons, and its `tools`
    come out when it is enlarged. The page's theme colours its text, through CSS variables.
    """
    plot = figure(
        title=title,
        name=title,
        sizing_mode="stretch_width",
        tools=tools,
        toolbar_location=None,
        background_fill_color=None,
        border_fill_color=None,
        outline_line_color=None,
        **options,
    )
    # If the browser reported an automatic range's ends, they would count as fixed the next time
    # that it builds the figure, as it does when a tab is opened again after a while.
    plot.x_range.syncable = plot.y_range.syncable = False
    plot.height = None
    plot.stylesheets = [
        f":host {{ height: var(--plot-height, {height / USUAL_FONT_PIXELS:.1f}em) !important; }}",
        _TYPEFACES,
    ]
    plot.toolbar.update(logo=None, active_drag=None, active_scroll=None)
    plot.title.update(text_font_size="1.05em", align="center", text_align="center")
    for axis in (*plot.below, *plot.left):
        axis.update(
            axis_label_text_font_size="1em",
            axis_label_text_font_style="normal",
            major_label_text_font_size=TICK_FONT,
            axis_line_color=None,
            major_tick_line_color=None,
            minor_tick_line_color=None,
            major_tick_out=0,
        )
    plot.grid.grid_line_color, plot.grid.grid_line_alpha = GREY, 0.22
    return plot


def refill_source(source: ColumnDataSource, data: Mapping[str, Floats]) -> None:
    """Give a source new columns. Numbers that the browser has already are not sent again."""
    old = source.data
    if not all(np.array_equal(old[name], new, equal_nan=True) for name, new in data.items()):
        source.data = dict(data)


def add_legend(plot: Any, items: Sequence[tuple[str, list[Any]]]) -> None:
    """Add a legend below the plot: in one row if it is short, and otherwise in two columns."""
    if not items:
        return
    is_short = len(items) <= 3 and sum(len(label) for label, _ in items) <= _CHARACTERS_ACROSS
    legend = Legend(
        items=list(items),
        location="center",
        ncols=len(items) if is_short else 2,
        label_text_font_size="0.92em",
        label_height=16,
        margin=0,
        padding=2,
        background_fill_color=None,
        border_line_color=None,
        stylesheets=[_LEGEND],
    )
    plot.add_layout(legend, "below")
