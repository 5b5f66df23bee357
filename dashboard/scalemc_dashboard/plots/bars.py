"""Charts of horizontal bars."""

from dataclasses import dataclass
from typing import Any

from bokeh.models import ColumnDataSource, HBar, HoverTool, Range1d

from scalemc.plots.content.far_tail import BarFigure
from scalemc_dashboard.plots.chart import Chart, Drawing, blank_figure
from scalemc_dashboard.session.scripts import Script

_FRAME, _ROW = 90, 30
"""The pixels of the title and the axis, and of each bar."""


@dataclass(frozen=True)
class BarDrawing(Drawing):
    bars: BarFigure

    @property
    def outline(self) -> object:
        return self.bars.title, self.bars.labels, self.bars.value_label

    def build(self) -> Any:
        bars = self.bars
        plot = blank_figure(
            bars.title,
            _FRAME + _ROW * len(bars.labels),
            x_axis_label=bars.value_label,
            x_range=Range1d(),
            y_range=bars.labels[::-1],
            min_border_right=14,
        )
        plot.ygrid.visible = False
        bar = HBar(y="label", right="value", height=0.7, fill_color="colour", line_color=None)
        plot.add_glyph(ColumnDataSource(), bar)
        plot.add_tools(HoverTool(tooltips=[(bars.value_label, "@value")], visible=False))
        self.refill(plot)
        return plot

    def refill(self, plot: Any) -> None:
        bars = self.bars
        columns = {"label": bars.labels, "value": bars.values, "colour": bars.colours}
        plot.renderers[0].data_source.data = columns
        plot.x_range.update(start=0, end=1.05 * bars.values.max())


def bar_chart(figure: BarFigure, script: Script) -> Chart:
    return Chart(figure.title, figure.caption, BarDrawing(figure), figure.columns, script=script)
