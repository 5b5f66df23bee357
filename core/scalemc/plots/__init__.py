"""Figures as HoloViews objects, which can be overlaid, laid out, restyled, embedded and saved.

They look finished in Bokeh and in Matplotlib. HoloViews is loaded when the first one is asked for.

Examples
--------
>>> result = scalemc.run(scalemc.Study.femur(), nmse=1e-2, levels=2)
>>> maps = scalemc.plots.field(result, "mean") + scalemc.plots.field(result, "variance")
>>> scalemc.plots.save(maps, "maps.pdf")
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scalemc.plots.drawing.saving import save
    from scalemc.plots.of_curves import curve, distribution
    from scalemc.plots.of_fields import field
    from scalemc.plots.of_lessons import coupling, normalisers, race, repeats, telescope
    from scalemc.plots.of_levels import convergence, cost, samples
    from scalemc.plots.of_studies import anisotropy, body, material, spectrum

__all__ = [
    "anisotropy",
    "body",
    "convergence",
    "cost",
    "coupling",
    "curve",
    "distribution",
    "field",
    "material",
    "normalisers",
    "race",
    "repeats",
    "samples",
    "save",
    "spectrum",
    "telescope",
]
_MODULES = ("of_curves", "of_fields", "of_lessons", "of_levels", "of_studies", "drawing.saving")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"scalemc.plots has no '{name}'. It has {', '.join(__all__)}.")
    modules = [import_module(f"{__name__}.{module}") for module in _MODULES]
    return next(getattr(module, name) for module in modules if name in module.__all__)


def __dir__() -> list[str]:
    return __all__
