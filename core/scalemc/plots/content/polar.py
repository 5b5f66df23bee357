"""Elastic properties by direction, as ELATE draws them: polar plots, and surfaces in space."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.material.directional import directional
from scalemc.material.property_tables import LABELS, as_labelled
from scalemc.material.spatial import range_along
from scalemc.plots.content.colours import BRIGHT_BLUE, GREEN, PURPLE
from scalemc.plots.content.ticks import round_values

TITLES = {
    "young": "Young's modulus",
    "compressibility": "Linear compressibility",
    "shear": "Shear modulus",
    "poisson": "Poisson's ratio",
}
PLANE_CAPTIONS = {
    "young": "The distance from the centre is the stiffness when pulled that way.",
    "shear": "The distance from the centre is the stiffness when sheared that way.",
    "poisson": "The distance from the centre is |ν| when pulled that way; crosses mark ν < 0.",
}
_SOLID_CAPTIONS = {
    "young": "The stiffness when pulled that way.",
    "compressibility": "β is the shortening that way under pressure; crosses mark β < 0.",
    "shear": "Least and greatest over all directions of shear across that way.",
    "poisson": "Least and greatest over all directions across the pull; crosses mark ν < 0.",
}
PLANES = ("xy", "xz", "yz")
CURVE_COLOURS = (BRIGHT_BLUE, GREEN)
MARK_COLOUR = PURPLE

ANGLES = np.arange(0, 361, 1)
_CIRCLE = np.column_stack([np.cos(np.radians(ANGLES)), np.sin(np.radians(ANGLES))])
_GAP = np.full((1, 2), np.nan)

ROWS, COLUMNS = 37, 73
_POLAR, _AZIMUTH = np.mgrid[0 : 180 : ROWS * 1j, 0 : 360 : COLUMNS * 1j].reshape(2, -1)
_RING, _HEIGHT = np.sin(np.radians(_POLAR)), np.cos(np.radians(_POLAR))
DIRECTIONS = np.column_stack(
    [_RING * np.cos(np.radians(_AZIMUTH)), _RING * np.sin(np.radians(_AZIMUTH)), _HEIGHT]
)
"""The unit vectors at which a surface is given: `ROWS` from z downwards, of `COLUMNS` about z."""
SURFACE_VIEW = (34, 23)
"""The azimuth and the elevation from which a surface is first seen, in degrees."""


def on_circle(values: Floats | float) -> Floats:
    """The points at each of `ANGLES` whose distance from the centre is the size of `values`."""
    return np.abs(np.reshape(values, (-1, 1))) * _CIRCLE


@dataclass(frozen=True, eq=False)
class PolarCurve:
    """A property at each of `ANGLES`, of the mean matrix and of the random material."""

    label: str
    mean: Floats
    percentiles: Floats | None
    """The 5th and the 95th percentile of the random material, if there are draws of it."""

    @property
    def band(self) -> Floats:
        """The outline of the area between the percentiles, which is empty without them."""
        if self.percentiles is None:
            return np.empty((0, 2))
        low, high = self.percentiles
        inner = np.where(low * high > 0, np.minimum(np.abs(low), np.abs(high)), 0)
        outer = np.maximum(np.abs(low), np.abs(high))
        return np.vstack([on_circle(outer), on_circle(inner)[::-1]])


@dataclass(frozen=True, eq=False)
class PolarFigure:
    """A polar plot whose radius is a value's size, with crosses where the value is negative."""

    title: str
    caption: str
    symbol: str
    plane: str
    curves: Sequence[PolarCurve]
    one_draw: Floats | None
    """The property of one random matrix, which is drawn beside a single curve."""
    stiffest: Floats | None
    """The points at which to mark the stiffest directions, if this figure has such marks."""

    @property
    def axis_labels(self) -> list[str]:
        return [f"{self.symbol} along {axis}" for axis in self.plane]

    @property
    def columns(self) -> dict[str, Floats]:
        columns = {}
        for curve in self.curves:
            prefix = self.symbol + ("," if len(self.curves) == 1 else f", {curve.label},")
            columns[f"{self.symbol}, {curve.label}"] = curve.mean
            if curve.percentiles is not None:
                names = f"{prefix} 5th percentile", f"{prefix} 95th percentile"
                columns |= dict(zip(names, curve.percentiles, strict=True))
        if self.one_draw is not None:
            columns[f"{self.symbol}, one realisation"] = self.one_draw
        return {"angle (°)": ANGLES.astype(float)} | columns

    @property
    def crosses(self) -> Floats:
        lines = [curve.mean for curve in self.curves]
        lines += [] if self.one_draw is None else [self.one_draw]
        return np.vstack([on_circle(line)[(line < 0) & (ANGLES % 3 == 0)] for line in lines])

    @property
    def grid(self) -> Floats:
        """Circles at round values and spokes every 30°, as one line with gaps."""
        _, *values = self.columns.values()
        largest = np.abs(values).max() or 1.0
        step = round_values(0, 1.4 * largest)[1]
        rings = [on_circle(radius) for radius in step * np.arange(1, np.ceil(largest / step) + 1)]
        spokes = [np.array([end, -end]) for end in rings[-1][0:180:30]]
        return np.vstack([part for line in (*rings, *spokes) for part in (line, _GAP)])


