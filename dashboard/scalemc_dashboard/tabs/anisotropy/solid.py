"""The plots and tables of a 6×6 stiffness in GPa."""

from collections.abc import Callable

from scalemc import SolidAnisotropy
from scalemc.frontend import Floats
from scalemc.material.property_tables import averages_table, extremes_table
from scalemc.plots.content import polar
from scalemc_dashboard import glossary, markup
from scalemc_dashboard.plots.chart import Chart
from scalemc_dashboard.plots.polar import PolarPlot
from scalemc_dashboard.plots.surface import SurfacePlot
from scalemc_dashboard.session.scripts import Script
from scalemc_dashboard.tabs.anisotropy.plane import eigenvalues

_HEIGHT, _SURFACE_HEIGHT = 320, 280


class SolidPlots:
    """One property as a surface, and in the three planes. `first` is any 6×6 matrix."""

    def __init__(self, name: str, first: Floats, on_turn: Callable[[int, int], None]) -> None:
        self._name = name
        self.surface = SurfacePlot(polar.in_space(name, first), _SURFACE_HEIGHT, on_turn)
        self._planes = {
            plane: PolarPlot(polar.of_solid(name, plane, first, None), _HEIGHT)
            for plane in polar.PLANES
        }

    def show(
        self, mean: Floats, samples: Floats | None, stiffest: Floats, script: Callable[..., Script]
    ) -> list[Chart]:
        """Draw the property. `script` takes the further arguments of `plots.anisotropy`."""
        name, surface = self._name, self.surface

        def of_surface() -> str:
            return script(name, plane="space", view=surface.view)()

        return [surface.show(polar.in_space(name, mean, stiffest), of_surface)] + [
            plot.show(polar.of_solid(name, plane, mean, samples), script(name, plane=plane))
            for plane, plot in self._planes.items()
        ]


def solid_tables(mean: Floats) -> tuple[str, list[str]]:
    """The HTML of the wide table of extremes, and of the tables of averages and eigenvalues."""
    whole = SolidAnisotropy(mean)
    caption = (
        "“Along” is the direction of the pull or the normal of the sheared plane, and “across” "
        "that of the contraction or the shear. β is the linear compressibility."
    )
    averages = markup.table("Isotropic averages in 3D", averages_table(whole.averages))
    return (
        markup.table("Extremes over all directions", extremes_table(whole), caption),
        [averages + glossary.define("K", "E", "G", "ν"), eigenvalues(mean)],
    )
