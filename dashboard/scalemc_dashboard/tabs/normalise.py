"""The tab Why normalise?: how the choice of normaliser changes the samples that are needed."""

import math
from functools import partial
from typing import Any

import numpy as np
import param

from scalemc import Study, sampler_for, units
from scalemc.estimation.outputs import of_output
from scalemc.estimation.statistics.normalisers import Demand, demands
from scalemc.frontend import Floats
from scalemc.plots.content.demands import panels
from scalemc_dashboard import glossary, lesson_text, markup
from scalemc_dashboard.lesson_text import demanded
from scalemc_dashboard.plots.lines import line_chart
from scalemc_dashboard.session.computations import Aspect, Computation
from scalemc_dashboard.session.python_text import ScriptVariable, call, literal
from scalemc_dashboard.session.scripts import Scripts
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import html, toolbar
from scalemc_dashboard.widgets.view import MaterialView

_DRAWS = 20_000
_LAWS = {"gaussian": ("normal", 293, 5), "lognormal": ("lognormal", 0, 1)}
"""The method of NumPy's generator that draws each distribution, and its parameters."""
_SOLVES_WORTH = 400_000
"""The budget for simulated draws of the study: their number times the nodes of its mesh."""
_SIMULATED = Computation("simulated", Aspect.SAMPLES | Aspect.OUTPUT, is_shared=False)
_CHANGES = {
    "mm → m": (1e-3, 0.0),
    "cm → mm": (10.0, 0.0),
    "kelvin → fahrenheit": (1.8, -459.67),
    "celsius → kelvin": (1.0, 273.15),
    "none": (1.0, 0.0),
}
_OWN = "your own"
_NUMBERS = ("scale", "shift")
"""The view's parameters that are typed into text boxes."""
_SMALLEST_SCALE, _LARGEST_NUMBER = 1e-12, 1e12
_INTRODUCTION = markup.lead(lesson_text.NORMALISER) + glossary.define("Var", "V₂")
_INVITATION = (
    "Var² survives a change of unit too, but not a change of distribution. Try the lognormal: its "
    "long tail makes Var² demand tens of times as many samples, while V₂ demands no more."
)


class NormaliseView(MaterialView):
    """The tab Why normalise?, on how a change of unit changes the samples that a tolerance needs.

    It compares the normalisers of the error, before and after a quantity u becomes a·u + b.

    Parameters
    ----------
    source : Study, Result or Store, optional
        The study to run, the result to show, or a store that other views share. The default is the
        femur.
    distribution : {"gaussian", "lognormal", "study"}, default "gaussian"
        The distribution of u.
    scale, shift : float
        The numbers a and b. The defaults convert kelvin to fahrenheit.

    Examples
    --------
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
    scale = param.Number(1.8, bounds=(-_LARGEST_NUMBER, _LARGEST_NUMBER), label="Scale a")
    shift = param.Number(-459.67, bounds=(-_LARGEST_NUMBER, _LARGEST_NUMBER), label="Shift b")

    title = "Why normalise?"
    group = "Method"
    follows = ("prepared", "output", _SIMULATED.name)
    linked = ("distribution", "scale", "shift")

    @property
    def current(self) -> bool:
        """Whether the plots are up to date: they are not while a scale or shift is refused."""
        return super().current and not self._problems

    def build(self) -> list[Any]:
        self._table, self._charts = self.deck(), self.deck(340)
        self._more = self.deck(340)
        self._drawn: list[Any] = []
        self._problems: list[str] = []
        self._comment, self._try = html(), controls.button("", self._swap_distribution)
        self.introduce(_INTRODUCTION)
        return [
            self._table.layout,
            self._comment,
            toolbar(self._try),
            self._charts.layout,
            self._more.layout,
        ]

    def build_tools(self) -> list[Any]:
        self._complaint = html()
        self._change = controls.choice("Change of unit", [*_CHANGES, _OWN], width=14)
        self._boxes = {
            name: controls.text_box(self.param[name].label, key=name, width=8) for name in _NUMBERS
        }
        for name, box in self._boxes.items():
            self._fill_box(name)
            box.param.watch(lambda event, name=name: self._enter(name, event.new), "value")
        self._check_boxes()
        self._change.param.watch(self._choose_change, "value")
        self.param.watch(self._numbers_changed, list(_NUMBERS))
        self.param.watch(self.redraw, "distribution")
        laws = self.param.distribution
        law = controls.tied(
            controls.choice(laws.label, laws.get_range(), width=16), self, "distribution"
        )
        return [toolbar(law, self._change, *self._boxes.values()), self._complaint]

    def _swap_distribution(self) -> None:
        self.distribution = "gaussian" if self.distribution == "lognormal" else "lognormal"

    def _choose_change(self, event: Any) -> None:
        if event.new in _CHANGES:
            self.param.update(dict(zip(_NUMBERS, _CHANGES[event.new], strict=True)))
            for name in _NUMBERS:  # A box may hold refused text though its number has not changed.
                self._fill_box(name)

    def _fill_box(self, name: str) -> None:
        self._boxes[name].value = f"{getattr(self, name):.15g}"

    def _numbers_changed(self, *events: Any) -> None:
        for event in events:
            self._fill_box(event.name)
        self.redraw()

    def _enter(self, name: str, text: str) -> None:
        before = self._problems
        self._check_boxes()
        if not _problem_with(name, text) and _read(text) != getattr(self, name):
            setattr(self, name, _read(text))
        elif self._problems != before:
            self.redraw()

    def _check_boxes(self) -> None:
        """Say what is wrong with the boxes' text, above the part of the tab that is dimmed."""
        found = (_problem_with(name, box.value) for name, box in self._boxes.items())
        self._problems = [problem for problem in found if problem]
        self._complaint.object = markup.alert(" ".join(self._problems))

    def draw(self) -> None:
        if self._problems:
            self._change.value = _OWN
            return
        pair = (self.scale, self.shift)
        self._change.value = next((name for name, known in _CHANGES.items() if known == pair), _OWN)
        draws, tolerance = self._draws(), self.store.goal.nmse
        if draws is None:
            return
        before = demands(draws, tolerance)
        self._table.show([lesson_text.demands_table(draws, self.scale, self.shift, tolerance)])
        is_lognormal = self.distribution == "lognormal"
        comment = _about_lognormal(before, tolerance) if is_lognormal else _INVITATION
        self._comment.object = markup.notes([comment])
        self._try.label = "Back to the Gaussian" if is_lognormal else "Try the lognormal"
        scripts = Scripts(self.store)
        options = {"scale": self.scale, "shift": self.shift, "nmse": tolerance}
        drawn = ScriptVariable(
            "draws", partial(_lines_of_draws, self.distribution, self.study, scripts)
        )
        self._drawn = [
            line_chart(figure, scripts.figure("normalisers", drawn, panel, **options), 320)
            for panel, figure in panels(draws, self.scale, self.shift, tolerance).items()
        ]
        self._charts.show(self._drawn[:2])

    def draw_below(self) -> None:
        self._more.show(self._drawn[2:])

    def _draws(self) -> Floats | None:
        """Draws of the chosen distribution, or None while the study's are being simulated."""
        study = self.study
        rng = np.random.default_rng(study.options.seed)
        if self.distribution in _LAWS:
            method, *parameters = _LAWS[self.distribution]
            return getattr(rng, method)(*parameters, _DRAWS)
        output = self.store.shown_output
        values = self.computed(_SIMULATED, partial(_largest_values, study, output.name, rng))
        return None if values is None else values / units.SIZES[output.unit]


