"""How the stiffness depends on direction."""

from typing import Any

import numpy as np

from scalemc import sampler_for, units
from scalemc._support.arrays import Floats
from scalemc.material import directional
from scalemc.results.realisation import realisation_generator
from scalemc_dashboard import markup
from scalemc_dashboard.plots.polar import ANGLES, PolarPlot
from scalemc_dashboard.views.base import MaterialView
from scalemc_dashboard.views.cards import html, toolbar

_REALISATIONS = 400
_LABELS = {"young": "E (GPa)", "shear": "G (GPa)", "poisson": "ν"}


class AnisotropyView(MaterialView):
    """Polar plots of E, G and ν, with their extremes, eigenvalues and isotropic averages.

    >>> store = scalemc_dashboard.Store(scalemc.Study.femur(levels=1, nmse=1e-2)).wait()
    >>> scalemc_dashboard.AnisotropyView(store).title
    'Anisotropy'
    """

    title = "Anisotropy"
    follows = ("prepared", "point", "realisation")

    def build(self) -> list[Any]:
        self._drawn: tuple[Any, ...] = ()
        radius = "The distance from the centre is"
        self._plots = {
            "young": PolarPlot(
                "Young's modulus", _LABELS["young"], f"{radius} the stiffness when pulled that way."
            ),
            "shear": PolarPlot(
                "Shear modulus", _LABELS["shear"], f"{radius} the stiffness when sheared that way."
            ),
            "poisson": PolarPlot(
                "Poisson's ratio", "ν", f"{radius} |ν| when pulled that way; crosses mark ν < 0."
            ),
        }
        self._polar, self._tables, self._where = (
            self.deck(290),
            self.deck(340),
            html(sizing_mode=None),
        )
        return [
            toolbar(self.draw_another(), self._where),
            self._polar.layout,
            self._tables.layout,
        ]

    def draw(self) -> None:
        study, node = self.study, self.store.picked
        if self._drawn == (study, node, self.store.realisation):
            return
        self._drawn = study, node, self.store.realisation
        # The first of these samples is the realisation that the Model tab shows.
        rng = realisation_generator(study, self.store.realisation)
        gigapascal = units.STRESSES["GPa"]
        mean = study.ensemble.mean / gigapascal
        samples = sampler_for(study).random_matrices(node, _REALISATIONS, rng) / gigapascal

        of_mean, of_samples = (directional.directional(m, ANGLES) for m in (mean, samples))
        self._polar.show(
            [
                plot.show(
                    of_mean[n], of_samples[n][0], *np.percentile(of_samples[n], [5, 95], axis=0)
                )
                for n, plot in self._plots.items()
            ]
        )
        both = {"Mean matrix": mean, "This realisation": samples[0]}
        tables = [_extremes(title, matrix) for title, matrix in both.items()]
        self._tables.show([*tables, _averages(mean), _eigenvalues(both)])
        self._where.object = markup.paragraph(
            f"{_REALISATIONS} realisations at node {node}, {study.mesh.coordinates(node)} "
            f"{study.geometry.unit}. Clicking a field map picks another."
        )


def _extremes(title: str, matrix: Floats) -> str:
    rows = [["", "min", "at", "max", "at", "ratio"]]
    for name, found in directional.extremes(matrix).items():
        rows.append(
            [
                _LABELS[name],
                f"{found.min:.4g}",
                f"{found.min_angle:.1f}°",
                f"{found.max:.4g}",
                f"{found.max_angle:.1f}°",
                "–" if found.ratio is None else f"{found.ratio:.3f}",
            ]
        )
    return markup.table(title, rows)


def _averages(matrix: Floats) -> str:
    rows = [["", "K (GPa)", "G (GPa)", "E (GPa)", "ν"]]
    for name, a in directional.averages(matrix).items():
        rows.append([name, *(f"{value:.4g}" for value in (a.bulk, a.shear, a.young, a.poisson))])
    caption = "The mean matrix averaged over the plane's directions; K is the area modulus."
    return markup.table("Isotropic averages in 2D", rows, caption)


def _eigenvalues(matrices: dict[str, Floats]) -> str:
    rows = [["", "λ₁ (GPa)", "λ₂ (GPa)", "λ₃ (GPa)"]]
    rows += [
        [name, *(f"{v:.4g}" for v in directional.eigenvalues(m))] for name, m in matrices.items()
    ]
    caption = "Of the matrix in Mandel's form, so they are the same in any axes."
    return markup.table("Eigenvalues", rows, caption)
