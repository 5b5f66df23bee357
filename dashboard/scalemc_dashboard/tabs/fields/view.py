"""The mean and variance fields."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import param

from scalemc import FirstOrder, InputError, Result, Study
from scalemc.estimation.statistics import BOTH
from scalemc.material.scatter import Scatter
from scalemc.material.soize import SoizeEnsemble
from scalemc.plots.content import bodies, maps, scales
from scalemc_dashboard import glossary, markup
from scalemc_dashboard.plots.bodies.body import body_chart
from scalemc_dashboard.plots.chart import Chart
from scalemc_dashboard.serving.polling import can_poll
from scalemc_dashboard.session.opening import study_of
from scalemc_dashboard.session.outputs import output_of, single_output
from scalemc_dashboard.session.python_text import ScriptVariable, call
from scalemc_dashboard.session.scripts import Script, Scripts, same_scale
from scalemc_dashboard.session.work.experiments import other_method_options
from scalemc_dashboard.tabs.fields.answer import answer, key_to_ring
from scalemc_dashboard.tabs.fields.changes import change_table
from scalemc_dashboard.tabs.fields.locks import lock_of, locked_limits
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.accuracy import accuracy_table, checks
from scalemc_dashboard.widgets.cards import html, toolbar
from scalemc_dashboard.widgets.cut_controls import CutControls
from scalemc_dashboard.widgets.introduction import what_is_computed
from scalemc_dashboard.widgets.map_row import MapRow
from scalemc_dashboard.widgets.node_tables import point_table, preview_table
from scalemc_dashboard.widgets.output_cards import estimate_charts, estimate_tables, outputs_table
from scalemc_dashboard.widgets.view import StudyView
from scalemc_dashboard.wording import what_scatter_means

_COMPARE = "Runs the other method to the same target on independent samples; maps appear below."
_ANY_DISPERSION = 0.1
"""The dispersion of the preview that is sent ahead. On a fitted scale, all give one image."""
_PREVIEW = (
    "The maps show the linear response to the material, which needs no samples. It is close for "
    "small dispersions, and understates the mean and the scatter for large ones."
)
_FIELDS = {"Mean": "mean", "Variance": "variance", "Deviation": "deviation", "Coeff.": "relative"}
"""The statistics that can be set beside a pinned run, in the order of `maps.statistics`."""


class FieldsView(StudyView):
    """The tab Fields, which maps the mean and the scatter of a study's output.

    On request it shows a pinned run or plain Monte Carlo beside them. An output at a point, on a
    line or over a set is shown by charts, with its place on the body.

    Parameters
    ----------
    source : Study, Result or Store, optional
        The study to run, the result to show, or a store that other views share. The default is the
        femur.
    colours : {"fitted", "clipped", "log"}, default "fitted"
        The kind of colour scale. A clipped one spans the 2nd to the 98th percentile.
    compared : {"mean", "variance", "deviation", "relative"}, default "deviation"
        The statistic that is shown beside a pinned run's.

    Examples
    --------
    >>> store = scalemc_dashboard.Store(scalemc.Study.femur(levels=1, nmse=1e-2)).wait()
    >>> scalemc_dashboard.FieldsView(store, colours="log").title
    'Fields'
    """

    colours = param.Selector(objects=scales.SCALES, doc="The kind of colour scale.")
    lock = param.String(doc="The limits at which the scales are held, if they are.")
    compared = param.Selector(default="deviation", objects=_FIELDS, doc="The statistic to compare.")

    title = "Fields"
    for_each_output = True
    follows = ("result", "point", "comparison", "preview", "linear", "study", "pinned", "pin")
    linked = ("colours", "lock", "compared")
    live = True

    def build(self) -> list[Any]:
        top, self._charts, self._all = self.deck(), self.deck(), self.deck()
        self._details, beside = self.deck(480), self.deck()
        self._maps, self._beside = MapRow(self.store, top), MapRow(self.store, beside)
        compared = [self.deck() for _ in BOTH]
        self._compared = [MapRow(self.store, deck, 400) for deck in compared]
        self._rows = rows = [self._maps, self._beside, *self._compared]
        self._cut = CutControls(self.store, lambda: [s for row in rows for s in row.scenes])
        self._fields: list[maps.Field] = []
        self._place: tuple[object, Chart] | None = None
        self._pin = controls.button("Pin this run", self._pin_or_unpin)
        self._which = controls.buttons_for(self, "compared")
        self._locked = controls.switch("Lock the scales", value=bool(self.lock))
        self._locked.param.watch(self._lock_or_unlock, "value")
        self._compare = controls.button("", self.store.compare)
        self.param.watch(self.redraw, list(self.linked))
        label = html(markup.paragraph("Colour scales"), sizing_mode=None)
        colours = controls.buttons_for(self, "colours")
        self._map_tools = [
            toolbar(self._pin, self._which, label, colours, self._locked),
            toolbar(self._compare, html(markup.paragraph(_COMPARE), sizing_mode=None)),
        ]
        return [
            self._map_tools[0],
            self._cut.layout,
            beside.layout,
            top.layout,
            self._charts.layout,
            self._all.layout,
            self._details.layout,
            self._map_tools[1],
            *(deck.layout for deck in compared),
        ]

    @property
    def current(self) -> bool:
        return super().current or self.store.preview is not None

    @property
    def drawable(self) -> bool:
        """Always True: empty maps come with the page, so that the first samples only fill them."""
        return True

    def draw(self) -> None:
        result, scripts = self.store.shown, Scripts(self.store)
        has_maps = result.output.is_field if result else self.store.shown_output.is_field
        self._introduce(result, has_maps)
        for tools in self._map_tools:
            tools.visible = has_maps
        if has_maps:
            self._charts.show([])
            self._place = None
            self._draw_maps(result, scripts)
        else:
            for row in self._rows:
                row.show([])
            charts = result and [
                self._place_chart(result, scripts),
                *estimate_charts(result, scripts),
            ]
            self._charts.show(charts or [], 245)
            self._details.show(estimate_tables(result, result.outputs[0]) if result else [])
        self._all.show(outputs_table(self.store.result))
        self._cut.apply()

    def _place_chart(self, result: Result, scripts: Scripts) -> Chart:
        """The body with the place of a point, line or set, which is drawn once for each output."""
        study, output = study_of(result), output_of(result)
        key = study.mesh, study.geometry, study.supports, study.loads, output.identity()
        script = scripts.of_body("body", scripts.subject, output=output.name)
        if self._place is None or self._place[0] != key:
            self._place = key, body_chart(bodies.place_of_output(study, output), script, 340)
        return replace(self._place[1], script=script)

    def _draw_maps(self, result: Result | None, scripts: Scripts) -> None:
        store, linear = self.store, self.store.linear
        study, output, node = store.study, store.shown_output, store.picked
        singular, source = result.singular if result else [], scripts.result
        if result is None:
            unknown = np.full(study.mesh.node_count, np.nan)
            fields = maps.statistics(unknown, unknown, output.unit, output.quantity.label)
            waiting = markup.paragraph("Waiting for the first samples…")
            details = [waiting, waiting + glossary.define("NMSE", "λ", "Bias")]
        elif store.preview is not None and linear is not None:
            fields = maps.preview(linear, store.preview, singular)
            source = _preview_variable(linear, store.preview, scripts)
            about = markup.heading("First-order preview") + markup.paragraph(_PREVIEW)
            details = [preview_table(linear, store.preview, node), about]
        else:
            fields = maps.of_result(result)
            details = [point_table(result, node) + checks(result), accuracy_table(result)]
        self._fields = self._scaled(fields)
        shown = []
        for name, field in zip(maps.STATISTICS, self._fields, strict=True):
            colours = {"scale": None if self.colours == "fitted" else self.colours}
            options = same_scale(field) if self._limits() else colours
            shown.append((field, scripts.of_body("field", source, name, **options)))
        self._maps.show(shown)
        if linear is not None and store.preview is None and not self.lock and can_poll():
            self._maps.send_ahead(self._scaled(maps.preview(linear, _ANY_DISPERSION, singular)))
        self._details.show(details)
        self._locked.value = bool(self._limits())
        self._draw_pinned(fields, source, scripts)
        self._draw_other_method(result, scripts)

    def _introduce(self, result: Result | None, has_maps: bool) -> None:
        store = self.store
        if store.preview is not None:
            headline = _preview_headline(store.study, store.preview)
        else:
            headline = answer(result) if result else "Drawing the first samples…"
        ring = key_to_ring(store.point is not None) if result and has_maps else ""
        about = what_is_computed(
            store.study, store.shown_output, ring, bool(result and result.singular)
        )
        self.introduce(markup.paragraph(headline, "lead answer") + about)

    def _limits(self) -> list[tuple[float, float]]:
        shown = self.store.shown
        return locked_limits(self.lock, output_of(shown) if shown else self.store.shown_output)

    def _scaled(self, fields: list[maps.Field]) -> list[maps.Field]:
        fields = [scales.on_scale([field], self.colours)[0] for field in fields]
        limits = self._limits()
        return list(map(scales.held_at, fields, limits)) if limits else fields

    def _draw_pinned(
        self, fields: list[maps.Field], source: ScriptVariable, scripts: Scripts
    ) -> None:
        store, result = self.store, self.store.shown
        pinned = store.pinned and single_output(store.pinned, store.output_name)
        self._pin.param.update(label="Unpin" if store.pin else "Pin this run", disabled=not result)
        self._which.visible = pinned is not None
        if pinned is None or result is None:
            self._beside.show([])
        elif not pinned.output.is_field or result.unit not in output_of(pinned).quantity.unit_names:
            label = output_of(pinned).quantity.label
            note = f"The pinned run is of the {label}, which has no scale in common with this one."
            self._beside.show([], markup.notes([note], "warning"))
        else:
            index = list(_FIELDS.values()).index(self.compared)
            old, new = maps.of_result(pinned.in_unit(result.unit))[index], fields[index]
            *pair, change = maps.beside_pinned(old, new)
            now = store.choices.settings
            if store.preview is not None:
                now = now.changed({"dispersion": store.preview})
            table = change_table(store.pinned_settings, now, pinned, store.picked, old, new)
            before = scripts.run_of("pinned", store.pinned_settings.study, result.unit)
            shown = [*scales.on_scale(pair, self.colours), change]
            name = maps.STATISTICS[index]
            self._beside.show(_compared(shown, before, source, name, scripts), table)

    def _draw_other_method(self, result: Result | None, scripts: Scripts) -> None:
        store = self.store
        plain = not (result.state.goal if result else store.goal).method.is_multilevel
        self._compare.label = f"Compare with {'MLMC' if plain else 'plain MC'}"
        other = store.comparison and single_output(store.comparison, store.output_name)
        for row, statistic in zip(self._compared, BOTH, strict=True):
            if result is None or other is None or store.preview is not None:
                row.show([])
                continue
            second = scripts.run("other", **other_method_options(store.study, result.finest_level))
            runs = [(result, scripts.result), (other, second)]
            (by_mc, mc_variable), (by_mlmc, mlmc_variable) = runs if plain else runs[::-1]
            fields = maps.comparison(by_mlmc, by_mc, statistic)
            row.show(_compared(fields, mc_variable, mlmc_variable, statistic.name, scripts))

    def _pin_or_unpin(self) -> None:
        if self.store.pin:
            self.store.pin = ""
        else:
            self.store.pin_run()

    def _lock_or_unlock(self, event: Any) -> None:
        if event.new != bool(self._limits()):
            result = self.store.shown
            self.lock = lock_of(self._fields, result.unit) if event.new and result else ""


def _preview_headline(study: Study, dispersion: float) -> str:
    meaning = ""
    with suppress(InputError):  # The slider reaches beyond what some materials allow.
        ensemble = SoizeEnsemble(study.ensemble.mean, dispersion)
        meaning = what_scatter_means(Scatter.of(ensemble, study.geometry.plane == "strain"))
    return f"A preview for δ = {dispersion:g}. Let the slider go to sample it. {meaning}".strip()


def _preview_variable(linear: FirstOrder, dispersion: float, scripts: Scripts) -> ScriptVariable:
    study = scripts.subject_named("study", linear.study)
    line = f"linear = {call('scalemc.linearise', study, linear.level, dispersion=dispersion)}"
    return ScriptVariable("linear", lambda: [study, line])


def _compared(
    fields: list[maps.Field],
    first: ScriptVariable,
    second: ScriptVariable,
    name: str,
    scripts: Scripts,
) -> list[tuple[maps.Field, Script]]:
    """Two fields on one scale and their difference, each with its script."""
    one, other, difference = fields
    return [
        (one, scripts.of_body("field", first, name, **same_scale(one))),
        (other, scripts.of_body("field", second, name, **same_scale(other))),
        (difference, scripts.of_body("field", second, name, minus=first)),
    ]
