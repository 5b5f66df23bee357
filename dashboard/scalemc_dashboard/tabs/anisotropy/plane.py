"""The plots and tables of a 3×3 stiffness in GPa."""

from scalemc.frontend import Floats
from scalemc.material import directional
from scalemc.material.property_tables import LABELS, averages_table, eigenvalue_table, ratio_text
from scalemc_dashboard import glossary, markup
from scalemc_dashboard.plots.chart import Chart
from scalemc_dashboard.plots.polar import ANGLES, Curve, PolarPlot

TITLES = {
    "young": "Young's modulus",
    "compressibility": "Linear compressibility",
    "shear": "Shear modulus",
    "poisson": "Poisson's ratio",
}
_CAPTIONS = {
    "young": "The distance from the centre is the stiffness when pulled that way.",
    "shear": "The distance from the centre is the stiffness when sheared that way.",
    "poisson": "The distance from the centre is |ν| when pulled that way; crosses mark ν < 0.",
}


class PlanePlots:
    def __init__(self) -> None:
        self._plots = {
            name: PolarPlot(TITLES[name], LABELS[name], caption, "xy", ["mean matrix"], 340)
            for name, caption in _CAPTIONS.items()
        }

    def show(self, mean: Floats, samples: Floats | None, stiffest: Floats) -> list[Chart]:
        of_mean = directional.directional(mean, ANGLES)
        of_samples = {} if samples is None else directional.directional(samples, ANGLES)
        marks = {"young": stiffest[:, :2]}
        return [
            plot.show([Curve(of_mean[name], of_samples.get(name))], marks.get(name))
            for name, plot in self._plots.items()
        ]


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
