"""The body, its meshes and its random material."""

from typing import Any

import numpy as np
import param

import scalemc
from scalemc import Study, sampler_for, units
from scalemc._support.words import raised
from scalemc.elasticity.elastic_model import ElasticModel
from scalemc.material.stiffness import COMPONENTS
from scalemc.results.realisation import realisation_generator
from scalemc_dashboard import glossary, markup
from scalemc_dashboard.markup import subscript
from scalemc_dashboard.plots import body, maps
from scalemc_dashboard.plots.chart import COLOURS, Chart
from scalemc_dashboard.plots.field_map import FieldMap
from scalemc_dashboard.plots.lines import Series, line_chart
from scalemc_dashboard.views import controls
from scalemc_dashboard.views.base import MaterialView
from scalemc_dashboard.views.cards import html, toolbar
from scalemc_dashboard.views.map_row import map_width


class ModelView(MaterialView):
    """Geometry, deformed shape, KL spectrum, nested meshes and a realisation of the material.

    >>> store = scalemc_dashboard.Store(scalemc.Study.femur(levels=1, nmse=1e-2)).wait()
    >>> scalemc_dashboard.ModelView(store, component="22").title
    'Model'
    """

    component = param.Selector(objects={subscript(f"C{c}"): c for c in COMPONENTS})

    title = "Model"
    linked = ("component",)
    follows = ("prepared", "realisation")

    def build(self) -> list[Any]:
        self._overview, self._material, self._meshes, self._table = (self.deck() for _ in range(4))
        self._maps: list[FieldMap] = []
        self._shape: object = None
        self._drawn: Study | None = None
        self.param.watch(self.redraw, "component")
        choice = controls.buttons_for(self, "component")
        self.introduce(
            markup.lead("The body, its random material, and the nested meshes that are its levels.")
            + glossary.define("KL", "C")
        )
        heading = html(markup.heading("One random material on every level"), sizing_mode=None)
        return [
            self._overview.layout,
            toolbar(heading, choice, self.draw_another()),
            self._material.layout,
            self._meshes.layout,
            self._table.layout,
        ]

    @property
    def _levels(self) -> list[int]:
        """Those that are quick to draw."""
        finest = self.study.mesh.quick_level(self.store.finest_level, self.study.geometry.order)
        return list(range(finest + 1))

    def draw(self) -> None:
        study, levels = self.study, self._levels
        if study is not self._drawn:
            self._drawn = study
            height = 440 if body.is_tall(study.mesh) else 380
            solution = scalemc.solve(study, min(levels[-1], 1), quantity="displacement")
            shape = body.deformed(study, solution, height)
            eigenvalues = spectrum(sampler_for(study), levels, height)
            self._overview.show([body.geometry(study, height), shape, eigenvalues], 300)

    def draw_below(self) -> None:
        study, levels = self.study, self._levels
        sampler, unit = sampler_for(study), study.geometry.unit
        self._table.show([level_table(study, sampler, levels, self.store.finest_level)])
        if len(self._maps) != len(levels) or self._shape != (study.mesh, study.geometry):
            self._shape, meshes = (study.mesh, study.geometry), [study.mesh]
            for _ in levels[1:]:
                meshes.append(study.curved_cells.refined(meshes[-1]))
            height = 400 if body.is_tall(study.mesh) else None
            self._maps = [FieldMap(mesh, unit, height) for mesh in meshes]
            drawings = [body.level_mesh(mesh, level, unit) for level, mesh in enumerate(meshes)]
            self._meshes.show(drawings, map_width(study.mesh))

        values = []
        for level in levels:
            rng = realisation_generator(study, self.store.realisation)
            material = sampler.random_materials(level, 1, rng)[0] / units.STRESSES["GPa"]
            values.append(material[:, COMPONENTS.index(self.component)])
        charts = []
        for level, field_map in enumerate(self._maps):
            field = maps.Field(
                f"C{subscript(self.component)} on level {level}",
                "GPa",
                values[level],
                "The same random input on every level: this is what couples them.",
                limits=maps.span(values[-1]),
            )
            charts.append(field_map.show(field))
        self._material.show(charts, map_width(study.mesh))


def spectrum(sampler: ElasticModel, levels: list[int], height: int) -> Chart:
    series = []
    for level in levels:
        modes = sampler.field.on_level(level)
        label, terms = (
            f"level {level}: {modes.variance_kept:.2%}",
            1 + np.arange(len(modes.spectrum)),
        )
        marker, dash = "circle" if len(terms) == 1 else None, "dashed" if level % 2 else "solid"
        series.append(Series(label, terms, modes.spectrum, COLOURS[level % 6], dash, marker))
    return line_chart(
        "KL eigenvalues and variance kept",
        "All levels share one basis, so their lines coincide wherever a mesh resolves the term.",
        series,
        "term",
        "share of the variance",
        height=height,
    )


def level_table(study: Study, sampler: ElasticModel, built: list[int], finest: int) -> str:
    rows = [
        [
            "level",
            "elements",
            "nodes",
            "free unknowns",
            f"cell size ({raised(study.geometry.unit)})",
        ]
    ]
    for level in range(finest + 1):
        nodes, cells = study.mesh.size_at(level)
        unknowns = f"{sampler.hierarchy[0].problem.unknowns_at(level):,}"
        size = f"{study.mesh.cell_size / 2**level:.3g}"
        rows.append([str(level), f"{cells:,}", f"{nodes:,}", unknowns, size])
    hidden = f" Levels above {built[-1]} are too fine to draw." if len(rows) - 2 > built[-1] else ""
    caption = f"Every level keeps the nodes of level 0, where the results are given.{hidden}"
    return markup.table("The nested meshes", rows, caption)
