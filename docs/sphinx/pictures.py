"""The gallery's hidden first cell, after which figures display as `plots.save` writes them."""

from html import escape

import holoviews as hv
from IPython import get_ipython
from IPython.display import Image, display

from scalemc import plots


def show_figure(figure: hv.core.Dimensioned) -> None:
    plots.save(figure, "figure.png", dpi=200)
    picture = Image(filename="figure.png", retina=True)  # Two dots make a pixel of the page.
    display({"image/png": picture.data}, metadata={"image/png": {"width": picture.width}}, raw=True)


def show_report(html: str) -> None:
    frame = f'<iframe class="report" title="The short report" srcdoc="{escape(html)}"></iframe>'
    display({"text/html": frame}, raw=True)


get_ipython().display_formatter.ipython_display_formatter.for_type(hv.core.Dimensioned, show_figure)
get_ipython().display_formatter.ipython_display_formatter.for_type(str, show_report)