def _largest_values(study: Study, name: str, rng: np.random.Generator) -> Floats:
    """Level 0 samples of an output where its mean is largest, in the model's own unit."""
    count = _simulated_count(study)
    outputs = sampler_for(study).plain(0, count, rng)
    values = np.asarray(of_output(outputs, name)).reshape(count, -1)
    return values[:, np.argmax(np.abs(values.mean(axis=0)))]


def _simulated_count(study: Study) -> int:
    return int(np.clip(_SOLVES_WORTH / study.mesh.node_count, 16, 2000))


def _lines_of_draws(distribution: str, study: Study, scripts: Scripts) -> list[Any]:
    """The Python that gives the draws of the view."""
    lines: list[Any] = ["import numpy as np", f"rng = np.random.default_rng({study.options.seed})"]
    if distribution in _LAWS:
        method, *parameters = _LAWS[distribution]
        return [*lines, f"draws = {call(f'rng.{method}', *parameters, _DRAWS)}"]
    count, output = _simulated_count(study), study.output(scripts.output or study.outputs[0].name)
    chosen = f"[{literal(output.name)}]" if scripts.output else ""
    return [
        scripts.subject,
        *lines,
        f"values = scalemc.sampler_for(study).plain(0, {count}, rng){chosen}.reshape({count}, -1)",
        f"draws = values[:, abs(values.mean(axis=0)).argmax()] / {units.SIZES[output.unit]}",
    ]


def _read(text: str) -> float:
    """The number that is typed, or NaN if the text is none."""
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return math.nan


def _problem_with(name: str, text: str) -> str:
    """The reason why `text` cannot be the scale or the shift, or "" if it can."""
    size = abs(_read(text))
    if not size <= _LARGEST_NUMBER:
        return f"The {name} must be a number from -1e12 to 1e12, not '{text[:40]}'."
    if name == "scale" and size < _SMALLEST_SCALE:
        return "The scale must be at least 1e-12 in size."
    return ""


def _about_lognormal(found: list[Demand], tolerance: float) -> str:
    """Explain that Var² demands (kurtosis − 1)/tolerance samples, which is 113/tolerance here."""
    samples = {demand.normaliser: demand.samples for demand in found}
    return (
        f"With these lognormal draws, Var² demands {demanded(samples['Var²'])} samples, where a "
        f"Gaussian needs about {demanded(2 / tolerance)}. V₂ demands {demanded(samples['V₂'])} for "
        f"either. The exact demand of Var² is about {demanded(113 / tolerance)}: the draws give "
        "only a rough figure, because it depends on rare values far out in the tail."
    )
