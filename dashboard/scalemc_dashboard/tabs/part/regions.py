"""Giving sets of cells materials of their own."""

from collections.abc import Callable
from typing import Any

import panel as pn

from scalemc import InputError
from scalemc.material.presets import PRESETS
from scalemc.study.sections.material_section import Region
from scalemc_dashboard import markup
from scalemc_dashboard.plots.bodies.picker import region_colour
from scalemc_dashboard.session.part.draft import Draft
from scalemc_dashboard.tabs.part.form import choice, line, removable_row, text_field
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import html
from scalemc_dashboard.widgets.introduction import material_name
from scalemc_dashboard.wording import in_page_words

_HELP = (
    "Other cells have the mean material. A region scatters as that does, unless it is given a "
    "dispersion or a modulus scatter. A study file can give it any material."
)


class Regions:
    """The controls for regions. Edits go to `on_draft`, and errors to `on_fault`."""

    def __init__(
        self, draft: Draft, on_draft: Callable[[Draft], None], on_fault: Callable[[str], None]
    ) -> None:
        self._draft, self._on_draft, self._on_fault = draft, on_draft, on_fault
        self._listed: object = None
        self.set = choice("region-set", "Set of cells", {}, 9)
        self.preset = choice("region-preset", "Material", {}, 13)
        self.young, self.poisson = text_field("region-E", "E"), text_field("region-nu", "ν", 4.5)
        self.dispersion = text_field("region-dispersion", "Dispersion δ", 7)
        self.scatter = text_field("region-scatter", "or modulus scatter", 9)
        self.density = text_field("region-density", "Density (kg/m³)", 8.5)
        self.preset.param.watch(self._offer_constants, "value")
        self._list = pn.Column(sizing_mode="stretch_width", margin=(6, 4, 0, 4))
        fields: tuple[Any, ...] = self.set, self.preset, self.young, self.poisson, self.density
        fields += self.dispersion, self.scatter
        self.controls = [
            line(*fields, controls.button("Add region", self.add)),
            html(markup.paragraph(_HELP, "help"), margin=(2, 4)),
            self._list,
        ]

    def show(self, draft: Draft) -> None:
        self._draft, self.young.label = draft, f"E ({draft.entries['unit']})"
        if self._listed == (draft.mesh, draft.regions):
            return
        self._listed = draft.mesh, draft.regions
        self.set.options = {name: index for index, name in enumerate(draft.mesh.cell_sets)}
        if self.set.value not in self.set.values:
            self.set.value = 0 if self.set.options else None
        self.preset.options = {"E and ν": ""} | {
            preset.label: name
            for name, preset in PRESETS.items()
            if preset.serves_solids or not draft.mesh.is_solid
        }
        self._list.objects = [self._row(n, region) for n, region in enumerate(draft.regions, 1)]

    def add(self) -> None:
        name = list(self._draft.mesh.cell_sets)[self.set.value]
        texts = {"dispersion": self.dispersion.value, "modulus_scatter": self.scatter.value}
        texts["density"] = self.density.value
        if not self.preset.value:
            texts |= {"E": self.young.value, "nu": self.poisson.value}
        try:
            draft = self._draft.with_region(name, self.preset.value, texts)
        except InputError as error:
            self._on_fault(in_page_words(str(error)))
        else:
            self._on_draft(draft)

    def _offer_constants(self, event: Any) -> None:
        self.young.visible = self.poisson.visible = not event.new

    def _row(self, number: int, region: Region) -> pn.Row:
        where = f"in {region.on}"
        if "dispersion" in region.model_fields_set:
            where += f", with δ = {region.dispersion:g}"
        if region.modulus_scatter is not None:
            where += f", with a modulus scatter of {100 * region.modulus_scatter:.3g}%"
        if region.density:
            where += f", {region.density:g} kg/m³"
        name = material_name(region)
        return removable_row(
            f"R{number}",
            region_colour(number),
            (name[0].upper() + name[1:], where),
            lambda: self._on_draft(self._draft.without(region)),
        )
