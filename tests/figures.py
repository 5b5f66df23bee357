"""What a HoloViews figure holds, read without drawing it."""

import holoviews as hv
import numpy as np


def elements(figure, kind=None):
    """The elements of exactly this type, or all. An Area would otherwise count as a Curve."""
    return [own for own in figure.traverse(specs=[hv.Element]) if kind in (None, type(own))]


def labelled(figure, label):
    return next(element for element in elements(figure) if element.label == label)


def xy(element):
    return element.dimension_values(0), element.dimension_values(1)


def probes(figure):
    """The nodes of a map, with their exact values."""
    (found,) = [element for element in elements(figure, hv.Points) if element.vdims]
    return found


def options(figure, backend="bokeh"):
    """The options of a figure's frame, which its first layer carries."""
    return figure.get(0).opts.get(backend=backend).kwargs


def rings(figure):
    """Each outline and hole of a map's filled contours, with the value of its band."""
    for band in figure.get(0).data:
        x, y, holes, value = band.values()
        points = np.c_[x, y].astype(float)
        for outline in np.split(points, np.flatnonzero(np.isnan(x))):
            yield outline[np.isfinite(outline[:, 0])], value
        for hole in (hole for own in holes for hole in own):
            yield hole.astype(float), value


def area(ring):
    x, y = ring.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def band_areas(figure):
    areas = {}
    for ring, value in rings(figure):
        areas[value] = areas.get(value, 0) + area(ring)
    return areas
