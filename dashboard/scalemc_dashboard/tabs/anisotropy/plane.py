"""The plots and tables of a 3×3 stiffness in GPa."""

from collections.abc import Callable

from scalemc.frontend import Floats
from scalemc.material import directional
from scalemc.material.property_tables import LABELS, averages_table, eigenvalue_table, ratio_text
from scalemc.plots.content import polar
from scalemc_dashboard import glossary, markup
from scalemc_dashboard.plots.chart import Chart
from scalemc_dashboard.plots.polar import PolarPlot
from scalemc_dashboard.session.scripts import Script


class PlanePlots:
    def __init__(self) -> None:
        self._plots: dict[str, PolarPlot] = {}

    def show(
        self, mean: Floats, samples: Floats | None, stiffest: Floats, script: Callable[..., Script]
    ) -> list[Chart]:
        """Draw each property. `script` takes the further arguments of `plots.anisotropy`."""
        charts = []
        for name in polar.PLANE_CAPTIONS:
            figure = polar.of_plane(name, mean, samples, stiffest)
            if name not in self._plots:
                self._plots[name] = PolarPlot(figure, 340)
            charts.append(self._plots[name].show(figure, script(name)))
        return charts


def plane_tables(mean: Floats, samples: Floats | None) -> list[str]:
    matrices = {"Mean matrix": mean} | ({} if samples is None else {"This draw": samples[0]})
    averages = markup.table(
        "Isotropic averages in 2D",
        averages_table(directional.averages(mean)),
        "Voigt averages the stiffness over all directions, Reuss the compliance, and Hill the two.",
    )
    return [
        *(_extremes(title, matrix) for title, matrix in matrices.items()),
        averages + glossary.define("K", "E", "G", "ν"),
        eigenvalues(mean),
    ]


def eigenvalues(mean: Floats) -> str:
    caption = "Those of Mandel's form are the same in any axes. ELATE lists those of Voigt's."
    return markup.table("Eigenvalues (GPa)", eigenvalue_table(mean), caption)


def _extremes(title: str, matrix: Floats) -> str:
    rows = [["", "min", "at", "max", "at", "ratio"]]
    for name, found in directional.extremes(matrix).items():
        least, greatest = f"{found.min:.4g}", f"{found.max:.4g}"
        angles = f"{found.min_angle:.1f}°", f"{found.max_angle:.1f}°"
        rows.append([LABELS[name], least, angles[0], greatest, angles[1], ratio_text(found)])
    return markup.table(title, rows)
