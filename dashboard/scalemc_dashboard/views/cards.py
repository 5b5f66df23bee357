"""The pieces that views are laid out from."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, ClassVar

import panel as pn
import param
from bokeh.models import Plot
from panel.custom import JSComponent

from scalemc.files.tables import to_csv
from scalemc_dashboard import markup
from scalemc_dashboard.plots.chart import Chart
from scalemc_dashboard.views.backlog import keep_in_order
from scalemc_dashboard.views.saving import SAVE, file_message

_CARD = {"border": "1px solid rgba(128,128,128,.25)", "border-radius": "10px", "padding": "8px"}
_GAP, _MOST_COLUMNS = 10, 4
_ROWS = f"""
:host {{ flex-flow: row wrap !important; gap: {_GAP}px; }}
:host > div {{ flex: 1 1 var(--card) !important; align-self: stretch !important;
               height: auto !important; min-width: 0; }}
:host > .scroll-button {{ display: none; }}
"""
_FOOTER = """
footer { display: flex; align-items: end; justify-content: space-between; gap: 4px; }
button { font: inherit; font-size: 12px; padding: 1px 4px; border: 0; border-radius: 4px;
         cursor: pointer; background: none; color: var(--mui-palette-primary-main, #0072B2); }
button:hover { background: rgba(47, 150, 208, .15); }
"""


class Markup(JSComponent):
    """HTML from `markup`. Panel's own pane lays out and repaints every plot on each change."""

    object = param.String()

    # Every view has one of these before it has a plot, so this is also the place for a guard:
    # when two containers get new children at once, Bokeh measures plots that have no layout yet.
    _esm = """
    const plot = Bokeh.Models.get("Plot").prototype.default_view.prototype
    const measure = plot.measure_layout
    plot.measure_layout = function () {
      if (this.layout == null) this.update_layout()
      measure.call(this)
    }

    export function render({model}) {
      const element = document.createElement("div")
      const show = () => { element.innerHTML = model.object }
      model.on("object", show)
      show()
      return element
    }
    """
    _stylesheets: ClassVar[list[str]] = [markup.STYLE]

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        keep_in_order(comm)  # Here, because every view has one, whatever layout it is put in.
        return super()._get_model(doc, root, parent, comm)


class Caption(JSComponent):
    """HTML, and a button for a table. A Material button takes several times as long to appear."""

    object = param.String()

    _esm = (
        SAVE
        + """
    export function render({model}) {
      const row = document.createElement("footer")
      row.innerHTML = '<div></div><button title="Download the numbers">CSV</button>'
      const [text, button] = row.children
      const show = () => { text.innerHTML = model.object }
      model.on("object", show)
      show()
      button.onclick = () => model.send_msg({})
      // A view that has left the page still hears messages, and must not save a second copy.
      model.on("msg:custom", (file) => row.isConnected && save(file))
      return row
    }
    """
    )
    _stylesheets: ClassVar[list[str]] = [markup.STYLE, _FOOTER]

    def __init__(self, table: Callable[[], tuple[str, bytes]], **params: Any) -> None:
        super().__init__(**params)
        self._table = table

    def _handle_msg(self, data: Any) -> None:
        self._send_msg(file_message(*self._table()))


def html(content: str = "", **options: Any) -> Markup:
    return Markup(object=content, **{"margin": 0, "sizing_mode": "stretch_width"} | options)


def card_width(count: int, narrowest: int) -> str:
    """The CSS width that fills rows evenly: four cards stand as 4, 2 × 2 or 1, never as 3 + 1."""
    most = min(max(count, 1), _MOST_COLUMNS)
    even = [n for n in range(most, 0, -1) if count % n in (0, n - 1)]
    # Each step is negative while `more` cards fit, and the width of `fewer` once they do not.
    steps = [
        f"min(100% / {fewer} - {_GAP}px, ({more * (narrowest + _GAP) - _GAP}px - 100%) * 999)"
        for more, fewer in pairwise(even)
    ]
    return f"max({', '.join([f'100% / {even[0]} - {_GAP}px', *steps])})"


def toolbar(*items: Any) -> pn.FlexBox:
    return pn.FlexBox(*items, align_items="center", gap="4px 12px", margin=(0, 0, 8, 0))


def boxed(*items: Any) -> pn.Column:
    return pn.Column(*items, styles=_CARD, sizing_mode="stretch_width", margin=0)


class TextCard:
    def __init__(self) -> None:
        self.pane = html(margin=4)
        self.layout = boxed(self.pane)

    def show(self, content: str) -> None:
        self.pane.object = content


class ChartCard:
    """A plot, its caption, and a button for its numbers. Its toolbar saves the image."""

    def __init__(self) -> None:
        self.chart: Chart | None = None
        self._plot = pn.pane.Bokeh(sizing_mode="stretch_width", margin=0)
        self._caption = Caption(self._csv, sizing_mode="stretch_width", margin=(2, 0, 0, 4))
        self.layout = boxed(self._plot, self._caption)

    def show(self, chart: Chart) -> None:
        # Rendering a line chart takes a tenth of a second, and most changes leave most alone.
        same = chart.recipe and self.chart and chart.recipe == self.chart.recipe
        self.chart = chart
        if isinstance(chart.plot, Plot) and chart.plot is self._plot.object:
            pn.io.push_notebook(self._plot)  # A notebook is not told of changes made in place.
        elif not same:
            self._plot.object = chart.figure()
        title = markup.heading(chart.title) if chart.plot is None else ""
        self._caption.object = title + markup.paragraph(chart.caption)

    def _csv(self) -> tuple[str, bytes]:
        assert self.chart is not None
        return f"{self.chart.file_name}.csv", to_csv(self.chart.columns).encode("utf-8-sig")


class Deck:
    """A grid of cards that are reused as the charts and tables in them change."""

    def __init__(self, narrowest: int = 330) -> None:
        self.items: list[Chart | str] = []
        self._cards: list[Any] = []
        self._narrowest = narrowest
        self.layout = pn.Column(
            stylesheets=[_ROWS], sizing_mode="stretch_width", margin=(0, 0, _GAP, 0)
        )

    def show(self, items: list[Any], narrowest: int | None = None) -> None:
        """Each item is a chart or a piece of HTML."""
        kinds = [ChartCard if isinstance(item, Chart) else TextCard for item in items]
        rebuild = kinds != [type(card) for card in self._cards]
        if rebuild:
            self._cards = [kind() for kind in kinds]
        for card, item in zip(self._cards, items, strict=True):
            card.show(item)
        self.layout.styles = {"--card": card_width(len(items), narrowest or self._narrowest)}
        if rebuild:
            self.layout.objects = [card.layout for card in self._cards]
        self.items = items
