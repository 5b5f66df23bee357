"""The pieces that views are laid out from."""

from itertools import pairwise
from typing import Any, ClassVar

import panel as pn
import param
from bokeh.models import Plot

from scalemc.files.tables import to_csv
from scalemc_dashboard import markup
from scalemc_dashboard.patches.early_changes import EARLY_CHANGE_PATCHES
from scalemc_dashboard.patches.notebook_echo import NO_ECHO
from scalemc_dashboard.patches.notebook_order import OrderedComponent
from scalemc_dashboard.patches.removed_plots import FORGET_REMOVED_PLOTS
from scalemc_dashboard.patches.scripts import script_of
from scalemc_dashboard.plots.chart import USUAL_FONT_PIXELS, Chart, Drawing
from scalemc_dashboard.widgets.caption import ENLARGED, Caption

_CARD = ":host { border: 1px solid var(--line); border-radius: 10px; padding: 8px; }"
_GAP, _MOST_COLUMNS = 10, 4
_ROWS = f"""
:host {{ flex-flow: row wrap !important; gap: {_GAP}px; }}
:host > div {{ flex: 1 1 var(--card) !important; align-self: stretch !important;
               height: auto !important; min-width: 0; }}
:host > .scroll-button {{ display: none; }}
"""
_TOOLBAR = """
:host { flex-flow: row wrap !important; align-items: center; gap: .5em .9em; }
:host > div { align-self: var(--align, center) !important; max-width: 100% !important; }
:host > .scroll-button { display: none; }
"""


class Markup(OrderedComponent):
    """A light HTML pane. Panel's own pane would lay out and repaint every plot on each change."""

    object = param.String()

    # Every view has a Markup before it has a plot, so this script also installs the Bokeh patches.
    _esm = (
        script_of(*EARLY_CHANGE_PATCHES, FORGET_REMOVED_PLOTS, NO_ECHO)
        + """
    export function render({model}) {
      const element = document.createElement("div")
      const show = () => { element.innerHTML = model.object }
      model.on("object", show)
      show()
      return element
    }
    """
    )
    _stylesheets: ClassVar[list[str]] = [markup.STYLE]


def html(content: str = "", **options: Any) -> Markup:
    return Markup(object=content, **{"margin": 0, "sizing_mode": "stretch_width"} | options)


def card_width(count: int, narrowest: int) -> str:
    """The CSS width that fills rows evenly: four cards stand as 4, 2 × 2 or 1, never as 3 + 1.

    `narrowest` is in pixels at the usual font size.
    """
    most, least = min(max(count, 1), _MOST_COLUMNS), narrowest / USUAL_FONT_PIXELS
    even = [n for n in range(most, 0, -1) if count % n in (0, n - 1)]
    # Each step is negative while `more` cards fit, and the width of `fewer` once they do not.
    steps = [
        f"min(100% / {fewer} - {_GAP}px, ({more * least:.1f}em - 100%) * 999)"
        for more, fewer in pairwise(even)
    ]
    return f"max({', '.join([f'100% / {even[0]} - {_GAP}px', *steps])})"


def toolbar(*items: Any, margin: Any = (0, 0, 8, 0), **options: Any) -> pn.Row:
    """A row of controls that wraps."""
    look = {"stylesheets": [_TOOLBAR], "sizing_mode": "stretch_width", "margin": margin}
    return pn.Row(*items, **(look | options))


def side_by_side(*cards: Any, narrowest: int = 400) -> pn.Column:
    """Cards in one row where they fit, and otherwise one below the other."""
    return pn.Column(
        *cards,
        stylesheets=[_ROWS],
        styles={"--card": card_width(len(cards), narrowest)},
        sizing_mode="stretch_width",
        margin=(0, 0, _GAP, 0),
    )


def boxed(*items: Any) -> pn.Column:
    return pn.Column(*items, stylesheets=[_CARD, ENLARGED], sizing_mode="stretch_width", margin=0)


class TextCard:
    def __init__(self) -> None:
        self.pane = html(margin=4)
        self.layout = boxed(self.pane)

    def show(self, content: str) -> None:
        self.pane.object = content


class ChartCard:
    """A plot and its caption, with buttons to enlarge it, to save it and to get its Python."""

    def __init__(self) -> None:
        self.chart: Chart | None = None
        self._plot = pn.pane.Bokeh(sizing_mode="stretch_width", margin=0)
        self._caption = Caption(
            self._csv, self._python, self._sharpen, sizing_mode="stretch_width", margin=(2, 0, 0, 4)
        )
        self.layout = boxed(self._plot, self._caption)

    def show(self, chart: Chart) -> None:
        old, new = self.chart and self.chart.plot, chart.plot
        self.chart = chart
        fits = isinstance(old, Drawing) and isinstance(new, Drawing) and new.outline == old.outline
        if fits:
            new.refill(self._plot.object)
        if fits or (isinstance(new, Plot) and new is old):
            pn.io.push_notebook(self._plot)  # A notebook is not told of changes made in place.
        else:
            self._plot.object = chart.figure()
        title = markup.heading(chart.title) if new is None else ""
        self._caption.param.update(
            object=title + markup.paragraph(chart.caption),
            file_name=chart.file_name,
            has_plot=new is not None,
            has_image=chart.sharpen is not None,
        )

    def _csv(self) -> bytes:
        assert self.chart is not None
        return to_csv(self.chart.columns).encode("utf-8-sig")

    def _python(self) -> str:
        assert self.chart is not None and self.chart.script is not None
        return self.chart.script()

    def _sharpen(self, is_sharp: bool) -> None:
        if self.chart and self.chart.sharpen:
            with pn.io.hold():
                self.chart.sharpen(is_sharp)
            pn.io.push_notebook(self._plot)


class Deck:
    """A grid of cards that are reused as the charts and tables in them change."""

    def __init__(self, narrowest: int = 330) -> None:
        self.items: list[Chart | str] = []
        self._cards: list[Any] = []
        self._narrowest = narrowest
        self.layout = side_by_side()
        self.layout.visible = False

    def show(self, items: list[Any], narrowest: int | None = None) -> None:
        """Show `items`, each a chart or a piece of HTML, in one card each."""
        kinds = [ChartCard if isinstance(item, Chart) else TextCard for item in items]
        rebuild = kinds != [type(card) for card in self._cards]
        if rebuild:
            self._cards = [kind() for kind in kinds]
        for card, item in zip(self._cards, items, strict=True):
            card.show(item)
        self.layout.styles = {"--card": card_width(len(items), narrowest or self._narrowest)}
        if rebuild:
            cards = [card.layout for card in self._cards]
            self.layout.param.update(objects=cards, visible=bool(cards))
        self.items = items
