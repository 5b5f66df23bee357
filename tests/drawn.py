"""What a view has drawn, read without a browser."""

import numpy as np

from scalemc_dashboard.plots.chart import Chart


def _items(view):
    return [item for part in (view, *view.parts) for deck in part.decks for item in deck.items]


def charts(view):
    return {item.title: item for item in _items(view) if isinstance(item, Chart)}


def text(view):
    return "".join(item for item in _items(view) if isinstance(item, str))


def series(chart, label):
    names, x, y, *_ = map(np.array, chart.columns.values())
    return x[names == label], y[names == label]
