"""Why the error is normalised the way it is."""

import math
from typing import Any

import numpy as np
import param

from scalemc import sampler_for, units
from scalemc._support.arrays import Floats
from scalemc.estimation.normalisers import demands
from scalemc_dashboard import glossary, markup
from scalemc_dashboard.plots.demands import charts
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import html, toolbar
from scalemc_dashboard.widgets.view import MaterialView

_DRAWS = 20_000
_SOLVES_WORTH = 400_000
"""The simulated draws take as long as one solve with this many nodes would, at linear cost."""
_CHANGES = {
    "mm → m": (1e-3, 0.0),
    "cm → mm": (10.0, 0.0),
    "kelvin → fahrenheit": (1.8, -459.67),
    "celsius → kelvin": (1.0, 273.15),
    "none": (1.0, 0.0),
}
_OWN = "your own"


class NormaliseView(MaterialView):
    """The samples that each normaliser demands before and after u → a·u + b.

    >>> store = scalemc_dashboard.Store(scalemc.Study.femur(levels=1, nmse=1e-2)).wait()
    >>> scalemc_dashboard.NormaliseView(store, scale=1e-3, shift=0).title
    'Why normalise?'
    """

    distribution = param.Selector(
        objects={
            "Gaussian, 293 ± 5": "gaussian",
            "Lognormal, σ = 1": "lognormal",
            "The study's largest value": "study",
        },
        label="Distribution of u",
    )
    scale = param.Number(1.8, bounds=(-1e12, 1e12), label="Scale a")
    shift = param.Number(-459.67, bounds=(-1e12, 1e12), label="Shift b")

    title = "Why normalise?"
    group = "Method"
    linked = ("distribution", "scale", "shift")

    def build(self) -> list[Any]:
        self._table, self._charts, self._problem = self.deck(), self.deck(340), html()
        self._simulated: tuple[Any, Floats] | None = None
        self._more = self.deck(340)
        self._drawn: list[Any] = []
        self.introduce(
            markup.lead(
                "A change of unit turns u into a·u + b. It should not change how many samples a "
                "tolerance demands, and that depends on what the error is divided by: λ."
            )
            + glossary.define("Var", "V₂")
        )
        self._change = controls.choice("Change of unit", [*_CHANGES, _OWN], width=14)
        self._change.param.watch(self._choose_change, "value")
        self._boxes = {
            n: controls.text_box(self.param[n].label, width=8) for n in ("scale", "shift")
        }
        for name, box in self._boxes.items():
            box.param.watch(lambda event, name=name: self._enter(name, event.new), "value")
        self.param.watch(self.redraw, ["distribution", "scale", "shift"])
        laws = self.param.distribution
        law = controls.tied(
            controls.choice(laws.label, laws.get_range(), width=16), self, "distribution"
        )
        row = toolbar(law, self._change, *self._boxes.values())
        return [row, self._problem, *(deck.layout for deck in self.decks)]

    def _choose_change(self, event: Any) -> None:
        if event.new in _CHANGES:
            self.param.update(dict(zip(("scale", "shift"), _CHANGES[event.new], strict=True)))

    def _enter(self, name: str, text: str) -> None:
        try:
            value = float(text.replace("−", "-"))
            if math.isnan(value):
                raise ValueError(text)
            self._problem.object = ""
            setattr(self, name, value)
        except ValueError:
            problem = f"The {name} must be a number from -1e12 to 1e12, not '{text[:40]}'."
            self._problem.object = markup.notes([problem], "error")

    def draw(self) -> None:
        pair = (self.scale, self.shift)
        self._change.value = next((name for name, known in _CHANGES.items() if known == pair), _OWN)
        for name, box in self._boxes.items():
            box.value = f"{getattr(self, name):.15g}"
        if not abs(self.scale) >= 1e-12:
            self._problem.object = markup.notes(
                ["The scale must be at least 1e-12 in size."], "error"
            )
            return
        self._problem.object = ""
        draws, tolerance = self._draws(), self.store.goal.nmse
        rows = [
            ["statistic", "error divided by", "samples for u", "samples for a·u + b", "verdict"]
        ]
        after = demands(self.scale * draws + self.shift, tolerance)
        for old, new in zip(demands(draws, tolerance), after, strict=True):
            moved = not math.isclose(old.samples, new.samples, rel_tol=1e-4)
            verdict = (
                f"× {markup.number(new.samples / old.samples, 3)}"
                if moved and old.samples > 0
                else "unchanged"
            )
            verdict = "invariant" if old.invariant else verdict
            rows.append(
                [
                    old.statistic.name,
                    old.normaliser,
                    _count(old.samples),
                    _count(new.samples),
                    verdict,
                ]
            )
        caption = (
            f"Plain MC at a tolerance of {markup.short(tolerance)}, from {len(draws):,} draws. "
            "scalemc divides by Var and V₂, which demand 1/tolerance samples of any distribution."
        )
        self._table.show([markup.table("Samples that each normaliser demands", rows, caption)])
        self._drawn = charts(draws, self.scale, self.shift, tolerance)
        self._charts.show(self._drawn[:2])

    def draw_below(self) -> None:
        self._more.show(self._drawn[2:])

    def _draws(self) -> Floats:
        study = self.study
        rng = np.random.default_rng(study.options.seed)
        if self.distribution == "gaussian":
            return rng.normal(293, 5, _DRAWS)
        if self.distribution == "lognormal":
            return rng.lognormal(0, 1, _DRAWS)
        if self._simulated is None or self._simulated[0] is not study:
            count = int(np.clip(_SOLVES_WORTH / study.mesh.node_count, 16, 2000))
            values = sampler_for(study).plain(0, count, rng) / units.SIZES[study.unit]
            self._simulated = study, values[:, np.argmax(np.abs(values.mean(axis=0)))]
        return self._simulated[1]


def _count(samples: float) -> str:
    if not math.isfinite(samples):
        return "undefined"
    return f"{math.ceil(samples * (1 - 1e-9)):,}" if 1 <= samples < 1e9 else markup.short(samples)