@dataclass(frozen=True, eq=False)
class SurfaceFigure:
    """A property along each of `DIRECTIONS`. Of two surfaces, the second surrounds the first."""

    title: str
    symbol: str
    surfaces: dict[str, Floats]
    stiffest: Floats | None
    """The unit vectors to mark as the stiffest directions, if this figure has such marks."""

    @property
    def caption(self) -> str:
        shell = " The shell is the greatest, and the core the least." * (len(self.surfaces) > 1)
        is_negative = any(values.min() < 0 for values in self.surfaces.values())
        return f"{shell}{' Red is negative.' * is_negative}{_on_marks(self.stiffest)}".strip()

    @property
    def columns(self) -> dict[str, Floats]:
        values = {f"{self.symbol}, {label}": own for label, own in self.surfaces.items()}
        return {"from z (°)": _POLAR, "from x, about z (°)": _AZIMUTH} | values


def of_plane(name: str, mean: Floats, samples: Floats | None, stiffest: Floats) -> PolarFigure:
    """A property of a 3×3 matrix in GPa, with a band for the random matrices `samples`."""
    of_mean = directional(mean, ANGLES)[name]
    drawn = None if samples is None else directional(samples, ANGLES)[name]
    marks = of_mean.max() * _both_ways(stiffest)[:, :2] if name == "young" else None
    curves = [PolarCurve("mean matrix", of_mean, _percentiles(drawn))]
    caption, one_draw = PLANE_CAPTIONS[name] + _on_marks(marks), None if drawn is None else drawn[0]
    return PolarFigure(TITLES[name], caption, LABELS[name], "xy", curves, one_draw, marks)


def of_solid(name: str, plane: str, mean: Floats, samples: Floats | None) -> PolarFigure:
    """A property of a 6×6 matrix in GPa, for the directions of one of `PLANES`."""
    circle = _CIRCLE @ np.eye(3)[["xyz".index(axis) for axis in plane]]
    of_samples = {} if samples is None else _along(name, samples, circle)
    curves = [
        PolarCurve(label, values, _percentiles(of_samples.get(label)))
        for label, values in _along(name, mean, circle).items()
    ]
    one_draw = of_samples[curves[0].label][0] if len(of_samples) == 1 else None
    title = f"{TITLES[name]}, {plane}"
    return PolarFigure(title, _SOLID_CAPTIONS[name], LABELS[name], plane, curves, one_draw, None)


def in_space(name: str, mean: Floats, stiffest: Floats | None = None) -> SurfaceFigure:
    marks = _both_ways(stiffest) if name == "young" and stiffest is not None else None
    surfaces = _along(name, mean, DIRECTIONS)
    return SurfaceFigure(f"{TITLES[name]} in space", LABELS[name], surfaces, marks)


def _along(name: str, stiffness: Floats, directions: Floats) -> dict[str, Floats]:
    """A property by its label, or its least and greatest if it depends on a second direction."""
    least, greatest = as_labelled(name, range_along(name, stiffness, directions))
    if name in ("shear", "poisson"):
        return {"least": least, "greatest": greatest}
    return {"mean matrix": least}


def _percentiles(samples: Floats | None) -> Floats | None:
    return None if samples is None else np.percentile(samples, [5, 95], axis=0)


def _both_ways(directions: Floats) -> Floats:
    return np.vstack([directions, -directions])


def _on_marks(marks: Floats | None) -> str:
    return "" if marks is None or not len(marks) else " Pink dots mark where it is stiffest."
