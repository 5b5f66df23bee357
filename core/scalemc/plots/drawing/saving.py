"""Writing a figure to a file, without a browser."""

from html import escape
from pathlib import Path
from typing import Any

import holoviews as hv
import matplotlib
from bokeh.embed import components
from bokeh.resources import Resources
from matplotlib import pyplot

from scalemc._support.keywords import spell_checked
from scalemc.errors import InputError, positive
from scalemc.files.atomic import check_writable, replacing
from scalemc.plots.drawing.print_layout import arrange
from scalemc.plots.drawing.styling import restyled_for_print

__all__ = ["save"]

_FORMATS = ("pdf", "svg", "png", "html")
_EDITABLE_TEXT = {"pdf.fonttype": 42, "svg.fonttype": "none"}
"""Journals ask for TrueType fonts, and a drawing program can then edit the labels."""


@spell_checked
def save(figure: Any, path: str | Path, dpi: float = 300) -> None:
    """Write a figure to a file. No browser is needed.

    PDF, SVG and PNG are drawn by Matplotlib, which also takes the titles, limits, colours and
    sizes that you have set for Bokeh. HTML is drawn by Bokeh, and opens with no network.

    Parameters
    ----------
    figure : HoloViews object
        What a function of `plots` returned, alone or overlaid and laid out with others.
    path : str or Path
        A file whose name ends in .pdf, .svg, .png or .html.
    dpi : float
        The pixels per inch of a PNG file.

    Examples
    --------
    >>> scalemc.plots.save(scalemc.plots.body(scalemc.Study.femur(), level=0), "body.pdf")
    >>> Path("body.pdf").read_bytes()[:4]
    b'%PDF'
    """
    dpi = positive("dpi", dpi)
    if not isinstance(figure, hv.core.Dimensioned):
        raise InputError(
            f"save takes a HoloViews object, such as plots.field returns, not a "
            f"{type(figure).__name__}."
        )
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"Cannot write {path}: a figure is saved as .pdf, .svg, .png or .html.")
    check_writable(path)
    if kind == "html":
        page = _page(hv.render(figure, backend="bokeh"), Path(path).stem)
        with replacing(path) as temporary:
            temporary.write_text(page, encoding="utf-8")
        return
    with matplotlib.rc_context(_EDITABLE_TEXT):
        drawn = for_print(figure)
        try:
            with replacing(path) as file:
                drawn.savefig(file, format=kind, dpi=dpi, bbox_inches="tight", facecolor="white")
        finally:
            pyplot.close(drawn)


def for_print(figure: Any) -> Any:
    """The Matplotlib figure of a HoloViews object, with what a user has set for Bokeh."""
    with pyplot.ioff():
        drawn = hv.Store.renderers["matplotlib"].get_plot(figure.map(restyled_for_print)).state
    arrange(drawn)
    return drawn


def _page(model: Any, title: str) -> str:
    """A page with BokehJS inside it. Bokeh's own `file_html` would also link to Panel's scripts."""
    script, place = components(model)
    parts = ["bokeh", "bokeh-gl", "bokeh-widgets", "bokeh-tables"]
    sources = Resources("inline", components=parts).js_raw
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f'<link rel="icon" href="data:,">{"".join(f"<script>{own}</script>" for own in sources)}'
        f"</head><body>{place}{script}</body></html>"
    )
